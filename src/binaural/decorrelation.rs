//! The similarity reducer of EP 2 384 028, in two parts.
//!
//! Front against back, centre and top (figure 1, paragraphs 16 to 18): each pair of virtual speakers gets its own phase
//! before the head, so a speaker's direction holds. Both of a pair get the same, as any difference between them would
//! reach the ears as one of level.
//!
//! Left against right (figure 2, paragraph 25): after the head, one ear's phase swings about a plain delay above
//! 1.5 kHz. The other ear's taps are the same, backwards, so its phase swings the other way at the same level.

use std::f32::consts::{PI, TAU};

use realfft::num_complex::Complex32;

use super::control::{ControlClock, EarBlocks, Fade, GainRamp, Progress, SilenceSkipper};
use super::input::VirtualSpeaker;
use super::scene::SceneKey;
use crate::dsp::allpass::Allpass;
use crate::dsp::delay::{Delay, History};
use crate::dsp::design::Transform;
use crate::dsp::kernels::{add_convolved_spaced, has_sound};
use crate::dsp::speakers::Loudspeaker;
use crate::dsp::units::{seconds_to_frames, smoothstep};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// The two all-passes' delays together, the same for every virtual speaker.
const REDUCER_DELAY_S: f32 = 0.001;
/// The first all-pass's coefficient at full strength.
const STRONGEST: f32 = 0.55;
/// By then the all-passes have fallen by 200 dB.
pub const REDUCER_RING_S: f32 = 0.04;

/// One signal's change of phase.
pub enum SimilarityReducer {
    /// Left and right are what the others differ from, and only keep time with them.
    Reference(Delay),
    /// With coefficient g an all-pass of N frames delays the bass by about N (1 - 2g). The second's coefficient cancels
    /// the first's term in g, so the bass of all speakers stays in phase while the rest turns apart.
    Allpasses([(Allpass, f32); 2]),
}

impl SimilarityReducer {
    pub fn delay_frames(sample_rate_hz: f32) -> usize {
        seconds_to_frames(REDUCER_DELAY_S, sample_rate_hz)
    }

    pub fn new(speaker: &VirtualSpeaker, sample_rate_hz: f32) -> Self {
        let frames = Self::delay_frames(sample_rate_hz);
        let Some((first_share, sign)) = pattern(speaker) else { return Self::Reference(Delay::new(frames)) };
        let first_frames = (first_share * frames as f32).round() as usize;
        let first = sign * STRONGEST;
        let second = -first * first_frames as f32 / (frames - first_frames) as f32;
        Self::Allpasses([(Allpass::new(first_frames), first), (Allpass::new(frames - first_frames), second)])
    }

    pub fn reset(&mut self) {
        match self {
            Self::Reference(delay) => delay.reset(),
            Self::Allpasses(sections) => sections.iter_mut().for_each(|(allpass, _)| allpass.reset()),
        }
    }

    pub fn process(&mut self, samples: &mut [f32], strength: &ReducerStrength, progress: Progress) {
        if !strength.is_running {
            return;
        }
        if strength.share.stays_at(1.0) {
            return self.turn(samples, &strength.amounts);
        }
        let turned = &mut [0.0; MAX_BLOCK_FRAMES][..samples.len()];
        strength.share.add_scaled(samples, progress, turned);
        samples.iter_mut().zip(&*turned).for_each(|(sample, taken)| *sample -= taken);
        self.turn(turned, &strength.amounts);
        samples.iter_mut().zip(&*turned).for_each(|(sample, turned)| *sample += turned);
    }

    fn turn(&mut self, samples: &mut [f32], amounts: &[f32]) {
        match self {
            Self::Reference(delay) => delay.process(samples),
            Self::Allpasses(sections) => {
                sections.iter_mut().for_each(|(allpass, coefficient)| allpass.process(samples, amounts, *coefficient));
            }
        }
    }
}

/// The first all-pass's share of the delay and the sign of its coefficient, which set the pairs apart.
fn pattern(speaker: &VirtualSpeaker) -> Option<(f32, f32)> {
    use Loudspeaker::{Left, Right, TopMiddleLeft, TopMiddleRight, WideLeft, WideRight};
    Some(match (speaker.loudspeaker, speaker.usual.elevation_deg > 0.0, speaker.usual.azimuth_deg.abs()) {
        (Left | Right, ..) => return None,
        (WideLeft | WideRight, ..) => (0.42, -1.0),
        (TopMiddleLeft | TopMiddleRight, ..) => (0.27, -1.0),
        (_, false, ..60.0) => (1.0 / 3.0, 1.0),
        (_, false, ..120.0) => (0.42, 1.0),
        (_, false, _) => (0.27, 1.0),
        (_, true, ..120.0) => (0.21, 1.0),
        (_, true, _) => (0.375, 1.0),
    })
}

/// How strongly all reducers act.
pub struct ReducerStrength {
    amount: GainRamp,
    /// The amount at each frame of the present block.
    amounts: Block,
    share: GainRamp,
    skipper: SilenceSkipper,
    is_running: bool,
}

impl ReducerStrength {
    pub fn new(clock: &ControlClock) -> Self {
        Self {
            amount: GainRamp::default(),
            amounts: [0.0; MAX_BLOCK_FRAMES],
            share: GainRamp::default(),
            skipper: SilenceSkipper::new(seconds_to_frames(REDUCER_RING_S, clock.sample_rate_hz), clock),
            is_running: false,
        }
    }

    pub fn update(&mut self, amount: f32, share: f32) {
        self.amount.ramp_to(amount);
        self.share.ramp_to(share);
        self.skipper.count_period();
    }

    pub fn settle(&mut self) {
        self.amount.settle();
        self.share.settle();
        self.skipper.reset();
    }

    /// Prepares for one block.
    pub fn begin_block(&mut self, progress: Progress) {
        self.is_running = self.skipper.must_run(!self.share.stays_at(0.0));
        self.amount.write(progress, &mut self.amounts);
    }
}

pub struct EarPhase {
    histories: [History; 2],
    skipper: SilenceSkipper,
    leaving: [Vec<f32>; 2],
    current: [Vec<f32>; 2],
    spacing: usize,
    /// The amount and the share of the leaving filters, and of the current ones.
    designed_for: [(f32, f32); 2],
}

impl EarPhase {
    /// It passes the sound as it is until the first update.
    pub fn new(filters: &EarPhaseFilters, clock: &ControlClock) -> Self {
        Self {
            histories: [(); 2].map(|()| History::new(filters.reach_frames())),
            skipper: SilenceSkipper::new(filters.reach_frames(), clock),
            leaving: filters.taps(0.0, 0.0),
            current: filters.taps(0.0, 0.0),
            spacing: filters.spacing,
            designed_for: [(0.0, 0.0); 2],
        }
    }

    pub fn reset(&mut self) {
        self.histories.iter_mut().for_each(History::reset);
        self.skipper.reset();
    }

    /// `share` of the sound goes through the filters, and the rest passes.
    pub fn update(&mut self, filters: &EarPhaseFilters, amount: f32, share: f32) {
        self.skipper.count_period();
        self.designed_for = [self.designed_for[1], (amount, share)];
        if self.is_changing() {
            std::mem::swap(&mut self.leaving, &mut self.current);
            filters.design(amount, share, &mut self.current);
        }
    }

    pub fn process(&mut self, progress: Progress, ears: &mut EarBlocks) {
        if !self.skipper.must_run(ears.iter().any(|ear| has_sound(ear))) {
            return;
        }
        let (is_changing, is_on) = (self.is_changing(), self.designed_for.iter().any(|&(_, share)| share > 0.0));
        for (ear, samples) in ears.iter_mut().enumerate() {
            let recent = self.histories[ear].push(samples);
            if is_on {
                samples.fill(0.0);
                add_convolved_spaced(recent, &self.current[ear], self.spacing, samples);
            }
            if is_on && is_changing {
                let leaving = &mut [0.0; MAX_BLOCK_FRAMES][..samples.len()];
                add_convolved_spaced(recent, &self.leaving[ear], self.spacing, leaving);
                Fade::Movement.apply(leaving, samples, progress);
            }
        }
    }

    fn is_changing(&self) -> bool {
        self.designed_for[0] != self.designed_for[1]
    }
}

const SWING_DELAY_S: f32 = 0.0005;
/// Below this the ears place a sound by its phase, so that is left alone. The swing comes in over the octave above.
const LOWEST_HZ: f32 = 1500.0;
/// The phase changes sign this often.
const HALF_CYCLE_HZ: f32 = 3000.0;
/// In radians at each ear. At twice this between them, like signals come out uncorrelated: J₀(2.4) = 0.
const WIDEST_SWING: f32 = 1.2;
/// Filters are designed for this many steps of the amount, and interpolated between them.
const AMOUNT_STEPS: usize = 8;

pub struct EarPhaseFilters {
    /// The left ear's taps, by amount.
    by_amount: Vec<Vec<f32>>,
    /// The host's frames in one of the filters'.
    pub spacing: usize,
}

impl EarPhaseFilters {
    pub fn new(key: &SceneKey) -> Self {
        let delay_frames = seconds_to_frames(SWING_DELAY_S, key.sample_rate_hz);
        let (transform, nyquist_hz) =
            (Transform::new((16 * delay_frames).next_power_of_two()), key.sample_rate_hz / 2.0);
        let swing = |hz: f32| {
            let ends = smoothstep(hz / LOWEST_HZ - 1.0) * smoothstep((nyquist_hz - hz) / HALF_CYCLE_HZ);
            WIDEST_SWING * ends * (PI * (hz - LOWEST_HZ) / HALF_CYCLE_HZ).sin()
        };
        let taps = |step: usize| {
            let phase = |hz: f32| {
                step as f32 / AMOUNT_STEPS as f32 * swing(hz) - TAU * hz / key.sample_rate_hz * delay_frames as f32
            };
            let bins: Vec<Complex32> =
                transform.frequencies_hz(key.sample_rate_hz).map(phase).map(Complex32::cis).collect();
            transform.response(&bins)[..=2 * delay_frames].to_vec()
        };
        Self { by_amount: (0..=AMOUNT_STEPS).map(taps).collect(), spacing: key.rate_factor }
    }

    /// In the host's frames.
    pub fn delay_frames(&self) -> usize {
        self.reach_frames() / 2
    }

    /// From the first tap to the last, in the host's frames.
    pub fn reach_frames(&self) -> usize {
        (self.by_amount[0].len() - 1) * self.spacing
    }

    /// Writes each ear's taps for an `amount` from 0 to 1, with all but `share` of the sound passing. Never allocates.
    pub fn design(&self, amount: f32, share: f32, [left, right]: &mut [Vec<f32>; 2]) {
        let place = amount.clamp(0.0, 1.0) * AMOUNT_STEPS as f32;
        let step = (place as usize).min(AMOUNT_STEPS - 1);
        let neighbours = self.by_amount[step].iter().zip(&self.by_amount[step + 1]);
        for ((left, right), (weaker, stronger)) in left.iter_mut().zip(right.iter_mut().rev()).zip(neighbours) {
            *left = share * (weaker + (place - step as f32) * (stronger - weaker));
            *right = *left;
        }
        left[0] += 1.0 - share;
        right[0] += 1.0 - share;
    }

    /// As [`EarPhaseFilters::design`], in new buffers.
    pub fn taps(&self, amount: f32, share: f32) -> [Vec<f32>; 2] {
        let mut ears = [(); 2].map(|()| self.by_amount[0].clone());
        self.design(amount, share, &mut ears);
        ears
    }
}
