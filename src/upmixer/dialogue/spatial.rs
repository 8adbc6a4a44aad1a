//! The voice by where it is panned and how it moves, for a latency that has no room for the speech model.
//!
//! Mid and side rotated to the talker are a beam, which holds all the voice, and a reference, which holds none. The
//! reference serves twice: what it predicts of the beam is subtracted, and its power tells how much background is left,
//! for a Wiener gain to remove.
//!
//! The constants are empirical. Switching one stage off costs this much SI-SDR, on five talkers over twelve backings:
//!
//! | Stage | Stereo, dB | Mono, dB |
//! |---|--:|--:|
//! | The background from the reference | 1.15 | 0 |
//! | The high-pass | 0.35 | 0.55 |
//! | The tap on the reference | 0.15 | 0 |
//! | The tap on the past | 0.15 | 0.25 |
//! | The noise floor | 0.05 | 0.3 |

use std::ops::Range;

use super::direction::DirectionTracker;
use crate::dsp::kernels::bins::dot;
use crate::dsp::kernels::vectorised;
use crate::dsp::leaky::Leak;
use crate::dsp::noise_floor::NoiseFloor;
use crate::dsp::stft::{Framing, PerBin, Spectrum};
use crate::upmixer::bin::{TINY_POWER, zeros};

pub struct SpatialEstimator {
    canceller: Canceller,
    background: Background,
    wiener: WienerGain,
    beam: Spectrum,
    beam_powers: BinPowers,
    reference_powers: BinPowers,
    voice: Spectrum,
}

impl SpatialEstimator {
    pub fn new(framing: Framing) -> Self {
        Self {
            canceller: Canceller::new(framing),
            background: Background::new(framing),
            wiener: WienerGain::new(framing),
            beam: Spectrum::silent(framing.bins()),
            beam_powers: BinPowers::new(framing.bins()),
            reference_powers: BinPowers::new(framing.bins()),
            voice: Spectrum::silent(framing.bins()),
        }
    }

    pub fn reset(&mut self) {
        self.canceller.reset();
        self.background.reset();
        self.wiener.reset();
    }

    /// Takes in a frame of mid and side, after `talker` has.
    pub fn update(&mut self, [mid, side]: &[Spectrum; 2], talker: &DirectionTracker) {
        let ([cos, sin], reference) = (talker.direction(), talker.reference());
        self.beam.copy_scaled(mid, cos);
        if sin != 0.0 {
            self.beam.blend(1.0, side, sin);
        }
        self.canceller.cancel(&mut self.beam, reference, &self.background.recent_powers);
        self.beam_powers.measure(&self.beam);
        self.reference_powers.measure(reference);
        self.background.update(&self.beam_powers, &self.reference_powers);
        self.voice.copy_weighted(&self.beam, self.wiener.weigh(&self.beam_powers, &self.background.powers));
    }

    pub fn voice(&self) -> &Spectrum {
        &self.voice
    }

    /// From 0 where nobody speaks to 1.
    pub fn presence(&self) -> f32 {
        self.wiener.presence
    }
}

/// The time in which a tap forgets what it has learnt.
const MEMORY_S: f32 = 1.25;
/// The expected square of each tap. The second is small, or it would learn a long vowel.
const REFERENCE_VARIANCE: f32 = 1.0;
const PAST_VARIANCE: f32 = 0.05;

/// Subtracts from the beam the background that can be predicted, by a Kalman filter with two taps in each bin.
///
/// One tap is on the reference, and cancels an instrument that is panned elsewhere. The other is on the beam one window
/// ago, and cancels held notes, which a talker's gliding harmonics are not. The voice counts as the filter's
/// measurement noise, so frames are weighted by their inverse power and the taps learn in its gaps.
struct Canceller {
    of_reference: Tap,
    of_past: Tap,
    /// The beam's last frames, oldest first.
    past: Vec<Spectrum>,
    residual: Spectrum,
    /// The residual's expected power, and then its inverse.
    innovation: PerBin,
}

impl Canceller {
    fn new(framing: Framing) -> Self {
        Self {
            of_reference: Tap::new(framing, REFERENCE_VARIANCE),
            of_past: Tap::new(framing, PAST_VARIANCE),
            past: vec![Spectrum::silent(framing.bins()); framing.window_hops()],
            residual: Spectrum::silent(framing.bins()),
            innovation: zeros(framing),
        }
    }

    fn reset(&mut self) {
        self.of_reference.reset();
        self.of_past.reset();
        self.past.iter_mut().for_each(Spectrum::clear);
    }

    /// Replaces `beam` by what is left of it. `recent_powers` are those of the last few frames that were left.
    fn cancel(&mut self, beam: &mut Spectrum, reference: &Spectrum, recent_powers: &[f32]) {
        self.residual.copy_from(beam);
        self.innovation.fill(0.0);
        self.of_reference.subtract(reference, &mut self.residual, &mut self.innovation);
        self.of_past.subtract(&self.past[0], &mut self.residual, &mut self.innovation);

        // Overlapping frames repeat their noise, so each counts for that much less.
        let (overlap, [re, im]) = (self.past.len() as f32, self.residual.parts());
        let bins = self.innovation.iter_mut().zip(recent_powers).zip(re.iter().zip(im));
        vectorised(
            #[inline(always)]
            move || {
                for ((innovation, recent), (re, im)) in bins {
                    *innovation = 1.0 / (*innovation + overlap * (re * re + im * im + recent) + TINY_POWER);
                }
            },
        );
        self.of_reference.adapt(reference, &self.residual, &self.innovation);
        self.of_past.adapt(&self.past[0], &self.residual, &self.innovation);

        std::mem::swap(&mut self.past[0], beam);
        std::mem::swap(beam, &mut self.residual);
        self.past.rotate_left(1);
    }
}

/// A complex weight in each bin, and the variance of its error.
struct Tap {
    weights: Spectrum,
    variances: PerBin,
    prior_variance: f32,
    kept: f32,
}

impl Tap {
    fn new(framing: Framing, prior_variance: f32) -> Self {
        Self {
            weights: Spectrum::silent(framing.bins()),
            variances: PerBin::filled(prior_variance, framing.bins()),
            prior_variance,
            kept: Leak::new(MEMORY_S, framing.hop_s()).decay(),
        }
    }

    fn reset(&mut self) {
        self.weights.clear();
        self.variances.fill(self.prior_variance);
    }

    /// Takes its prediction out of `residual`, and adds the power of that prediction's error to `innovation`.
    fn subtract(&self, input: &Spectrum, residual: &mut Spectrum, innovation: &mut [f32]) {
        vectorised(
            #[inline(always)]
            || {
                let bins = innovation.len();
                let ([re, im], [weight_re, weight_im]) = (input.first(bins), self.weights.first(bins));
                let ([residual_re, residual_im], variances) = (residual.first_mut(bins), &self.variances[..bins]);
                let innovation = &mut innovation[..bins];
                for bin in 0..bins {
                    residual_re[bin] -= weight_re[bin] * re[bin] - weight_im[bin] * im[bin];
                    residual_im[bin] -= weight_re[bin] * im[bin] + weight_im[bin] * re[bin];
                    innovation[bin] += variances[bin] * (re[bin] * re[bin] + im[bin] * im[bin]);
                }
            },
        );
    }

    fn adapt(&mut self, input: &Spectrum, residual: &Spectrum, inverse_innovation: &[f32]) {
        vectorised(
            #[inline(always)]
            || {
                let (bins, kept) = (inverse_innovation.len(), self.kept);
                let (renewed, inverse) = ((1.0 - kept * kept) * self.prior_variance, &inverse_innovation[..bins]);
                let ([re, im], [error_re, error_im]) = (input.first(bins), residual.first(bins));
                let ([weight_re, weight_im], variances) = (self.weights.first_mut(bins), &mut self.variances[..bins]);
                for bin in 0..bins {
                    let step = variances[bin] * inverse[bin];
                    let (gain_re, gain_im) = (step * re[bin], step * im[bin]);
                    weight_re[bin] = kept * (weight_re[bin] + error_re[bin] * gain_re + error_im[bin] * gain_im);
                    weight_im[bin] = kept * (weight_im[bin] + error_im[bin] * gain_re - error_re[bin] * gain_im);
                    let unexplained = 1.0 - (gain_re * re[bin] + gain_im * im[bin]);
                    variances[bin] = kept * kept * variances[bin] * unexplained + renewed;
                }
            },
        );
    }
}

/// The reference's power follows a rise to this share at once, and the rest within this time.
const REFERENCE_ATTACK: f32 = 0.7;
const REFERENCE_S: f32 = 0.02;
const RATIO_S: f32 = 1.2;
/// Keeps a frame in which the beam happens to be empty from deciding the ratio alone.
const RATIO_REGULARISATION: f32 = 0.1;
/// Without a limit, a talker who never pauses would be taken for a narrow background.
const LARGEST_RATIO: f32 = 4.0;
/// Weighting by inverse power, like taking the minimum, finds less than the mean. These make up for it.
const RATIO_BIAS: f32 = 4.0;
const MINIMUM_BIAS: f32 = 1.5;
/// The beam's power is averaged over this time before its minimum is taken.
const RECENT_S: f32 = 0.03;

/// The power of the background that is left in the beam.
///
/// A wide background rises and falls with the reference, and the ratio of the two is learnt from the frames in which
/// the beam is quiet. A mono background has no reference, and is found as the beam's noise floor.
struct Background {
    /// Never zero.
    powers: PerBin,
    reference_powers: PerBin,
    /// The weighted sums of the beam's power and of the reference's.
    ratio_sums: [PerBin; 2],
    recent_powers: PerBin,
    floor: NoiseFloor,
    /// For the reference's power, the ratio and the beam's recent power.
    leaks: [Leak; 3],
}

impl Background {
    fn new(framing: Framing) -> Self {
        Self {
            powers: zeros(framing),
            reference_powers: zeros(framing),
            ratio_sums: [zeros(framing), zeros(framing)],
            recent_powers: zeros(framing),
            floor: NoiseFloor::new(framing.bins(), framing.hop_s()),
            leaks: [REFERENCE_S, RATIO_S, RECENT_S].map(|time_s| Leak::new(time_s, framing.hop_s())),
        }
    }

    fn reset(&mut self) {
        self.floor.reset();
        let states = [&mut self.reference_powers, &mut self.recent_powers];
        states.into_iter().chain(&mut self.ratio_sums).for_each(|state| state.fill(0.0));
    }

    fn update(&mut self, beam: &BinPowers, reference: &BinPowers) {
        vectorised(
            #[inline(always)]
            || {
                let (bins, [reference_leak, ratio_leak, recent_leak]) = (self.powers.len(), self.leaks);
                let (beam, reference) = (beam.first(bins), reference.first(bins));
                let [beam_sums, reference_sums] = &mut self.ratio_sums;
                let (beam_sums, reference_sums) = (&mut beam_sums[..bins], &mut reference_sums[..bins]);
                let (powers, held) = (&mut self.powers[..bins], &mut self.reference_powers[..bins]);
                let recents = &mut self.recent_powers[..bins];
                for bin in 0..bins {
                    let (beam, latest, mut mean) = (beam.wide(bin), reference.narrow(bin), held[bin]);
                    let reference = reference_leak.average(&mut mean, latest).max(REFERENCE_ATTACK * latest);
                    let weight = 1.0 / (beam + RATIO_REGULARISATION * reference + TINY_POWER);
                    let beam_sum = ratio_leak.accumulate(&mut beam_sums[bin], weight * beam);
                    let reference_sum = ratio_leak.accumulate(&mut reference_sums[bin], weight * reference);
                    held[bin] = reference;
                    recent_leak.average(&mut recents[bin], beam);
                    powers[bin] = RATIO_BIAS * (beam_sum / (reference_sum + TINY_POWER)).min(LARGEST_RATIO) * reference;
                }
            },
        );
        self.floor.update(&self.recent_powers);
        for (power, floor) in self.powers.iter_mut().zip(self.floor.powers()) {
            *power = power.max(MINIMUM_BIAS * floor) + TINY_POWER;
        }
    }
}

/// -14 dB.
const FLOOR_GAIN: f32 = 0.2;
const OVERSUBTRACTION: f32 = 1.2;
const VOICE_MEMORY_S: f32 = 0.1;
/// The share of the first step's error variance that counts as voice in the second.
const UNCERTAINTY: f32 = 0.3;
/// No voice is lower, and the bass is nearly always centred.
const LOWEST_VOICE_HZ: f32 = 90.0;

/// Speech is looked for in this band, each octave above `EVEN_UP_TO_HZ` counting alike.
const SPEECH_BAND_HZ: Range<f32> = 150.0..4000.0;
const EVEN_UP_TO_HZ: f32 = 500.0;
/// A bin's evidence is how far its power over the background's has come through this range.
const EVIDENT_RATIOS: Range<f32> = 4.0..12.0;
/// The mean evidence from which speech is possible, and that from which it is sure.
const SPEECH_EVIDENCE: Range<f32> = 0.3..0.9;
const PRESENCE_ATTACK_S: f32 = 0.02;
/// Bridges the gaps between words.
const PRESENCE_RELEASE_S: f32 = 0.4;

/// The gain in each bin that leaves the voice.
///
/// The voice's power is decision-directed (Ephraim and Malah, 1984), with a second step that removes that estimate's
/// lag (Plapous, Marro and Scalart, 2006). Two things keep musical noise down: the gain has a floor, and it leaves the
/// floor only while much of the speech band stands above the background at once.
struct WienerGain {
    gains: PerBin,
    voice_powers: PerBin,
    high_pass: PerBin,
    evidence: PerBin,
    evidence_weights: PerBin,
    presence: f32,
    /// For the voice's power, and the presence's attack and release.
    leaks: [Leak; 3],
}

impl WienerGain {
    fn new(framing: Framing) -> Self {
        let frequencies_hz = |bins: usize| (0..bins).map(move |bin| bin as f32 * framing.bin_hz());
        let speech_bins = framing.bins_up_to(SPEECH_BAND_HZ.end);
        let weight = |hz: f32| f32::from(SPEECH_BAND_HZ.contains(&hz)) / hz.max(EVEN_UP_TO_HZ);
        let total_weight: f32 = frequencies_hz(speech_bins).map(weight).sum();
        let high_pass = |hz: f32| 1.0 - 1.0 / (1.0 + (hz / LOWEST_VOICE_HZ).powi(4));
        Self {
            gains: zeros(framing),
            voice_powers: zeros(framing),
            high_pass: frequencies_hz(framing.bins()).map(high_pass).collect(),
            evidence: PerBin::filled(0.0, speech_bins),
            evidence_weights: frequencies_hz(speech_bins).map(|hz| weight(hz) / total_weight).collect(),
            presence: 0.0,
            leaks: [VOICE_MEMORY_S, PRESENCE_ATTACK_S, PRESENCE_RELEASE_S]
                .map(|time_s| Leak::new(time_s, framing.hop_s())),
        }
    }

    fn reset(&mut self) {
        self.voice_powers.fill(0.0);
        self.presence = 0.0;
    }

    /// The gains for one frame of the beam, which holds a background of these powers.
    fn weigh(&mut self, beam: &BinPowers, background: &[f32]) -> &[f32] {
        self.detect_speech(beam, background);
        vectorised(
            #[inline(always)]
            || {
                let (bins, depth) = (self.gains.len(), (1.0 - FLOOR_GAIN) * self.presence);
                let [voice_leak, ..] = self.leaks;
                let (beam, background, high_pass) = (beam.first(bins), &background[..bins], &self.high_pass[..bins]);
                let (voices, gains) = (&mut self.voice_powers[..bins], &mut self.gains[..bins]);
                for bin in 0..bins {
                    let (power, noise) = (beam.own[bin], OVERSUBTRACTION * background[bin]);
                    let voice = voice_leak.average(&mut voices[bin], (beam.narrow(bin) - noise).max(0.0));
                    let first_gain = voice / (voice + noise);
                    let voice = first_gain * (first_gain * power + UNCERTAINTY * noise);
                    let gain = voice / (voice + noise);
                    voices[bin] = gain * gain * power;
                    gains[bin] = high_pass[bin] * (FLOOR_GAIN + depth * gain);
                }
            },
        );
        &self.gains
    }

    fn detect_speech(&mut self, beam: &BinPowers, background: &[f32]) {
        vectorised(
            #[inline(always)]
            || {
                let bins = self.evidence.len();
                let (beam, background, evidence) = (beam.first(bins), &background[..bins], &mut self.evidence[..bins]);
                for bin in 0..bins {
                    let ratio = beam.wide(bin) / background[bin];
                    evidence[bin] = ratio.clamp(EVIDENT_RATIOS.start, EVIDENT_RATIOS.end) - EVIDENT_RATIOS.start;
                }
            },
        );
        // Evidence beyond certainty shortens the attack, so a clear voice keeps its first consonant.
        let Range { start: possible, end: sure } = SPEECH_EVIDENCE;
        let target = (dot(&self.evidence, &self.evidence_weights) - possible) / (sure - possible);
        let [_, attack, release] = self.leaks;
        self.presence = if target > self.presence {
            attack.average(&mut self.presence, target).min(1.0)
        } else {
            release.decay() * self.presence
        };
    }
}

/// One frame's power in each bin, with its neighbours at hand.
struct BinPowers {
    /// With a silent bin beyond each end.
    padded: PerBin,
}

/// The bins of a [`BinPowers`], cut to a length that the compiler knows.
#[derive(Clone, Copy)]
struct Neighbours<'a> {
    below: &'a [f32],
    own: &'a [f32],
    above: &'a [f32],
}

impl BinPowers {
    fn new(bins: usize) -> Self {
        Self { padded: PerBin::filled(0.0, bins + 2) }
    }

    fn measure(&mut self, spectrum: &Spectrum) {
        let bins = self.padded[1..].iter_mut().zip(spectrum.re.iter().zip(&spectrum.im));
        vectorised(
            #[inline(always)]
            || bins.for_each(|(power, (re, im))| *power = re * re + im * im),
        );
    }

    #[inline(always)]
    fn first(&self, bins: usize) -> Neighbours<'_> {
        Neighbours { below: &self.padded[..bins], own: &self.padded[1..][..bins], above: &self.padded[2..][..bins] }
    }
}

impl Neighbours<'_> {
    /// The mean of a bin and its two neighbours.
    #[inline(always)]
    fn wide(self, bin: usize) -> f32 {
        (self.below[bin] + self.own[bin] + self.above[bin]) * (1.0 / 3.0)
    }

    /// A mean that is mostly the bin's own, and so keeps a harmonic apart from the gap beside it.
    #[inline(always)]
    fn narrow(self, bin: usize) -> f32 {
        0.7 * self.own[bin] + 0.15 * (self.below[bin] + self.above[bin])
    }
}
