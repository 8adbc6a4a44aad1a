//! The state-variable filter in trapezoidal form.

use std::f64::consts::{PI, SQRT_2};

/// 1/Q of a Butterworth filter of the second order.
pub const BUTTERWORTH_2: f64 = SQRT_2;
/// 1/Q of the two sections of a Butterworth filter of the fourth order.
pub const BUTTERWORTH_4: [f64; 2] = [1.847_759_065_022_573_5, 0.765_366_864_730_179_6];

/// s², s/Q and 1, each over s² + s/Q + 1. They add up to the input.
pub struct Outputs {
    pub high: f64,
    pub band: f64,
    pub low: f64,
}

/// A second-order section whose corner can move while it plays.
#[derive(Clone, Copy)]
pub struct StateVariable {
    damping: f64,
    /// With g the warped corner and a = 1 / (1 + g/Q + g²): 2a − 1, 2ga and 2g²a.
    gains: [f64; 3],
    state: [f64; 2],
}

impl StateVariable {
    /// `damping` is 1/Q.
    pub fn new(corner_hz: f32, damping: f64, sample_rate_hz: f32) -> Self {
        let mut filter = Self { damping, gains: [0.0; 3], state: [0.0; 2] };
        filter.tune(corner_hz, sample_rate_hz);
        filter
    }

    /// A corner too high for the rate is lowered to just under Nyquist.
    pub fn tune(&mut self, corner_hz: f32, sample_rate_hz: f32) {
        let warp = (PI * f64::from(corner_hz / sample_rate_hz).min(0.49)).tan();
        let scale = 1.0 / (1.0 + warp * (warp + self.damping));
        self.gains = [2.0 * scale - 1.0, 2.0 * warp * scale, 2.0 * warp * warp * scale];
    }

    pub fn reset(&mut self) {
        self.state = [0.0; 2];
    }

    /// The next state comes straight from the last, so that a frame waits on three operations of the one before.
    #[inline(always)]
    pub fn step(&mut self, input: f64) -> Outputs {
        let ([first, second], [kept, across, through]) = (self.state, self.gains);
        let drive = input - second;
        self.state = [kept * first + across * drive, second + across * first + through * drive];
        let (band, low) = (0.5 * self.damping * (first + self.state[0]), 0.5 * (second + self.state[1]));
        Outputs { high: input - band - low, band, low }
    }

    /// How long it takes to fall by 120 dB.
    pub fn tail_frames(&self) -> usize {
        let squared_radius = 1.0 - self.damping * self.gains[1];
        (2.0 * 1e-6f64.ln() / squared_radius.ln()) as usize + 2
    }
}

/// A Butterworth high-pass of the fourth order.
pub struct HighPass([StateVariable; 2]);

impl HighPass {
    pub fn new(corner_hz: f32, sample_rate_hz: f32) -> Self {
        Self(BUTTERWORTH_4.map(|damping| StateVariable::new(corner_hz, damping, sample_rate_hz)))
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(StateVariable::reset);
    }

    #[inline(always)]
    pub fn step(&mut self, input: f32) -> f32 {
        self.0.iter_mut().fold(f64::from(input), |sample, section| section.step(sample).high) as f32
    }

    pub fn tail_frames(&self) -> usize {
        self.0[1].tail_frames()
    }
}
