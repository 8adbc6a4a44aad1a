//! The signal type detector of EP 2 384 028, claim 8: tells speech from music by the glide of its pitch.
//!
//! A voice's harmonics slide together all the time. Those of an instrument stay or jump, and drums have none. So the
//! fine structure of the spectrum is compared with that of 32 ms before, on a logarithmic axis where a glide is a
//! shift: it counts as speech when a shifted copy matches well, and better than the copy in place.

use std::f32::consts::PI;

use crate::binaural::control::ControlClock;
use crate::dsp::delay::History;
use crate::dsp::fft::RealFft;
use crate::dsp::kernels::bins::{dot, multiply};
use crate::dsp::kernels::{add_convolved, peak, vectorised};
use crate::dsp::leaky::Leak;
use crate::dsp::stft::Spectrum;
use crate::dsp::units::{seconds_to_frames, smoothstep};

/// Long enough to part the harmonics of a low voice.
const WINDOW_S: f32 = 0.0427;
/// Neighbouring frames are summed to bring the rate down to about this.
const ANALYSIS_RATE_HZ: f32 = 12_000.0;
const TRANSFORM_SIZE: usize = 1024;
const HOP_S: f32 = 0.0107;
/// The hops between the spectra that are compared.
const LAG_HOPS: usize = 3;
const LOWEST_HZ: f32 = 200.0;
const STEPS_PER_OCTAVE: usize = 96;
/// Four octaves, to 3.2 kHz.
const STEPS: usize = 4 * STEPS_PER_OCTAVE;
/// The fastest glide looked for: a semitone and a half between the spectra.
const MOST_SHIFT: usize = 12;
/// The spectral envelope is the mean over this far to each side.
const ENVELOPE_HZ: f32 = 140.0;

/// Each of these ranges runs from no to yes: the best match; its lead over the match in place; the share of recent hops
/// that glide. In read speech that share is about 0.2, and in orchestral music under 0.01.
const MATCH: [f32; 2] = [0.55, 0.75];
const LEAD: [f32; 2] = [0.03, 0.15];
const GLIDING_SHARE: [f32; 2] = [0.02, 0.05];
const MEMORY_S: f32 = 0.7;
const ATTACK_S: f32 = 0.03;
/// Long enough to bridge the pauses between phrases.
const RELEASE_S: f32 = 1.0;
/// Under this peak, -80 dB, the decision stands as it is.
const SILENT_PEAK: f32 = 1e-4;

/// The spectrum's departure from its envelope on the logarithmic axis, as a unit vector.
type FineStructure = [f32; STEPS];

#[derive(Clone, Copy)]
struct GlideState {
    /// A circle, and the place of its oldest.
    spectra: [FineStructure; LAG_HOPS],
    oldest: usize,
    /// The sum that the last block has left unfinished, and its frames.
    partial: (f32, usize),
    periods_to_hop: usize,
    gliding_share: f32,
    activity: f32,
}

impl GlideState {
    const EMPTY: Self = Self {
        spectra: [[0.0; STEPS]; LAG_HOPS],
        oldest: 0,
        partial: (0.0, 0),
        periods_to_hop: 0,
        gliding_share: 0.0,
        activity: 0.0,
    };
}

pub struct SpeechDetector {
    /// Of the sums of `factor` frames.
    history: History,
    factor: usize,
    analyser: FineStructureAnalyser,
    hop_periods: usize,
    share_leak: Leak,
    attack: Leak,
    release: Leak,
    state: GlideState,
}

impl SpeechDetector {
    pub fn new(clock: &ControlClock) -> Self {
        let factor = ((clock.sample_rate_hz / ANALYSIS_RATE_HZ).round() as usize).max(1);
        let analyser = FineStructureAnalyser::new(clock.sample_rate_hz / factor as f32);
        let hop_periods = ((HOP_S / clock.period_s()).round() as usize).max(1);
        Self {
            history: History::new(analyser.window.len()),
            factor,
            analyser,
            hop_periods,
            share_leak: Leak::new(MEMORY_S, hop_periods as f32 * clock.period_s()),
            attack: Leak::new(ATTACK_S, clock.period_s()),
            release: Leak::new(RELEASE_S, clock.period_s()),
            state: GlideState::EMPTY,
        }
    }

    pub fn reset(&mut self) {
        self.history.reset();
        self.state = GlideState::EMPTY;
    }

    pub fn measure(&mut self, centre: &[f32]) {
        let (factor, (sum, frames)) = (self.factor, &mut self.state.partial);
        let (first, whole) = centre.split_at(((factor - *frames) % factor).min(centre.len()));
        (*sum, *frames) = (first.iter().fold(*sum, |sum, sample| sum + sample), *frames + first.len());
        if *frames == factor {
            self.history.push(&[*sum]);
        }
        if *frames % factor == 0 {
            let (count, last) = (whole.len() / factor, whole.chunks_exact(factor).remainder());
            let recent = self.history.extend(count);
            let start = recent.len() - count;
            write_sums(whole, factor, &mut recent[start..]);
            (*sum, *frames) = (last.iter().sum(), last.len());
        }
    }

    /// Ends a control period. The result runs from 0, no speech, to 1.
    pub fn decide(&mut self) -> f32 {
        let GlideState { spectra, oldest, periods_to_hop, gliding_share, activity, .. } = &mut self.state;
        let recent = self.history.recent(0);
        *periods_to_hop = periods_to_hop.checked_sub(1).unwrap_or(self.hop_periods - 1);
        if peak(recent) < SILENT_PEAK * self.factor as f32 {
            return *activity;
        }
        if *periods_to_hop == 0 {
            let spectrum = self.analyser.fine_structure(recent);
            self.share_leak.average(gliding_share, glide(&spectra[*oldest], &spectrum));
            spectra[*oldest] = spectrum;
            *oldest = (*oldest + 1) % LAG_HOPS;
        }
        let wanted = within(GLIDING_SHARE, *gliding_share);
        let leak = if wanted > *activity { self.attack } else { self.release };
        leak.average(activity, wanted)
    }
}

fn write_sums(samples: &[f32], factor: usize, sums: &mut [f32]) {
    #[inline(always)]
    fn write(samples: &[f32], factor: usize, sums: &mut [f32]) {
        sums.iter_mut().zip(samples.chunks_exact(factor)).for_each(|(sum, frames)| *sum = frames.iter().sum());
    }
    vectorised(
        #[inline(always)]
        // A factor that is known at compile time vectorises, and this is that of 44.1 and 48 kHz.
        || if factor == 4 { write(samples, 4, sums) } else { write(samples, factor, sums) },
    );
}

fn within([no, yes]: [f32; 2], value: f32) -> f32 {
    smoothstep((value - no) / (yes - no))
}

/// From 0 to 1: how surely `now` is `before` at another pitch.
fn glide(before: &FineStructure, now: &FineStructure) -> f32 {
    const SHIFTS: usize = (2 * MOST_SHIFT + 1).next_power_of_two();
    let compared = &now[MOST_SHIFT..STEPS - MOST_SHIFT];
    // Convolving with a reversed signal correlates. Whole vectors of shifts cost no more than those that are wanted.
    let (mut reversed, mut padded) = ([0.0; STEPS - 2 * MOST_SHIFT], [0.0; STEPS - 2 * MOST_SHIFT - 1 + SHIFTS]);
    reversed.iter_mut().zip(compared.iter().rev()).for_each(|(reversed, value)| *reversed = *value);
    padded[..STEPS].copy_from_slice(before);
    let mut matches = [0.0; SHIFTS];
    add_convolved(&padded, &reversed, &mut matches);
    let best = matches[..=2 * MOST_SHIFT].iter().copied().fold(0.0, f32::max);
    within(MATCH, best) * within(LEAD, best - matches[MOST_SHIFT])
}

struct FineStructureAnalyser {
    window: Vec<f32>,
    fft: RealFft,
    samples: Vec<f32>,
    spectrum: Spectrum,
    /// For each step, the bin below it and how far it lies towards the next.
    places: [(usize, f32); STEPS],
    /// The mean of a bin and its neighbours.
    envelope_taps: Vec<f32>,
    /// Up to the highest bin that an envelope reads, and for those with neighbours on both sides.
    roots: Vec<f32>,
    envelopes: Vec<f32>,
}

impl FineStructureAnalyser {
    fn new(rate_hz: f32) -> Self {
        let (frames, bin_hz) = (seconds_to_frames(WINDOW_S, rate_hz), rate_hz / TRANSFORM_SIZE as f32);
        let places: [_; STEPS] = std::array::from_fn(|step| {
            let place = LOWEST_HZ / bin_hz * (step as f32 / STEPS_PER_OCTAVE as f32).exp2();
            (place as usize, place.fract())
        });
        let reach = (ENVELOPE_HZ / bin_hz).round() as usize;
        let envelopes = (places[STEPS - 1].0 + 2 - reach).next_multiple_of(32);
        Self {
            window: (0..frames).map(|frame| (PI * (frame as f32 + 0.5) / frames as f32).sin().powi(2)).collect(),
            fft: RealFft::new(TRANSFORM_SIZE),
            samples: vec![0.0; TRANSFORM_SIZE],
            spectrum: Spectrum::silent(TRANSFORM_SIZE / 2 + 1),
            places,
            envelope_taps: vec![1.0 / (2 * reach + 1) as f32; 2 * reach + 1],
            roots: vec![0.0; envelopes + 2 * reach],
            envelopes: vec![0.0; envelopes],
        }
    }

    fn fine_structure(&mut self, recent: &[f32]) -> FineStructure {
        self.samples[self.window.len()..].fill(0.0);
        multiply(recent, &self.window, &mut self.samples);
        self.fft.forward(&mut self.samples, [&mut self.spectrum.re, &mut self.spectrum.im]);

        let (reach, roots) = (self.envelope_taps.len() / 2, &mut self.roots[..]);
        let (envelopes, [re, im]) = (&mut self.envelopes[..], self.spectrum.first(roots.len()));
        vectorised(
            #[inline(always)]
            || {
                // The root of the magnitude keeps one strong harmonic from deciding alone.
                for (root, (re, im)) in roots.iter_mut().zip(re.iter().zip(im)) {
                    *root = (re * re + im * im).sqrt().sqrt();
                }
            },
        );
        envelopes.fill(0.0);
        add_convolved(roots, &self.envelope_taps, envelopes);
        vectorised(
            #[inline(always)]
            || {
                for (root, envelope) in roots[reach..].iter_mut().zip(&*envelopes) {
                    *root = (*root - envelope) / (envelope + 1e-9).sqrt();
                }
            },
        );

        let mut fine = [0.0; STEPS];
        for (value, &(bin, share)) in fine.iter_mut().zip(&self.places) {
            *value = roots[bin] + share * (roots[bin + 1] - roots[bin]);
        }
        let scale = (dot(&fine, &fine) + 1e-20).sqrt().recip();
        fine.iter_mut().for_each(|value| *value *= scale);
        fine
    }
}
