//! Centre EQ: the minimum-phase inverse, by auditory band, of the colour that two speakers and their room give a
//! phantom centre.

use std::sync::Arc;

use crate::binaural::control::{Bus, GainRamp, Progress};
use crate::binaural::direct::DirectSound;
use crate::binaural::loudness::StereoPaths;
use crate::binaural::scene::SceneKey;
use crate::binaural::smoothing::{Smoothed, Zoom};
use crate::dsp::convolver::{Convolver, Filters, Path};
use crate::dsp::design::fade_out;
use crate::dsp::direction::Direction;
use crate::dsp::units::{db_to_gain, seconds_to_frames, smoothstep};

/// The comb is that of a head that faces the speakers, so its inverse fades out over these angles away from them.
const FACING_DEG: [f32; 2] = [10.0, 40.0];

pub struct CentreEq {
    /// Its inputs are the inverse for the direct sound alone, and that for the direct sound with its room.
    convolver: Convolver,
    inputs: Bus,
    input_gains: [GainRamp; 2],
    plain_gain: GainRamp,
}

impl CentreEq {
    /// Filters at the host's rate, from an input for the direct sound alone and one for it with its room.
    pub fn design(paths: &StereoPaths, direct: &DirectSound, key: &SceneKey) -> Filters {
        let direct = paths.direct(direct, Zoom::AS_DESIGNED);
        let responses = [0.0, 1.0].map(|room_gain| {
            let taps = inverse(paths, &paths.powers(&direct, room_gain, 1.0).collect::<Vec<_>>(), key.sample_rate_hz);
            let mut spaced = vec![0.0; taps.len() * key.rate_factor];
            spaced.iter_mut().step_by(key.rate_factor).zip(taps).for_each(|(slot, tap)| *slot = tap);
            spaced
        });
        Filters::new(2, 1, &[0, 1].map(|input| Path { input, output: 0, response: &responses[input] }))
    }

    pub fn new(filters: Arc<Filters>) -> Self {
        Self {
            convolver: Convolver::new(filters),
            inputs: Bus::new(2),
            input_gains: Default::default(),
            plain_gain: GainRamp::default(),
        }
    }

    pub fn tail_frames(&self) -> usize {
        self.convolver.tail_frames()
    }

    pub fn reset(&mut self) {
        self.convolver.reset();
    }

    pub fn settle(&mut self) {
        self.input_gains.iter_mut().chain([&mut self.plain_gain]).for_each(GainRamp::settle);
    }

    /// `reduced` is the gain at which the centre enters the room.
    pub fn update(&mut self, settings: &Smoothed, reduced: f32) {
        let away_deg = settings.orientation.relative(Direction::default()).angle_to_deg(Direction::default());
        let facing = smoothstep((FACING_DEG[1] - away_deg) / (FACING_DEG[1] - FACING_DEG[0]));
        let amount = settings.centre_eq * settings.zoom.head_share() * facing;
        let room_share = (settings.zoom.room_gain() * settings.room_gain * reduced).min(1.0);
        self.plain_gain.ramp_to(1.0 - amount);
        self.input_gains[0].ramp_to(amount * (1.0 - room_share));
        self.input_gains[1].ramp_to(amount * room_share);
    }

    pub fn process(&mut self, centre: &[f32], progress: Progress, equalised: &mut [f32]) {
        self.inputs.clear();
        self.input_gains.iter().enumerate().for_each(|(input, &gain)| self.inputs.add(input, centre, gain, progress));
        self.plain_gain.write_scaled(centre, progress, equalised);
        self.convolver.process(&[self.inputs.get(0), self.inputs.get(1)], &mut [equalised]);
    }
}

/// Long enough to follow the room's colour in the low midrange.
const FILTER_S: f32 = 1024.0 / 48_000.0;
/// A deeper notch is left partly open, as the listener's own lies elsewhere.
const MOST_BOOST_DB: f32 = 10.0;
/// Above this the gain stays as it is there.
const HIGHEST_HZ: f32 = 16_000.0;

/// The taps that flatten `powers` and keep their loudness.
fn inverse(paths: &StereoPaths, powers: &[f32], sample_rate_hz: f32) -> Vec<f32> {
    let bin_hz = sample_rate_hz / paths.transform.size() as f32;
    let heard = by_auditory_band(powers, bin_hz);
    let flat = paths.loudness(powers.iter().copied()) / paths.loudness(std::iter::repeat(1.0));
    let gain = |bin: usize| (flat / heard[bin.min((HIGHEST_HZ / bin_hz) as usize)].max(1e-20)).sqrt();
    let gains: Vec<f32> = (0..powers.len()).map(|bin| gain(bin).min(db_to_gain(MOST_BOOST_DB))).collect();

    let mut taps = paths.transform.minimum_phase(&gains);
    taps.truncate(seconds_to_frames(FILTER_S, sample_rate_hz));
    fade_out(&mut taps, seconds_to_frames(FILTER_S / 4.0, sample_rate_hz));
    taps
}

/// Each bin's power as the mean over the equivalent rectangular bandwidth around it.
fn by_auditory_band(powers: &[f32], bin_hz: f32) -> Vec<f32> {
    let mut totals = vec![0.0; powers.len() + 1];
    powers.iter().enumerate().for_each(|(bin, &power)| totals[bin + 1] = totals[bin] + f64::from(power));
    let mean = |bin: usize| {
        let reach = ((24.7 / bin_hz + 0.108 * bin as f32) / 2.0).round() as usize;
        let (low, high) = (bin.saturating_sub(reach), powers.len().min(bin + reach + 1));
        ((totals[high] - totals[low]) / (high - low) as f64) as f32
    };
    (0..powers.len()).map(mean).collect()
}
