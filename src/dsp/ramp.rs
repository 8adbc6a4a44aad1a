//! A value that glides to its target, so that a parameter can jump without a click.

use super::units::seconds_to_frames;

/// A linear glide of fixed duration. Each frame's value is the same however the frames are split into blocks.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    target: f32,
    step: f32,
    remaining_frames: u32,
    glide_frames: u32,
}

impl Ramp {
    /// Long enough that a gain of 12 dB arrives without a click, short enough to feel immediate.
    pub const GLIDE_S: f32 = 0.025;

    /// Rests at `value`, and glides for [`Self::GLIDE_S`].
    pub fn new(value: f32, sample_rate_hz: f32) -> Self {
        Self::with_glide(value, seconds_to_frames(Self::GLIDE_S, sample_rate_hz))
    }

    /// Rests at `value`, and glides for `glide_frames`.
    pub fn with_glide(value: f32, glide_frames: usize) -> Self {
        Self { target: value, step: 0.0, remaining_frames: 0, glide_frames: glide_frames.max(1) as u32 }
    }

    /// Starts a glide from the present value, unless `target` is the target already.
    pub fn glide_to(&mut self, target: f32) {
        if target != self.target {
            self.step = (target - self.value()) / self.glide_frames as f32;
            self.remaining_frames = self.glide_frames;
            self.target = target;
        }
    }

    /// Ends any glide at its target.
    pub fn settle(&mut self) {
        self.remaining_frames = 0;
    }

    /// The value at the last frame played.
    pub fn value(&self) -> f32 {
        self.target - self.step * self.remaining_frames as f32
    }

    /// Where the glide ends.
    pub fn target(&self) -> f32 {
        self.target
    }

    /// The same glide, `factor` times as high.
    #[must_use]
    pub fn times(self, factor: f32) -> Self {
        Self { target: factor * self.target, step: factor * self.step, ..self }
    }

    /// The value, if no glide is under way.
    pub fn at_rest(&self) -> Option<f32> {
        (self.remaining_frames == 0).then_some(self.target)
    }

    /// Moves on by `frames` and returns the value there.
    pub fn advance(&mut self, frames: usize) -> f32 {
        self.remaining_frames = self.remaining_frames.saturating_sub(frames as u32);
        self.value()
    }

    /// Writes the next `values.len()` frames' values.
    pub fn fill(&mut self, values: &mut [f32]) {
        match self.at_rest() {
            Some(value) => values.fill(value),
            None => values.fill_with(|| self.advance(1)),
        }
    }

    /// Multiplies `samples` by the next frames' values.
    pub fn scale(&mut self, samples: &mut [f32]) {
        match self.at_rest() {
            Some(1.0) => {}
            Some(gain) => samples.iter_mut().for_each(|sample| *sample *= gain),
            None => samples.iter_mut().for_each(|sample| *sample *= self.advance(1)),
        }
    }

    /// Adds `source`, multiplied by the next frames' values, to `sum`.
    pub fn add_scaled(&mut self, source: &[f32], sum: &mut [f32]) {
        match self.at_rest() {
            Some(0.0) => {}
            Some(gain) => super::kernels::add_scaled(source, gain, sum),
            None => sum.iter_mut().zip(source).for_each(|(sum, sample)| *sum += sample * self.advance(1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn glide_is_straight_and_ends_on_its_target_in_any_blocks() {
        for block_frames in [1, 3, 8] {
            let mut ramp = Ramp::with_glide(0.0, 4);
            ramp.glide_to(1.0);
            let mut values = [0.0; 6];
            values.chunks_mut(block_frames).for_each(|block| ramp.fill(block));
            assert_eq!(values, [0.25, 0.5, 0.75, 1.0, 1.0, 1.0]);
        }
    }

    #[test]
    fn new_target_in_mid_glide_starts_from_the_present_value() {
        let mut ramp = Ramp::with_glide(0.0, 4);
        ramp.glide_to(1.0);
        ramp.advance(2);
        ramp.glide_to(0.0);
        assert_eq!(ramp.advance(1), 0.375);
    }
}
