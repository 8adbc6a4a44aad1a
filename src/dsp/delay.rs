//! Delays by whole frames.

use std::ops::Range;

use aligned_vec::{AVec, avec};

use super::MAX_BLOCK_FRAMES;
use super::kernels::vectorised;

/// The recent past of one signal as one slice, for delays and direct-form filters to read.
#[derive(Clone, Debug)]
pub struct History {
    samples: Vec<f32>,
    past_frames: usize,
    end: usize,
}

impl History {
    /// Keeps `past_frames` before each block that is pushed.
    pub fn new(past_frames: usize) -> Self {
        // With this slack, moving the past back to the start costs at most a copy. More would crowd the cache.
        let slack_frames = past_frames.max(MAX_BLOCK_FRAMES);
        Self { samples: vec![0.0; past_frames + slack_frames], past_frames, end: past_frames }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.samples[..self.past_frames].fill(0.0);
        self.end = self.past_frames;
    }

    /// Appends at most [`MAX_BLOCK_FRAMES`], and returns the kept past followed by them.
    #[inline]
    pub fn push(&mut self, block: &[f32]) -> &mut [f32] {
        let past_frames = self.past_frames;
        let recent = self.extend(block.len());
        recent[past_frames..].copy_from_slice(block);
        recent
    }

    /// As [`History::push`], with the new `frames` left for the caller to write.
    #[inline]
    pub fn extend(&mut self, frames: usize) -> &mut [f32] {
        if self.end + frames > self.samples.len() {
            self.samples.copy_within(self.end - self.past_frames..self.end, 0);
            self.end = self.past_frames;
        }
        self.end += frames;
        self.recent_mut(frames)
    }

    /// What the last [`History::push`], of `frames`, returned.
    #[inline]
    pub fn recent(&self, frames: usize) -> &[f32] {
        &self.samples[self.end - frames - self.past_frames..self.end]
    }

    /// As [`History::recent`].
    #[inline]
    pub fn recent_mut(&mut self, frames: usize) -> &mut [f32] {
        &mut self.samples[self.end - frames - self.past_frames..self.end]
    }
}

/// A fixed delay.
#[derive(Clone, Debug)]
pub struct Delay {
    ring: Ring,
    delay_frames: u64,
    now: u64,
}

impl Delay {
    /// Delays by `delay_frames`, which may be 0.
    pub fn new(delay_frames: usize) -> Self {
        Self { ring: Ring::new(delay_frames + MAX_BLOCK_FRAMES), delay_frames: delay_frames as u64, now: 0 }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.ring.reset();
    }

    /// Delays at most [`MAX_BLOCK_FRAMES`] in place.
    pub fn process(&mut self, samples: &mut [f32]) {
        if self.delay_frames > 0 {
            self.push(samples);
            self.read(samples);
        }
    }

    /// As [`Self::process`], from `input` to `output`.
    pub fn write_delayed(&mut self, input: &[f32], output: &mut [f32]) {
        if self.delay_frames == 0 {
            return output.copy_from_slice(input);
        }
        self.push(input);
        self.read(output);
    }

    /// Takes in at most [`MAX_BLOCK_FRAMES`].
    pub(crate) fn push(&mut self, samples: &[f32]) {
        self.ring.write(self.now + self.delay_frames, samples);
        self.now += samples.len() as u64;
    }

    /// Writes what came out while the last block went in.
    pub(crate) fn read(&self, samples: &mut [f32]) {
        self.ring.read(self.now - samples.len() as u64, samples);
    }
}

/// The frames near the present.
#[derive(Clone, Debug)]
pub(super) struct Ring(AVec<f32>);

impl Ring {
    pub fn new(frames: usize) -> Self {
        let mut ring = Self(avec![1.0; frames.next_power_of_two()]);
        // Writing the zeros maps the pages now. Zeroed memory would fault them in on the audio thread.
        ring.reset();
        ring
    }

    pub fn reset(&mut self) {
        std::hint::black_box(&mut self.0).fill(0.0);
    }

    pub fn capacity_frames(&self) -> usize {
        self.0.len()
    }

    /// Where `frames` from `time` on lie, before and after they wrap round.
    #[inline]
    fn spans(&self, time: u64, frames: usize) -> [Range<usize>; 2] {
        let start = time as usize & (self.0.len() - 1);
        let early = frames.min(self.0.len() - start);
        [start..start + early, 0..frames - early]
    }

    /// Stores `samples` as the frames from `time` on.
    pub fn write(&mut self, time: u64, samples: &[f32]) {
        let [early, wrapped] = self.runs_mut(time, samples.len());
        early.copy_from_slice(&samples[..early.len()]);
        if !wrapped.is_empty() {
            wrapped.copy_from_slice(&samples[early.len()..]);
        }
    }

    /// Copies out the frames from `time` on.
    pub fn read(&self, time: u64, samples: &mut [f32]) {
        let [early, wrapped] = self.spans(time, samples.len()).map(|span| &self.0[span]);
        samples[..early.len()].copy_from_slice(early);
        if !wrapped.is_empty() {
            samples[early.len()..].copy_from_slice(wrapped);
        }
    }

    /// The frames from `time` on, where `frames` is a power of two and `time` a multiple of it.
    pub fn block(&self, time: u64, frames: usize) -> &[f32] {
        let [whole, _] = self.spans(time, frames);
        &self.0[whole]
    }

    /// The frames from `time` on, before and after they wrap round.
    #[inline]
    pub fn runs_mut(&mut self, time: u64, frames: usize) -> [&mut [f32]; 2] {
        let spans = self.spans(time, frames);
        self.0.get_disjoint_mut(spans).expect("the frames fit the ring")
    }

    /// Adds the frames from `time` on to `sum`, and leaves silence in their place.
    pub fn drain_into(&mut self, time: u64, sum: &mut [f32]) {
        let runs = self.runs_mut(time, sum.len());
        for (start, run) in [0, runs[0].len()].into_iter().zip(runs).filter(|(_, run)| !run.is_empty()) {
            let frames = sum[start..].iter_mut().zip(run);
            vectorised(
                #[inline(always)]
                || frames.for_each(|(sum, sample)| *sum += std::mem::take(sample)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_comes_out_after_the_delay() {
        for delay_frames in [0, 1, 300, 2048] {
            let input: Vec<f32> = (1..9000).map(|frame| frame as f32).collect();
            let mut output = input.clone();
            let mut delay = Delay::new(delay_frames);
            output.chunks_mut(251).for_each(|block| delay.process(block));
            assert!(output[..delay_frames].iter().all(|&sample| sample == 0.0));
            assert_eq!(output[delay_frames..], input[..input.len() - delay_frames]);
        }
    }
}
