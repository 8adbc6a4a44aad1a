//! The control rate, and the buses that signals are summed on.
//!
//! Gains and directions are worked out once in each period of about 5 ms, and every gain moves in a straight line
//! through it. Periods are counted from the last reset, so the sound does not depend on the host's blocks.

use crate::dsp::direction::Orientation;
use crate::dsp::kernels::{add_scaled, vectorised};
use crate::dsp::units::smoothstep;
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// Short enough to follow a head tracker, long enough that a change of filters makes no click.
const PERIOD_S: f32 = 0.0053;
/// A period is a multiple of this, so that it does not split the blocks that hosts usually give.
pub const STEP_FRAMES: usize = 64;

/// Counts frames into periods.
pub struct ControlClock {
    pub sample_rate_hz: f32,
    /// For each frame of a period, how far through it is.
    progress: Vec<f32>,
    elapsed_frames: usize,
}

/// Frames within one period, each as how far through it is. The last frame of a period is at 1.
pub type Progress<'a> = &'a [f32];

impl ControlClock {
    pub fn new(sample_rate_hz: f32) -> Self {
        let frames = ((PERIOD_S * sample_rate_hz / STEP_FRAMES as f32).round() as usize).max(1) * STEP_FRAMES;
        let progress = (1..=frames).map(|frame| frame as f32 / frames as f32).collect();
        Self { sample_rate_hz, progress, elapsed_frames: 0 }
    }

    pub fn period_frames(&self) -> usize {
        self.progress.len()
    }

    pub fn period_s(&self) -> f32 {
        self.period_frames() as f32 / self.sample_rate_hz
    }

    pub fn reset(&mut self) {
        self.elapsed_frames = 0;
    }

    pub fn starts_a_period(&self) -> bool {
        self.elapsed_frames == 0
    }

    pub fn frames_to_next_period(&self) -> usize {
        self.period_frames() - self.elapsed_frames
    }

    /// Moves on by at most [`ControlClock::frames_to_next_period`].
    pub fn advance(&mut self, frames: usize) -> Progress<'_> {
        let start = self.elapsed_frames;
        self.elapsed_frames = (start + frames) % self.period_frames();
        &self.progress[start..start + frames]
    }
}

/// A gain that moves in a straight line through one period.
#[derive(Clone, Copy, Debug, Default)]
pub struct GainRamp {
    from: f32,
    to: f32,
}

impl GainRamp {
    /// Starts the next period's ramp where this one ends.
    pub fn ramp_to(&mut self, to: f32) {
        *self = Self { from: self.to, to };
    }

    pub fn settle(&mut self) {
        self.from = self.to;
    }

    pub fn end(self) -> f32 {
        self.to
    }

    pub fn stays_at(self, value: f32) -> bool {
        self.from == value && self.to == value
    }

    #[inline(always)]
    pub fn at(self, progress: f32) -> f32 {
        self.from + (self.to - self.from) * progress
    }

    /// A gain that does not move.
    pub fn steady(gain: f32) -> Self {
        Self { from: gain, to: gain }
    }

    /// Writes `source` times the gain.
    pub fn write_scaled(self, source: &[f32], progress: Progress, scaled: &mut [f32]) {
        if self.stays_at(1.0) {
            return scaled.copy_from_slice(source);
        }
        let frames = scaled.iter_mut().zip(source).zip(progress);
        vectorised(
            #[inline(always)]
            move || frames.for_each(|((scaled, sample), &at)| *scaled = self.at(at) * sample),
        );
    }

    /// Writes the gain at each frame.
    pub fn write(self, progress: Progress, gains: &mut [f32]) {
        vectorised(
            #[inline(always)]
            || gains.iter_mut().zip(progress).for_each(|(gain, &at)| *gain = self.at(at)),
        );
    }

    /// Adds `source` times the gain to `sum`.
    pub fn add_scaled(self, source: &[f32], progress: Progress, sum: &mut [f32]) {
        if self.from == self.to {
            return add_scaled(source, self.to, sum);
        }
        vectorised(
            #[inline(always)]
            || sum.iter_mut().zip(source).zip(progress).for_each(|((sum, sample), &at)| *sum += self.at(at) * sample),
        );
    }
}

/// How one period's filters give way to the next one's.
#[derive(Clone, Copy, PartialEq)]
pub enum Fade {
    None,
    /// Straight, so that one period's movement runs into the next without a ripple.
    Movement,
    /// Level at both ends, so that a large change makes no click.
    Jump,
}

impl Fade {
    /// For a change of the head's orientation within one period.
    pub fn of_turn(from: Orientation, to: Orientation) -> Self {
        const LARGEST_MOVEMENT_DEG: f32 = 10.0;
        let turns_deg = [to.yaw_deg - from.yaw_deg, to.pitch_deg - from.pitch_deg, to.roll_deg - from.roll_deg];
        let is_small = |turn_deg: &f32| ((turn_deg + 180.0).rem_euclid(360.0) - 180.0).abs() <= LARGEST_MOVEMENT_DEG;
        if turns_deg.iter().all(is_small) { Self::Movement } else { Self::Jump }
    }

    /// Turns `arriving` into the cross-fade to it from `leaving`.
    pub fn apply(self, leaving: &[f32], arriving: &mut [f32], progress: Progress) {
        match self {
            Self::None => {}
            Self::Movement => cross_fade(leaving, arriving, progress, |at| at),
            Self::Jump => cross_fade(leaving, arriving, progress, smoothstep),
        }
    }
}

fn cross_fade(leaving: &[f32], arriving: &mut [f32], progress: Progress, curve: impl Fn(f32) -> f32) {
    vectorised(
        #[inline(always)]
        || {
            for ((arriving, leaving), &at) in arriving.iter_mut().zip(leaving).zip(progress) {
                *arriving = leaving + curve(at) * (*arriving - leaving);
            }
        },
    );
}

/// Says whether a stage has sound in it, so that a silent one can be skipped.
#[derive(Clone, Copy, Debug)]
pub struct SilenceSkipper {
    hold_periods: usize,
    remaining_periods: usize,
}

impl SilenceSkipper {
    /// For a silent stage that rings for `ring_frames`.
    pub fn new(ring_frames: usize, clock: &ControlClock) -> Self {
        Self { hold_periods: ring_frames.div_ceil(clock.period_frames()) + 1, remaining_periods: 0 }
    }

    pub fn reset(&mut self) {
        self.remaining_periods = 0;
    }

    pub fn count_period(&mut self) {
        self.remaining_periods = self.remaining_periods.saturating_sub(1);
    }

    /// Notes whether sound comes in, and says whether the stage must run.
    pub fn must_run(&mut self, is_sounding: bool) -> bool {
        if is_sounding {
            self.remaining_periods = self.hold_periods;
        }
        self.remaining_periods > 0
    }
}

/// The same frames of the left and the right ear.
pub type EarBlocks<'a> = [&'a mut [f32]; 2];

/// Stands in for an empty signal where a filter needs frames.
pub fn or_silence(samples: &[f32], frames: usize) -> &[f32] {
    if samples.is_empty() { &[0.0; MAX_BLOCK_FRAMES][..frames] } else { samples }
}

/// One block of several signals. One that nothing was added to is empty, and costs nothing further on.
pub struct Bus {
    blocks: Vec<Block>,
    frames: Vec<usize>,
}

impl Bus {
    pub fn new(signals: usize) -> Self {
        Self { blocks: vec![[0.0; MAX_BLOCK_FRAMES]; signals], frames: vec![0; signals] }
    }

    pub fn clear(&mut self) {
        self.frames.fill(0);
    }

    pub fn get(&self, signal: usize) -> &[f32] {
        &self.blocks[signal][..self.frames[signal]]
    }

    pub fn signals(&self) -> impl Iterator<Item = &[f32]> {
        (0..self.blocks.len()).map(|signal| self.get(signal))
    }

    /// One signal to write to, as silence if it was empty.
    pub fn open(&mut self, signal: usize, frames: usize) -> &mut [f32] {
        let block = &mut self.blocks[signal][..frames];
        if std::mem::replace(&mut self.frames[signal], frames) == 0 {
            block.fill(0.0);
        }
        block
    }

    pub fn add(&mut self, signal: usize, source: &[f32], gain: GainRamp, progress: Progress) {
        if source.is_empty() || gain.stays_at(0.0) {
            return;
        }
        let block = &mut self.blocks[signal][..source.len()];
        match std::mem::replace(&mut self.frames[signal], source.len()) {
            0 => gain.write_scaled(source, progress, block),
            _ => gain.add_scaled(source, progress, block),
        }
    }
}
