//! Finds what a transfer has done to a stereo pair: a channel that is late, inverted or silent.
//!
//! The phase differences of many short frames are averaged bin by bin, with the magnitudes left out (the phase transform
//! of Knapp and Carter, IEEE Trans. ASSP 24, 1976). A delay that all the sound shares is then one peak in their transform.

use std::array::from_fn;
use std::f32::consts::{PI, TAU};
use std::fmt;
use std::ops::Range;

use realfft::num_complex::Complex32;

use crate::dsp::fft::RealFft;
use crate::dsp::kernels::bins::dot;
use crate::dsp::kernels::vectorised;
use crate::dsp::leaky::Leak;
use crate::dsp::stft::Spectrum;
use crate::dsp::units::seconds_to_frames;

/// The longest delay that counts as a fault. Tape heads and converters stay well within it.
pub const LONGEST_LAG_US: i16 = 500;
/// A shorter one turns 10 kHz by under 54°, and centred sources of real mixes scatter by a third of it.
const SHORTEST_LAG_US: f32 = 15.0;
/// The search's step. It is a tenth of a period of the highest frequency that counts, and a parabola refines it.
const LAG_STEP_US: i16 = 10;
/// The lags that are tried, with one beyond each end for the parabola.
const LAGS: usize = 2 * (LONGEST_LAG_US / LAG_STEP_US) as usize + 3;
/// A frame lasts about 10 ms, and only one in four is looked at: the fault does not go away.
const FRAME_S: f32 = 0.01;
const HOP_S: f32 = 0.04;
const HOPS_PER_VERDICT: usize = 10;
/// A finding changes after this many equal verdicts, which is 1.2 s of sound.
const VERDICTS: usize = 3;
const MEMORY_S: f32 = 10.0;
/// Frames under -80 dB are pauses.
const QUIETEST_POWER: f32 = 1e-8;
/// A channel 40 dB under the other holds only hiss or crosstalk.
const SILENT_POWER_RATIO: f32 = 1e-4;

const BASS_HZ: Range<f32> = 180.0..720.0;
const TREBLE_OCTAVES_HZ: [f32; 4] = [1440.0, 2880.0, 5760.0, 10_000.0];
/// The mean cosine of the phase difference, once the fault is undone. Real mixes have 0.45 to 1 in the treble and 0.35 to
/// 1 in the bass, and unrelated channels 0.
const LEAST_AGREEMENT: [f32; 2] = [0.25, 0.4];
/// Two microphones near each other hear a room alike only in the bass, so their treble agrees less: at most 0.86 as well,
/// on the pairs that were measured. A mix agrees as well in the treble.
const LEAST_TREBLE_OVER_BASS: f32 = 0.9;

/// What is wrong with a stereo input. Its text is a clause, such as "the right channel is 50 µs late".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InputFaults {
    /// How much later the right channel is than the left.
    pub right_lag_us: i16,
    /// Whether the channels have opposite signs. The right one is blamed.
    pub is_inverted: bool,
    /// The channel that has no sound: 0 or 1.
    pub silent_channel: Option<u8>,
}

impl InputFaults {
    /// Whether the input is sound.
    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    pub(super) fn to_bits(self) -> u32 {
        let [low, high] = self.right_lag_us.to_le_bytes();
        u32::from_le_bytes([low, high, self.is_inverted.into(), self.silent_channel.map_or(0, |channel| channel + 1)])
    }

    pub(super) fn from_bits(bits: u32) -> Self {
        let [low, high, inverted, silent] = bits.to_le_bytes();
        Self {
            right_lag_us: i16::from_le_bytes([low, high]),
            is_inverted: inverted > 0,
            silent_channel: silent.checked_sub(1),
        }
    }

    /// Whether the two differ by no more than the estimate scatters.
    pub(crate) fn is_like(self, other: Self) -> bool {
        (self.right_lag_us - other.right_lag_us).abs() <= LAG_STEP_US / 2
            && self == Self { right_lag_us: self.right_lag_us, ..other }
    }
}

impl fmt::Display for InputFaults {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |is_right: bool| if is_right { "right" } else { "left" };
        let (late, lag_us) = (name(self.right_lag_us > 0), self.right_lag_us.abs());
        match (self.silent_channel, lag_us, self.is_inverted) {
            (Some(channel), ..) => write!(formatter, "the {} channel is silent", name(channel > 0)),
            (None, 0, false) => write!(formatter, "the channels are sound"),
            (None, 0, true) => write!(formatter, "one channel is inverted"),
            (None, _, false) => write!(formatter, "the {late} channel is {lag_us} µs late"),
            (None, _, true) => write!(formatter, "the {late} channel is {lag_us} µs late, and one is inverted"),
        }
    }
}

pub struct FaultFinder {
    fft: RealFft,
    window: Vec<f32>,
    /// The start of the present hop, and then its spectra.
    frames: [Vec<f32>; 2],
    spectra: [Spectrum; 2],
    bin_hz: f32,
    hop_frames: usize,
    filled_frames: usize,
    leak: Leak,
    /// The mean of each bin's unit cross-spectrum, and the weight of those means, which grows towards 1.
    phases: Spectrum,
    weight: f32,
    powers: [f32; 2],
    sounding_hops: usize,
    /// The latest verdict, and how many in a row were like it.
    verdict: (InputFaults, usize),
    finding: InputFaults,
}

impl FaultFinder {
    pub fn new(sample_rate_hz: f32) -> Self {
        let size = seconds_to_frames(FRAME_S, sample_rate_hz).next_power_of_two();
        let bin_hz = sample_rate_hz / size as f32;
        Self {
            window: (0..size).map(|frame| (PI * frame as f32 / size as f32).sin().powi(2)).collect(),
            frames: [(); 2].map(|()| vec![0.0; size]),
            spectra: [(); 2].map(|()| Spectrum::silent(size / 2 + 1)),
            fft: RealFft::new(size),
            bin_hz,
            hop_frames: seconds_to_frames(HOP_S, sample_rate_hz),
            filled_frames: 0,
            leak: Leak::new(MEMORY_S, HOP_S),
            phases: Spectrum::silent(((TREBLE_OCTAVES_HZ[3] / bin_hz) as usize).min(size / 2)),
            weight: 0.0,
            powers: [0.0; 2],
            sounding_hops: 0,
            verdict: Default::default(),
            finding: InputFaults::default(),
        }
    }

    pub fn finding(&self) -> InputFaults {
        self.finding
    }

    /// The most that the next [`Self::push`] takes. The finding changes only at the end of a hop.
    pub fn frames_to_hop(&self) -> usize {
        self.hop_frames - self.filled_frames
    }

    /// Starts again from `finding`.
    pub fn reset(&mut self, finding: InputFaults) {
        self.forget(finding);
        self.filled_frames = 0;
    }

    /// As [`Self::reset`], but the hops go on.
    pub fn forget(&mut self, finding: InputFaults) {
        self.phases.clear();
        (self.weight, self.powers, self.sounding_hops) = (0.0, [0.0; 2], 0);
        (self.verdict, self.finding) = (Default::default(), finding);
    }

    pub fn push(&mut self, pair: [&[f32]; 2]) {
        for (frame, channel) in self.frames.iter_mut().zip(pair) {
            let rest = frame.get_mut(self.filled_frames..).unwrap_or_default();
            let frames = rest.len().min(channel.len());
            rest[..frames].copy_from_slice(&channel[..frames]);
        }
        self.filled_frames = (self.filled_frames + pair[0].len()) % self.hop_frames;
        if self.filled_frames == 0 {
            self.analyse();
        }
    }

    fn analyse(&mut self) {
        let powers = self.frames.each_ref().map(|frame| dot(frame, frame) / frame.len() as f32);
        if powers[0] + powers[1] < QUIETEST_POWER {
            return;
        }
        for (frame, spectrum) in self.frames.iter_mut().zip(&mut self.spectra) {
            frame.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
            self.fft.forward(frame, [&mut spectrum.re, &mut spectrum.im]);
        }
        average_phases(&self.spectra, self.leak, &mut self.phases);
        self.leak.average(&mut self.weight, 1.0);
        self.powers.iter_mut().zip(powers).for_each(|(mean, power)| _ = self.leak.average(mean, power));

        // A channel that starts to sound is given back at once.
        if self.finding.silent_channel.is_some() && self.finding.silent_channel != self.silent_channel() {
            self.finding = InputFaults::default();
        }
        self.sounding_hops += 1;
        if self.sounding_hops.is_multiple_of(HOPS_PER_VERDICT) {
            let verdict = self.judge();
            self.verdict = (verdict, if verdict.is_like(self.verdict.0) { self.verdict.1 + 1 } else { 1 });
            if self.verdict.1 >= VERDICTS && !verdict.is_like(self.finding) {
                self.finding = verdict;
            }
        }
    }

    fn silent_channel(&self) -> Option<u8> {
        (0..2).find(|&channel| {
            self.powers[usize::from(channel)] < SILENT_POWER_RATIO * self.powers[usize::from(1 - channel)]
        })
    }

    fn judge(&self) -> InputFaults {
        if let silent_channel @ Some(_) = self.silent_channel() {
            return InputFaults { silent_channel, ..Default::default() };
        }
        let lags_us: [f32; LAGS] = from_fn(|at| (at as f32 - (LAGS / 2) as f32) * f32::from(LAG_STEP_US));
        let whole = self.agreements(BASS_HZ.start..TREBLE_OCTAVES_HZ[3], lags_us);
        let nearest = (2..LAGS - 1).fold(1, |best, at| if whole[at].abs() > whole[best].abs() { at } else { best });
        let [before, peak, after] = from_fn(|at| whole[nearest + at - 1]);
        let offset = (0.5 * (before - after) / (before - 2.0 * peak + after)).clamp(-0.5, 0.5);
        let lag_us = lags_us[nearest] + f32::from(LAG_STEP_US) * offset;

        let in_band = |band_hz: Range<f32>| peak.signum() * self.agreements(band_hz, [lag_us])[0];
        let octaves: [f32; 3] = from_fn(|at| in_band(TREBLE_OCTAVES_HZ[at]..TREBLE_OCTAVES_HZ[at + 1]));
        // One octave may hold nothing but hiss.
        let treble = (octaves.iter().sum::<f32>() - octaves.into_iter().fold(f32::MAX, f32::min)) / 2.0;
        let bass = in_band(BASS_HZ);
        if !(bass > LEAST_AGREEMENT[0] && treble > LEAST_AGREEMENT[1].max(LEAST_TREBLE_OVER_BASS * bass)) {
            return InputFaults::default();
        }
        let right_lag_us = if lag_us.abs() < SHORTEST_LAG_US { 0 } else { lag_us.round() as i16 };
        InputFaults {
            right_lag_us: right_lag_us.clamp(-LONGEST_LAG_US, LONGEST_LAG_US),
            is_inverted: peak < 0.0,
            silent_channel: None,
        }
    }

    /// The mean cosine of the phase difference in a band, with each of these lags of the right channel undone.
    fn agreements<const N: usize>(&self, band_hz: Range<f32>, lags_us: [f32; N]) -> [f32; N] {
        let [first, end] =
            [band_hz.start, band_hz.end].map(|hz| ((hz / self.bin_hz).ceil() as usize).min(self.phases.re.len()));
        let steps = lags_us.map(|lag_us| Complex32::cis(-TAU * self.bin_hz * lag_us * 1e-6));
        // Horner's rule, for all lags side by side.
        let (cosines, sines, [mut re, mut im]) = (steps.map(|step| step.re), steps.map(|step| step.im), [[0.0; N]; 2]);
        for bin in (first..end).rev() {
            let phase = Complex32::new(self.phases.re[bin], self.phases.im[bin]);
            for at in 0..N {
                let sum = Complex32::new(re[at], im[at]) * Complex32::new(cosines[at], sines[at]) + phase;
                (re[at], im[at]) = (sum.re, sum.im);
            }
        }
        let weight = self.weight * (end - first).max(1) as f32;
        from_fn(|at| (Complex32::new(re[at], im[at]) * steps[at].powu(first as u32)).re / weight)
    }
}

/// Moves each of `phases` towards its bin's unit cross-spectrum.
fn average_phases([left, right]: &[Spectrum; 2], leak: Leak, phases: &mut Spectrum) {
    vectorised(
        #[inline(always)]
        move || {
            let bins = phases.re.len();
            let ([left_re, left_im], [right_re, right_im]) = (left.first(bins), right.first(bins));
            let [mean_re, mean_im] = phases.first_mut(bins);
            for bin in 0..bins {
                let cross = Complex32::new(left_re[bin], left_im[bin]) * Complex32::new(right_re[bin], -right_im[bin]);
                let unit = cross / (cross.norm_sqr() + f32::MIN_POSITIVE).sqrt();
                leak.average(&mut mean_re[bin], unit.re);
                leak.average(&mut mean_im[bin], unit.im);
            }
        },
    );
}
