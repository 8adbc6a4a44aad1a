//! Schroeder's all-pass, which turns phase and leaves level alone.

use super::delay::History;
use super::kernels::vectorised;

/// A(z) = (g + z^-N) / (1 + g z^-N). At g = 0 it is a delay of N.
#[derive(Clone, Debug)]
pub struct Allpass {
    state: History,
    delay_frames: usize,
}

impl Allpass {
    /// N is `delay_frames`, at least 1.
    pub fn new(delay_frames: usize) -> Self {
        let delay_frames = delay_frames.max(1);
        Self { state: History::new(delay_frames), delay_frames }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.state.reset();
    }

    /// Filters one block in place. Each frame's g is `scale` times its entry in `amounts`, and lies inside ±1.
    pub fn process(&mut self, samples: &mut [f32], amounts: &[f32], scale: f32) {
        let delay_frames = self.delay_frames;
        let state = self.state.extend(samples.len());
        vectorised(
            #[inline(always)]
            || {
                feed_back(state, samples, &amounts[..samples.len()], scale);
                let taps = state[delay_frames..].iter().zip(&*state);
                for ((sample, (fresh, delayed)), amount) in samples.iter_mut().zip(taps).zip(amounts) {
                    *sample = scale * amount * fresh + delayed;
                }
            },
        );
    }
}

/// w[n] = x[n] - g w[n - N], where `state` holds N frames of w and then room for `input`.
///
/// Frames less than N apart do not depend on each other. Laid out in rows of N, each strip of columns runs down the
/// rows in one register. A strip at the end may overlap the one before it, and writes the same values again.
#[inline(always)]
fn feed_back(state: &mut [f32], input: &[f32], amounts: &[f32], scale: f32) {
    const STRIP: usize = 8;
    let (delay_frames, frames) = (state.len() - input.len(), input.len());
    if delay_frames.min(frames) < STRIP {
        for frame in 0..frames {
            state[delay_frames + frame] = input[frame] - scale * amounts[frame] * state[frame];
        }
        return;
    }
    let strip =
        |samples: &[f32], start: usize| -> [f32; STRIP] { *samples[start..].first_chunk().expect("a whole row") };
    let (columns, last_start) = (delay_frames.min(frames), frames - STRIP);
    for first in (0..columns).step_by(STRIP).map(|column| column.min(columns - STRIP)).chain([last_start]) {
        let (mut start, mut delayed) = (first, strip(state, first));
        while start <= last_start {
            let (input, amounts) = (strip(input, start), strip(amounts, start));
            delayed = std::array::from_fn(|lane| input[lane] - scale * amounts[lane] * delayed[lane]);
            state[delay_frames + start..][..STRIP].copy_from_slice(&delayed);
            start += delay_frames;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{RATE_HZ, gain_db_at, impulse, noise};

    #[test]
    fn any_delay_and_block_give_the_plain_recursion() {
        let (input, amounts) = (noise(1, 700), noise(2, 700));
        for (delay_frames, block_frames) in
            [(1, 256), (7, 50), (8, 256), (13, 256), (13, 9), (35, 100), (35, 3), (300, 256)]
        {
            let (mut output, mut allpass) = (input.clone(), Allpass::new(delay_frames));
            let blocks = output.chunks_mut(block_frames).zip(amounts.chunks(block_frames));
            blocks.for_each(|(block, amounts)| allpass.process(block, amounts, 4.0));
            let mut state = vec![0.0; delay_frames];
            for (frame, g) in amounts.iter().map(|amount| 4.0 * amount).enumerate() {
                state.push(input[frame] - g * state[frame]);
                assert_eq!(output[frame], g * state[frame + delay_frames] + state[frame]);
            }
        }
    }

    #[test]
    fn level_is_flat_and_the_response_starts_with_g() {
        let mut response = impulse(4800);
        let mut allpass = Allpass::new(25);
        response.chunks_mut(60).for_each(|block| allpass.process(block, &[1.0; 60], 0.8));
        assert_eq!(response[0], 0.8);
        assert!((response[25] - 0.36).abs() < 1e-6);
        for frequency_hz in [50.0, 960.0, 1500.0, 12_000.0] {
            assert!(gain_db_at(&response, frequency_hz, RATE_HZ).abs() < 0.001);
        }
    }
}
