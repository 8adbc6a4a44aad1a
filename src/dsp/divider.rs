//! Running filters at a whole fraction of a high sample rate, where they have nothing to say above the audible band.

use std::f32::consts::{PI, TAU};

use super::delay::History;
use super::kernels::{add_convolved, decimate, has_sound};
use super::{Block, MAX_BLOCK_FRAMES};

/// The divided rate is never lower than this.
const LOWEST_RATE_HZ: f32 = 44_100.0;
/// The length of the low-pass on the way down and on the way up, in slow frames. It is flat to 0.44 of their rate.
const LOW_PASS_FRAMES: usize = 48;

/// The largest factor by which a rate can be divided and still be `needed_rate_hz`, and 44.1 kHz.
pub fn largest_factor(sample_rate_hz: f32, needed_rate_hz: f32) -> usize {
    ((sample_rate_hz / needed_rate_hz.max(LOWEST_RATE_HZ)) as usize).max(1)
}

/// How late the way down and back up makes a sound, in slow frames.
pub fn delay_frames(factor: usize) -> usize {
    if factor > 1 { LOW_PASS_FRAMES } else { 0 }
}

/// A decimator for each input and an interpolator for each of two outputs. With a factor of 1 it does nothing.
pub struct Divider {
    factor: usize,
    low_pass: Vec<f32>,
    /// For each frame within a slow one, every `factor`th tap of the low-pass.
    phases: Vec<Vec<f32>>,
    inputs: Vec<(Past, Block)>,
    outputs: [Interpolator; 2],
    /// The input that does not yet fill a slow frame.
    waiting_frames: usize,
}

impl Divider {
    /// The most inputs.
    pub const MOST_INPUTS: usize = 32;

    /// A silent divider.
    pub fn new(factor: usize, inputs: usize) -> Self {
        let low_pass = low_pass(factor);
        let phase = |first: usize| low_pass[first..].iter().step_by(factor).map(|tap| factor as f32 * tap).collect();
        Self {
            factor,
            phases: (0..factor).map(phase).collect(),
            inputs: vec![(Past::new(low_pass.len()), [0.0; MAX_BLOCK_FRAMES]); if factor > 1 { inputs } else { 0 }],
            outputs: [(); 2].map(|()| Interpolator::new(factor)),
            waiting_frames: 0,
            low_pass,
        }
    }

    /// How long the output rings if the filters ring for `slow_frames`.
    pub fn tail_frames(&self, slow_frames: usize) -> usize {
        (slow_frames + 2 * delay_frames(self.factor)) * self.factor
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(|(past, _)| past.reset());
        self.outputs.iter_mut().for_each(|output| output.reset(self.factor));
        self.waiting_frames = 0;
    }

    /// Adds to `outputs` what `filter` adds to its own at the divided rate. An empty input stands for silence.
    pub fn process(
        &mut self,
        inputs: &[&[f32]],
        outputs: &mut [&mut [f32]; 2],
        filter: impl FnOnce(&[&[f32]], &mut [&mut [f32]; 2]),
    ) {
        if self.factor == 1 {
            return filter(inputs, outputs);
        }
        let (frames, first_kept) = (outputs[0].len(), self.factor - 1 - self.waiting_frames);
        let slow_frames = (self.waiting_frames + frames) / self.factor;
        self.waiting_frames = (self.waiting_frames + frames) % self.factor;

        let mut slow_inputs: [&[f32]; Self::MOST_INPUTS] = Default::default();
        for ((slow_input, (past, slow)), input) in slow_inputs.iter_mut().zip(&mut self.inputs).zip(inputs) {
            if let Some(recent) = past.push(if input.is_empty() { &[0.0; MAX_BLOCK_FRAMES][..frames] } else { input }) {
                decimate(&recent[first_kept..], &self.low_pass, self.factor, &mut slow[..slow_frames]);
                *slow_input = &slow[..slow_frames];
            }
        }
        let mut slow_outputs = [[0.0; MAX_BLOCK_FRAMES / 2]; 2];
        let mut slow_outputs = slow_outputs.each_mut().map(|slow| &mut slow[..slow_frames]);
        filter(&slow_inputs[..inputs.len()], &mut slow_outputs);

        for ((interpolator, slow), output) in self.outputs.iter_mut().zip(slow_outputs).zip(outputs) {
            interpolator.add(slow, &self.phases, output);
        }
    }
}

/// What a filter reads of one signal.
#[derive(Clone)]
struct Past {
    history: History,
    reach_frames: usize,
    /// How much longer the last sound stays within reach.
    sounding_frames: usize,
}

impl Past {
    fn new(reach_frames: usize) -> Self {
        Self { history: History::new(reach_frames - 1), reach_frames, sounding_frames: 0 }
    }

    fn reset(&mut self) {
        self.history.reset();
        self.sounding_frames = 0;
    }

    /// The past followed by `block`, unless all of it is silent.
    fn push(&mut self, block: &[f32]) -> Option<&[f32]> {
        let was_sounding = self.sounding_frames > 0;
        self.sounding_frames =
            if has_sound(block) { self.reach_frames } else { self.sounding_frames.saturating_sub(block.len()) };
        (was_sounding || self.sounding_frames > 0).then(|| &*self.history.push(block))
    }
}

struct Interpolator {
    past: Past,
    /// Output that is not yet due. It starts one slow frame ahead, as a block may end before that is complete.
    ready: Vec<f32>,
}

impl Interpolator {
    fn new(factor: usize) -> Self {
        let mut interpolator =
            Self { past: Past::new(LOW_PASS_FRAMES), ready: Vec::with_capacity(MAX_BLOCK_FRAMES + 2 * factor) };
        interpolator.reset(factor);
        interpolator
    }

    fn reset(&mut self, factor: usize) {
        self.past.reset();
        self.ready.clear();
        self.ready.resize(factor, 0.0);
    }

    fn add(&mut self, slow: &[f32], phases: &[Vec<f32>], sum: &mut [f32]) {
        let start = self.ready.len();
        self.ready.resize(start + slow.len() * phases.len(), 0.0);
        if let Some(recent) = self.past.push(slow) {
            for (phase, taps) in phases.iter().enumerate() {
                let lane = &mut [0.0; MAX_BLOCK_FRAMES / 2][..slow.len()];
                add_convolved(recent, taps, lane);
                let groups = self.ready[start..].chunks_exact_mut(phases.len());
                groups.zip(lane).for_each(|(group, sample)| group[phase] = *sample);
            }
        }
        let due = self.ready.drain(..sum.len());
        sum.iter_mut().zip(due).for_each(|(sum, sample)| *sum += sample);
    }
}

/// A sinc under a Blackman window, with its corner at half the divided rate. What aliases stays above 19.5 kHz.
fn low_pass(factor: usize) -> Vec<f32> {
    let frames = LOW_PASS_FRAMES * factor;
    let tap = |frame: usize| {
        let from_middle = frame as f32 - (frames - 1) as f32 / 2.0;
        let turn = TAU * from_middle / frames as f32;
        let window = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
        window * (PI * from_middle / factor as f32).sin() / (PI * from_middle)
    };
    (0..frames).map(tap).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::kernels::add_scaled;
    use crate::support::{energy_db, noise, null_db, sine, sum};

    /// `input` down and back up, with nothing between.
    fn round_trip(divider: &mut Divider, input: &[f32], block_frames: usize) -> Vec<f32> {
        let mut heard = vec![0.0; input.len()];
        for (input, output) in input.chunks(block_frames).zip(heard.chunks_mut(block_frames)) {
            let outputs = &mut [output, &mut vec![0.0; input.len()]];
            divider.process(&[&[], input], outputs, |slow, [left, _]| add_scaled(slow[1], 1.0, left));
        }
        heard
    }

    #[test]
    fn audible_band_comes_back_at_the_stated_delay_and_what_would_alias_into_it_does_not() {
        for rate_hz in [88_200.0, 96_000.0, 144_000.0, 192_000.0, 384_000.0] {
            let factor = largest_factor(rate_hz, 0.0);
            let [low, high, above] = [100.0, 19_000.0, 30_000.0].map(|hz| sine(hz, 0.5, 8000, rate_hz));
            let (audible, late) = (sum(&low, &high), delay_frames(factor) * factor);
            let heard = round_trip(&mut Divider::new(factor, 2), &audible, 256);
            assert!(null_db(&heard[2 * late..], &audible[late..8000 - late]) < -60.0, "{rate_hz} Hz");
            let heard = round_trip(&mut Divider::new(factor, 2), &above, 256);
            assert!(energy_db(&heard[2 * late..]) < energy_db(&above) - 70.0, "{rate_hz} Hz");
        }
    }

    #[test]
    fn any_blocks_give_the_same_sound_across_a_pause_and_it_ends_with_the_tail() {
        for factor in [2, 3, 8] {
            let mut divider = Divider::new(factor, 2);
            let pause = vec![0.0; divider.tail_frames(0) + 300];
            let input = [noise(1, 701), pause.clone(), noise(2, 500), pause].concat();
            let usual = round_trip(&mut divider, &input, 256);
            assert_eq!(usual[input.len() - 300..], [0.0; 300]);
            for block_frames in [1, 37, 255] {
                divider.reset();
                assert!(null_db(&round_trip(&mut divider, &input, block_frames), &usual) < -120.0, "{factor}");
            }
        }
    }
}
