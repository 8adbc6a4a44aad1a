//! First-order low-passes.

use std::f32::consts::TAU;

use super::kernels::MulAdd;

/// `LANES` low-passes side by side, which the compiler turns into one vector operation.
#[derive(Clone, Copy, Debug)]
pub struct OnePole<const LANES: usize = 1> {
    poles: [f32; LANES],
    state: [f32; LANES],
}

impl<const LANES: usize> OnePole<LANES> {
    /// A corner of 0 passes nothing, and an infinite one everything.
    pub fn new(corners_hz: [f32; LANES], sample_rate_hz: f32) -> Self {
        Self { poles: corners_hz.map(|hz| (-TAU * hz / sample_rate_hz).exp()), state: [0.0; LANES] }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.state = [0.0; LANES];
    }

    /// Filters one frame of each lane.
    #[inline(always)]
    pub fn step(&mut self, input: [f32; LANES]) -> [f32; LANES] {
        self.step_with(MulAdd::UNFUSED, input)
    }

    /// As [`Self::step`], for a hot loop.
    #[inline(always)]
    pub fn step_with(&mut self, mul_add: MulAdd, input: [f32; LANES]) -> [f32; LANES] {
        for ((state, pole), input) in self.state.iter_mut().zip(self.poles).zip(input) {
            *state = mul_add.of(pole, *state, (1.0 - pole) * input);
        }
        self.state
    }
}

impl OnePole {
    /// Scales what lies under the corner by `low_gain`, and the rest by `high_gain`.
    pub fn shelve(&mut self, samples: &mut [f32], low_gain: f32, high_gain: f32) {
        for sample in samples {
            let [low] = self.step([*sample]);
            *sample = low_gain * low + high_gain * (*sample - low);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{RATE_HZ, gain_db_at, impulse};

    #[test]
    fn level_is_3_db_down_at_the_corner() {
        let mut response = impulse(4800);
        OnePole::new([300.0], RATE_HZ).shelve(&mut response, 1.0, 0.0);
        assert!(gain_db_at(&response, 0.0, RATE_HZ).abs() < 0.001);
        assert!((gain_db_at(&response, 300.0, RATE_HZ) + 3.01).abs() < 0.01);
    }
}
