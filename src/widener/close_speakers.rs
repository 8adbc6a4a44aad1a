//! Close Speakers: one filter on the mid and one on the side, the speakers' equaliser, and with Guard a make-up gain.
//!
//! EP 2 248 352: the filters 426 and 428 of figure 4, designed as in figure 5.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use realfft::num_complex::Complex32;

use super::methods::ONES;
use super::settings::{WidenerSettings, WidthMode};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::allpass::Allpass;
use crate::dsp::biquad::{Band, Shape};
use crate::dsp::curve_filter::{PairFilter, fit};
use crate::dsp::design::{Transform, interpolated, smoothed};
use crate::dsp::direction::Direction;
use crate::dsp::equaliser::Equaliser;
use crate::dsp::head::{Head, sphere_time_difference_s};
use crate::dsp::kernels::{to_mid_and_side, to_sum_and_difference};
use crate::dsp::speakers::{ChannelMap, SpeakerLayout};
use crate::dsp::stereo_eq::{ChannelEq, StereoEq};
use crate::dsp::units::{SPEED_OF_SOUND_M_PER_S, seconds_to_frames, smoothstep};
use crate::rack::Track;
use crate::rack::comparing::LoudnessMatcher;

/// Without Guard the mid gives up this much at every frequency. That leaves the side room for its lift, and leaves the
/// tone of a centred voice alone.
const UNGUARDED_MID_DB: f32 = -4.5;
/// More would bring back the bass that Bass Protection takes from a passage with little else in it.
const LARGEST_MAKE_UP_DB: f32 = 9.0;
const TOLERANCE_DB: f32 = 0.2;
/// Boosts come back over this many octaves above Bass Protection.
const RELEASE_OCTAVES: f32 = 0.75;
/// A lower Bass Protection would do nothing but ring for seconds.
const LOWEST_PROTECTION_HZ: f32 = 10.0;

pub struct CloseSpeakers {
    mid_and_side: PairFilter,
    /// With Guard, the all-passes on mid and side, with their g.
    lag: Option<[(Allpass, f32); 2]>,
    /// The speakers' EQ and the roll-off of Bass Protection, where there are any.
    equalisers: Vec<Equaliser>,
    /// Gives back the loudness that the filters change, which depends on the music's bass and width.
    make_up: Option<LoudnessMatcher>,
}

impl CloseSpeakers {
    pub fn new(settings: &WidenerSettings, speaker_eq: Option<&StereoEq>, sample_rate_hz: f32) -> Self {
        let eq_db = |hz: f32| speaker_eq.map_or(0.0, |eq| eq.gains_db_at(hz).into_iter().fold(f32::MIN, f32::max));
        let protection_hz = settings.bass_protection_hz.map(|hz| hz.max(LOWEST_PROTECTION_HZ));
        // Below Bass Protection a filter gives back whatever boost it and the speaker EQ would add up to.
        let protected_db = |gain_db: f32, hz: f32| {
            let share = protection_hz.map_or(0.0, |low_hz| 1.0 - smoothstep((hz / low_hz).log2() / RELEASE_OCTAVES));
            if share > 0.0 { gain_db - share * (gain_db + eq_db(hz)).max(0.0) } else { gain_db }
        };
        let lift = SideLift::new(settings, sample_rate_hz);
        let mid_db = if settings.guard { 0.0 } else { UNGUARDED_MID_DB };
        let mid = fit(|hz| protected_db(mid_db, hz), TOLERANCE_DB, sample_rate_hz);
        let side = fit(|hz| protected_db(mid_db + lift.db_at(hz), hz), TOLERANCE_DB, sample_rate_hz);
        let roll_off = protection_hz.map(|hz| {
            let curve = ChannelEq { bands: vec![Band::butterworth(Shape::HighPass, hz)], ..ChannelEq::default() };
            Equaliser::new(&curve.into(), sample_rate_hz)
        });
        let equalisers = speaker_eq.map(|eq| Equaliser::new(eq, sample_rate_hz)).into_iter().chain(roll_off);
        let make_up = settings.guard.then(|| {
            let mut matcher =
                LoudnessMatcher::within(LARGEST_MAKE_UP_DB, &Track::new(sample_rate_hz, SpeakerLayout::STEREO));
            matcher.switch(true);
            matcher
        });
        let lag = settings.guard.then(|| lag_gains(settings, sample_rate_hz).map(|g| (Allpass::new(1), g)));
        Self { mid_and_side: PairFilter::new([&mid, &side]), lag, equalisers: equalisers.collect(), make_up }
    }

    pub fn tail_frames(&self) -> usize {
        let lag_frames = self.lag.iter().flatten().map(|(_, g)| (1e-6f32.ln() / g.abs().ln()) as usize + 1).max();
        self.mid_and_side.tail_frames()
            + lag_frames.unwrap_or(0)
            + self.equalisers.iter().map(Equaliser::tail_frames).sum::<usize>()
    }

    pub fn reset(&mut self) {
        self.mid_and_side.reset();
        self.lag.iter_mut().flatten().for_each(|(allpass, _)| allpass.reset());
        self.equalisers.iter_mut().for_each(Equaliser::reset);
        self.make_up.iter_mut().for_each(LoudnessMatcher::reset);
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let mut input = [[0.0; MAX_BLOCK_FRAMES]; 2];
        input[0][..left.len()].copy_from_slice(left);
        input[1][..right.len()].copy_from_slice(right);

        to_mid_and_side(left, right);
        self.mid_and_side.process(left, right);
        for ((allpass, g), signal) in self.lag.iter_mut().flatten().zip([&mut *left, &mut *right]) {
            allpass.process(signal, &ONES, *g);
        }
        to_sum_and_difference(left, right);
        self.equalisers.iter_mut().for_each(|equaliser| equaliser.process(left, right));
        if let Some(make_up) = &mut self.make_up {
            make_up.process(&input, &mut [left, right], &[ChannelMap::from(SpeakerLayout::STEREO); 2]);
        }
    }
}

const HEAD_RADIUS_M: f32 = 0.0875;
/// The regularisation. Close speakers all but cancel each other's bass, and an exact inverse would chase that.
const LARGEST_LIFT_DB: f32 = 13.5;
/// With Guard. Half of the power of a hard-panned or a diffuse sound is side, so this raises it by just under 3 dB.
const LARGEST_GUARDED_LIFT_DB: f32 = 4.6;
/// Above this frequency a movement of a centimetre undoes the cancellation, so the lift fades out.
const HIGHEST_HZ: f32 = 9000.0;
/// With Guard the cancellation is to survive this movement of the head to one side.
const SWAY_M: f32 = 0.05;
/// The lift fades out where that movement changes the speakers' path difference by this share of a wavelength.
const LARGEST_PATH_ERROR: f32 = 0.1;
/// The side's lag for speakers that touch, and where it peaks. They give the best separation at the worst of three
/// head positions, over seven geometries and two dummy heads.
const LARGEST_LAG_DEG: f32 = 70.0;
const LAG_PEAK_HZ: f32 = 1800.0;
/// Below this frequency both pairs' sides vanish, and their ratio is held.
const LOWEST_HZ: f32 = 200.0;
/// Finer detail belongs to one head and not to the listener's.
const DETAIL_OCTAVES: f32 = 1.0 / 3.0;
/// Gives bins of 25 Hz or less.
const TRANSFORM_S: f32 = 0.04;

/// The level of the side over that of the mid, by frequency.
///
/// A symmetric pair of speakers gives the ears the mid through near + far and the side through near - far.
/// Dividing the virtual pair's two responses by the real pair's cancels the real crosstalk and puts the virtual
/// in its place. The far ear is the quieter and the later, so all four are minimum phase: their levels say it all.
///
/// Guard caps the lift, which also takes away the side's lag, and it is mostly the lag that separates the ears. So a
/// pair of all-passes gives the lag back, and the lift stays out of the treble, where a moving head would turn it
/// against the listener.
struct SideLift {
    levels_db: Vec<f32>,
    bin_hz: f32,
}

impl SideLift {
    pub fn new(settings: &WidenerSettings, sample_rate_hz: f32) -> Self {
        let transform = Transform::new(seconds_to_frames(TRANSFORM_S, sample_rate_hz).next_power_of_two());
        let bin_hz = sample_rate_hz / transform.size() as f32;
        let speaker = Direction::new(settings.virtual_speaker_deg(), 0.0);
        let [near, far] =
            Head::built_in().at_rate(sample_rate_hz).responses(speaker).map(|ear| transform.spectrum(&ear));
        let path_error_m = 2.0 * SWAY_M * settings.real_speaker_deg().to_radians().sin();
        let steady_up_to_hz = (LARGEST_PATH_ERROR * SPEED_OF_SOUND_M_PER_S / path_error_m).min(HIGHEST_HZ);
        let (largest_db, highest_hz) =
            if settings.guard { (LARGEST_GUARDED_LIFT_DB, steady_up_to_hz) } else { (LARGEST_LIFT_DB, HIGHEST_HZ) };
        let levels_db = (0..near.len()).map(|bin| {
            let bin = bin.max((LOWEST_HZ / bin_hz) as usize);
            let hz = bin as f32 * bin_hz;
            let lift_db = side_over_mid_db(near[bin], far[bin]) - sphere_side_over_mid_db(settings, hz);
            lift_db.clamp(-LARGEST_LIFT_DB, largest_db) / (1.0 + (hz / highest_hz).powi(4))
        });
        Self { levels_db: smoothed(&levels_db.collect::<Vec<_>>(), DETAIL_OCTAVES), bin_hz }
    }

    pub fn db_at(&self, frequency_hz: f32) -> f32 {
        interpolated(&self.levels_db, frequency_hz / self.bin_hz)
    }
}

/// The g of the first-order all-passes on mid and side. Their phases differ by a hump around [`LAG_PEAK_HZ`].
fn lag_gains(settings: &WidenerSettings, sample_rate_hz: f32) -> [f32; 2] {
    let [real, phantom] =
        [settings.real_speaker_deg(), settings.virtual_speaker_deg()].map(|deg| deg.to_radians().sin());
    let reach = if settings.width_mode == WidthMode::Half { 0.5 } else { 1.0 };
    let lag = reach * LARGEST_LAG_DEG.to_radians() * (1.0 - real / phantom).max(0.0);
    let (peak, spread) = ((PI * LAG_PEAK_HZ / sample_rate_hz).tan(), (FRAC_PI_4 + lag / 4.0).tan());
    [peak * spread, peak / spread].map(|corner| (corner - 1.0) / (corner + 1.0))
}

fn side_over_mid_db(near: Complex32, far: Complex32) -> f32 {
    10.0 * (((near - far).norm_sqr() + 1e-12) / ((near + far).norm_sqr() + 1e-12)).log10()
}

/// The real speakers, heard by a sphere. At their small angles it fits any listener as well as a measured head.
fn sphere_side_over_mid_db(settings: &WidenerSettings, frequency_hz: f32) -> f32 {
    let angle_deg = settings.real_speaker_deg();
    // Brown and Duda's head shadow, without the pole that both ears share, over the distance to the ear.
    let ear = |side: f32| {
        let incidence = FRAC_PI_2 - side * angle_deg.to_radians();
        let treble_gain = 1.05 + 0.95 * (incidence * 180.0 / 150.0).cos();
        let shadow =
            Complex32::new(1.0, treble_gain * TAU * frequency_hz * HEAD_RADIUS_M / SPEED_OF_SOUND_M_PER_S / 2.0);
        shadow
            / (settings.speaker_spacing_cm / 200.0 - side * HEAD_RADIUS_M).hypot(settings.listening_distance_cm / 100.0)
    };
    let lag_s = sphere_time_difference_s(Direction::new(angle_deg, 0.0));
    side_over_mid_db(ear(1.0), ear(-1.0) * Complex32::cis(-TAU * frequency_hz * lag_s))
}
