//! Mono Safe: what is added to the side. It is a copy of the mid and, with Keep Centre, more of the side itself.

use std::f32::consts::SQRT_2;
use std::iter::successors;
use std::ops::Range;
use std::sync::Arc;

use super::allpasses::IirSplit;
use super::band_gains::BandGains;
use super::gate::Gate;
use super::methods::{Addition, ONES, Timing};
use super::settings::WidenerSettings;
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::allpass::Allpass;
use crate::dsp::convolver::{Convolver, Filters, Path};
use crate::dsp::decorrelators::flipping_between;
use crate::dsp::delay::Delay;
use crate::dsp::design::interpolated;
use crate::dsp::kernels::add_scaled;
use crate::dsp::ramp::Ramp;
use crate::dsp::state_variable::HighPass;
use crate::dsp::stft::{Frame, FrameProcessor, Framing, Spectrum, Stft};
use crate::dsp::units::seconds_to_frames;
use crate::rack::Latency;

/// What Mono Safe adds to the side: a copy of the mid and, with Keep Centre, more of the side itself.
pub struct AddedSide {
    /// Analyses mid and side. At Latency Normal its output is the raised side.
    stft: Stft,
    gains: BandGains,
    weighting: Weighting,
    copier: Box<dyn Addition<1>>,
    gate: Gate,
    depth: f32,
    /// For how many hops the copy's gains have all been 0. On a stereo mix its filters rest.
    uncopied_hops: usize,
}

/// How the gains are applied.
enum Weighting {
    /// At Latency Normal, bin by bin. The side's window of six quarters spans the copier's four and the copy's two.
    Spectral { side_delay: Delay, copy: Box<Stft>, copy_gains: BinGains },
    /// At Latency Low there is no time for a window, so each gain is one for the whole band above Threshold.
    Broadband { split: IirSplit, passed_powers: Vec<f32>, raise: Ramp, copy: Ramp },
}

/// A gain for each bin of one signal.
struct BinGains(Vec<f32>);

impl FrameProcessor for BinGains {
    fn analyse(&mut self, _: usize, _: &Frame) {}

    fn synthesise(&mut self, _: usize, frame: &Frame, spectrum: &mut Spectrum) -> bool {
        spectrum.copy_weighted(&frame.spectra[0], &self.0);
        !frame.is_silent
    }
}

/// After this many hops at a gain of 0, either weighting has played out the copy.
const HOPS_TO_REST: usize = 2;

impl AddedSide {
    pub fn new(copier: Box<dyn Addition<1>>, settings: &WidenerSettings, timing: Timing) -> Self {
        let framing = Framing::short(timing.sample_rate_hz, timing.hop_frames());
        let (bins, hop_frames) = (framing.bins(), framing.hop_frames());
        let gains = BandGains::new(settings, timing, framing);
        let weighting = match settings.latency {
            Latency::Normal => {
                let framing = Framing::short(timing.sample_rate_hz, timing.quarter_frames());
                let copy = Box::new(Stft::new(framing, 1).with_one_input());
                let side_delay = Delay::new(timing.filter_delay_frames - 4 * timing.quarter_frames());
                Weighting::Spectral { side_delay, copy_gains: BinGains(vec![1.0; framing.bins()]), copy }
            }
            Latency::Low => {
                let ratios = (0..bins).map(|bin| bin as f32 * framing.bin_hz() / timing.threshold_hz);
                let [raise, copy] = [0.0, 1.0].map(|gain| Ramp::with_glide(gain, hop_frames));
                let passed_powers = ratios.map(IirSplit::high_band_power).collect();
                Weighting::Broadband { split: IirSplit::new(timing), passed_powers, raise, copy }
            }
        };
        let gate = Gate::new(timing, settings.latency, settings.guard);
        let stft = Stft::new(framing, usize::from(settings.latency == Latency::Normal));
        Self { stft, gains, weighting, copier, gate, depth: settings.depth(), uncopied_hops: 0 }
    }

    pub fn tail_frames(&self) -> usize {
        self.copier.tail_frames() + self.stft.framing().window_frames()
    }

    /// See [`BandGains::passed_share`].
    pub fn passed_share(&self, range_hz: Range<f32>) -> f32 {
        self.gains.passed_share(range_hz)
    }

    /// See [`BandGains::expect_peak_gain`].
    pub fn expect_peak_gain(&mut self, gain: f32) {
        self.gains.expect_peak_gain(gain);
    }

    pub fn set(&mut self, settings: &WidenerSettings) {
        self.depth = settings.depth();
        self.copier.set_depth(self.depth);
        self.gate.switch(settings.guard);
        self.gains.set(settings);
    }

    pub fn reset(&mut self) {
        self.stft.reset();
        self.gains.reset();
        self.copier.reset();
        self.gate.reset();
        self.uncopied_hops = 0;
        match &mut self.weighting {
            Weighting::Spectral { side_delay, copy, copy_gains } => {
                side_delay.reset();
                copy.reset();
                copy_gains.0.fill(1.0);
            }
            Weighting::Broadband { split, raise, copy, .. } => {
                split.reset();
                [*raise, *copy] = [0.0, 1.0].map(|gain| Ramp::with_glide(gain, self.stft.framing().hop_frames()));
            }
        }
    }

    /// `side` stays as it is.
    pub fn process(&mut self, mid: &[f32], side: &mut [f32], added: &mut [f32]) {
        let mut start = 0;
        while start < mid.len() {
            let frames_to_hop = self.stft.frames_to_hop();
            let run = start..mid.len().min(start + frames_to_hop);
            start = run.end;
            let (mid, side, added) = (&mid[run.clone()], &mut side[run.clone()], &mut added[run]);
            self.write_raised_side(mid, side, added);
            if self.uncopied_hops < HOPS_TO_REST {
                self.add_copy(mid, added);
            }
            if mid.len() == frames_to_hop {
                self.apply_new_gains();
            }
        }
    }

    fn write_raised_side(&mut self, mid: &[f32], side: &mut [f32], added: &mut [f32]) {
        added.copy_from_slice(mid);
        self.stft.process(&mut [added, side], &mut self.gains);
        match &mut self.weighting {
            Weighting::Spectral { side_delay, .. } => side_delay.process(added),
            Weighting::Broadband { split, raise, .. } => {
                added.iter_mut().zip(&*side).for_each(|(added, &side)| *added = split.high_band(side));
                raise.scale(added);
            }
        }
    }

    fn add_copy(&mut self, mid: &[f32], added: &mut [f32]) {
        let copied = &mut [0.0; MAX_BLOCK_FRAMES][..mid.len()];
        self.copier.process([mid], [copied]);
        self.gate.process(mid, &mut [copied]);
        match &mut self.weighting {
            Weighting::Spectral { copy, copy_gains, .. } => {
                copy.process(&mut [copied], copy_gains);
                add_scaled(copied, 1.0, added);
            }
            Weighting::Broadband { copy, .. } => copy.add_scaled(copied, added),
        }
    }

    fn apply_new_gains(&mut self) {
        let is_copying = self.gains.raised_share() < 1.0;
        if is_copying && self.uncopied_hops >= HOPS_TO_REST {
            self.restart_copy();
        }
        self.uncopied_hops = if is_copying { 0 } else { self.uncopied_hops.saturating_add(1) };
        match &mut self.weighting {
            Weighting::Spectral { copy_gains: BinGains(copy_gains), .. } => {
                if self.uncopied_hops < HOPS_TO_REST {
                    let (copies, last_bin) = (self.gains.copies(), copy_gains.len() - 1);
                    let ratio = (copies.len() - 1) as f32 / last_bin as f32;
                    copy_gains
                        .iter_mut()
                        .enumerate()
                        .for_each(|(bin, gain)| *gain = interpolated(copies, bin as f32 * ratio));
                }
            }
            Weighting::Broadband { passed_powers, raise, copy, .. } => {
                let [mean_raise, mean_copy] = self.gains.means(passed_powers);
                raise.glide_to(mean_raise);
                copy.glide_to(mean_copy);
            }
        }
    }

    /// The filters have missed the input while they rested, so it fades in.
    fn restart_copy(&mut self) {
        self.copier.set_depth(0.0);
        self.copier.reset();
        self.copier.set_depth(self.depth);
        self.gate.reset();
        if let Weighting::Spectral { copy, .. } = &mut self.weighting {
            copy.reset();
        }
    }
}

/// Each flip leaves a notch about 200 Hz wide. Flips closer than this would leave little else.
const CLOSEST_FLIPS_HZ: f32 = 500.0;

/// Mono Safe: the side gains a copy of the mid, in quadrature.
///
/// At ±90° the copy raises both channels alike, so it neither colours one nor leans to one. In mono it cancels.
pub struct MonoSafe {
    quadrature: Convolver,
    depth: Ramp,
    tail_frames: usize,
}

impl MonoSafe {
    pub fn new(timing: Timing, depth: f32) -> Self {
        // A channel that led at every frequency would draw the image to its side, so the lead flips twice an octave.
        let nyquist_hz = timing.sample_rate_hz / 2.0;
        let flips_hz = successors(Some(timing.threshold_hz), |hz| Some((hz * SQRT_2).max(hz + CLOSEST_FLIPS_HZ)));
        let edges_hz: Vec<f32> = flips_hz.take_while(|&hz| hz < nyquist_hz).chain([nyquist_hz]).collect();
        let response = &flipping_between(&edges_hz, timing.filter_delay_frames, timing.sample_rate_hz);
        Self {
            quadrature: Convolver::new(Arc::new(Filters::new(1, 1, &[Path { input: 0, output: 0, response }]))),
            depth: Ramp::new(depth, timing.sample_rate_hz),
            tail_frames: timing.filter_delay_frames,
        }
    }
}

impl Addition<1> for MonoSafe {
    fn set_depth(&mut self, depth: f32) {
        self.depth.glide_to(depth);
    }

    fn reset(&mut self) {
        self.quadrature.reset();
        self.depth.settle();
    }

    fn process(&mut self, [mid]: [&[f32]; 1], mut copy: [&mut [f32]; 1]) {
        let scaled = &mut [0.0; MAX_BLOCK_FRAMES][..mid.len()];
        self.depth.add_scaled(mid, scaled);
        self.quadrature.process(&[scaled], &mut copy);
    }

    fn tail_frames(&self) -> usize {
        self.tail_frames
    }
}

const DELAY_S: f32 = 0.004;
/// No two share a resonance at a low multiple, so the phase turns about evenly.
const ALLPASS_DELAYS_S: [f32; 3] = [83.0 / 48_000.0, 101.0 / 48_000.0, 129.0 / 48_000.0];
const ALLPASS_GAIN: f32 = -0.5;
/// The round trips of the longest all-pass after which the three have fallen by 120 dB.
const ROUND_TRIPS: usize = 26;

/// Mono Safe at Latency Low: the side gains a high-passed, delayed and dispersed copy of the mid.
///
/// No causal filter is in quadrature at every frequency. This one's phase turns so fast that within any third octave
/// the copy raises both channels alike.
pub struct Schroeder {
    depth: Ramp,
    high_pass: HighPass,
    delay: Delay,
    allpasses: [Allpass; 3],
    tail_frames: usize,
}

impl Schroeder {
    pub fn new(timing: Timing, depth: f32) -> Self {
        let frames = |seconds: f32| seconds_to_frames(seconds, timing.sample_rate_hz);
        let high_pass = HighPass::new(timing.threshold_hz, timing.sample_rate_hz);
        Self {
            depth: Ramp::new(depth, timing.sample_rate_hz),
            delay: Delay::new(frames(DELAY_S)),
            allpasses: ALLPASS_DELAYS_S.map(frames).map(Allpass::new),
            tail_frames: frames(DELAY_S) + high_pass.tail_frames() + ROUND_TRIPS * frames(ALLPASS_DELAYS_S[2]),
            high_pass,
        }
    }
}

impl Addition<1> for Schroeder {
    fn set_depth(&mut self, depth: f32) {
        self.depth.glide_to(depth);
    }

    fn reset(&mut self) {
        self.depth.settle();
        self.high_pass.reset();
        self.delay.reset();
        self.allpasses.iter_mut().for_each(Allpass::reset);
    }

    fn process(&mut self, [mid]: [&[f32]; 1], [copy]: [&mut [f32]; 1]) {
        self.depth.add_scaled(mid, copy);
        copy.iter_mut().for_each(|sample| *sample = self.high_pass.step(*sample));
        self.delay.process(copy);
        self.allpasses.iter_mut().for_each(|allpass| allpass.process(copy, &ONES, ALLPASS_GAIN));
    }

    fn tail_frames(&self) -> usize {
        self.tail_frames
    }
}
