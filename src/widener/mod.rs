//! The Stereo Widener (EP 2 248 352, figure 1).
//!
//! It decorrelates above Threshold, weights the side in four bands, can then play virtual speakers through two close
//! ones, and last holds the peaks at the input's.

mod allpasses;
mod band_gains;
mod bands;
mod close_speakers;
mod decorrelator;
mod gate;
mod methods;
mod mono_safe;
mod params;
mod peaks;
mod settings;
mod solo;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
pub use settings::*;

use self::bands::{BassNarrower, Widths};
use self::close_speakers::CloseSpeakers;
use self::decorrelator::Decorrelator;
use self::methods::Timing;
use self::peaks::{PeakHolder, scale_side};
use self::solo::BandSolo;
use crate::dsp::kernels::to_sum_and_difference;
use crate::dsp::ramp::Ramp;
use crate::dsp::units::seconds_to_frames;
use crate::dsp::{Block, MAX_BLOCK_FRAMES};
use crate::rack::processor::{BlockContext, Sealed};
use crate::rack::{Latency, LoadedFiles, Processor, Track};

/// After the tail and this much more silence, the gains have settled and the stages rest until there is sound.
const SETTLING_S: f32 = 0.5;

/// What passes between the Stereo Widener and its editor.
#[derive(Debug, Default)]
pub struct WidenerReadout {
    /// How much of the widening Guard holds back in each band, 0 to 1.
    pub held_back: [AtomicF32; WIDTH_BANDS],
    /// The number, from 1, of the band that the editor wants to hear alone; 0 for all.
    pub soloed_band: AtomicUsize,
}

/// The Stereo Widener, on the first two channels of a bus.
pub struct StereoWidener {
    settings: WidenerSettings,
    timing: Timing,
    takes_mid_side: bool,
    decorrelator: Decorrelator,
    bass_narrower: BassNarrower,
    widths: Widths,
    close_speakers: Option<CloseSpeakers>,
    /// It needs look-ahead, so there is none at Latency Low.
    peak_holder: Option<PeakHolder>,
    solo: BandSolo,
    /// The input, as late as the decorrelator's output.
    delayed: [Block; 2],
    /// What mono bass adds to its side.
    bass_change: Block,
    /// The gain on the side of what Peak Guard gives way to.
    fallback_side_gain: Ramp,
    /// How long the input has been silent and the settings still.
    silent_frames: usize,
}

impl StereoWidener {
    fn widen(&mut self, left: &mut [f32], right: &mut [f32]) {
        let bass_change = &mut self.bass_change[..left.len()];
        let narrows_bass = !self.bass_narrower.is_resting();
        if self.takes_mid_side {
            to_sum_and_difference(left, right);
        }
        if let Some(peak_holder) = &mut self.peak_holder {
            peak_holder.look_ahead([left, right]);
            self.decorrelator.expect_peak_gain(peak_holder.passed_gain());
        }
        self.bass_narrower.look_ahead(left, right);
        self.decorrelator.process(left, right, &mut self.delayed);
        self.bass_narrower.process(&self.delayed, left, right, bass_change);
        self.widths.process(left, right);
        if let Some(close_speakers) = &mut self.close_speakers {
            close_speakers.process(left, right);
        }
        if let Some(peak_holder) = &mut self.peak_holder {
            peak_holder.process(&self.delayed, narrows_bass.then_some(bass_change), &mut [left, right]);
        }
        self.solo.process(&mut [left, right]);
    }
}

impl Sealed for StereoWidener {}

impl Processor for StereoWidener {
    type Settings = WidenerSettings;
    type Readout = WidenerReadout;

    fn new(track: &Track, settings: &WidenerSettings, files: &LoadedFiles) -> Self {
        let rate_hz = track.sample_rate_hz;
        let timing = Timing::new(rate_hz, settings.threshold_hz);
        let eq = files.eq.as_ref().map(|eq| &eq.data);
        let decorrelator = Decorrelator::new(settings, timing);
        Self {
            settings: *settings,
            timing,
            // A mono input is all mid and arrives in both channels already.
            takes_mid_side: settings.input == Input::MidSide && track.input_channels > 1,
            bass_narrower: BassNarrower::new(settings, decorrelator.latency_frames(), rate_hz),
            decorrelator,
            widths: Widths::new(settings, rate_hz),
            close_speakers: (settings.playback == Playback::CloseSpeakers)
                .then(|| CloseSpeakers::new(settings, eq, rate_hz)),
            peak_holder: (settings.latency == Latency::Normal).then(|| PeakHolder::new(settings, timing)),
            solo: BandSolo::new(rate_hz),
            delayed: [[0.0; MAX_BLOCK_FRAMES]; 2],
            bass_change: [0.0; MAX_BLOCK_FRAMES],
            fallback_side_gain: Ramp::new(settings.narrowest_side(0), rate_hz),
            silent_frames: 0,
        }
    }

    fn needs_rebuild(built_for: &WidenerSettings, wanted: &WidenerSettings) -> bool {
        let built_in = |settings: &WidenerSettings| {
            let speakers =
                (settings.virtual_speaker_deg(), settings.speaker_spacing_cm, settings.listening_distance_cm);
            (
                (settings.input, settings.method, settings.threshold_hz),
                (settings.method == Method::PhaseCorrected).then(|| settings.depth()),
                (settings.playback == Playback::CloseSpeakers).then_some((
                    speakers,
                    settings.bass_protection_hz,
                    settings.guard,
                )),
            )
        };
        let moves_bass = wanted.bass_narrowing() > 0.0 && built_for.splits_hz[0] != wanted.splits_hz[0];
        built_in(built_for) != built_in(wanted) || moves_bass
    }

    fn set(&mut self, settings: &WidenerSettings) {
        if *settings != self.settings {
            self.silent_frames = 0;
        }
        self.settings = *settings;
        self.decorrelator.set(settings);
        self.bass_narrower.set(settings);
        self.widths.set(settings);
        self.peak_holder.iter_mut().for_each(|holder| holder.set(settings));
        self.fallback_side_gain.glide_to(settings.narrowest_side(0));
    }

    fn reset(&mut self) {
        self.decorrelator.reset();
        self.bass_narrower.reset();
        self.widths.reset();
        self.close_speakers.iter_mut().for_each(CloseSpeakers::reset);
        self.peak_holder.iter_mut().for_each(PeakHolder::reset);
        self.solo.reset();
        self.fallback_side_gain.settle();
        self.silent_frames = 0;
    }

    fn begin_block(&mut self, context: &BlockContext<WidenerReadout>) {
        let editor = context.editor.filter(|_| !context.is_offline);
        self.solo.choose(editor.and_then(|editor| editor.soloed_band.load(Relaxed).checked_sub(1)), &self.settings);
    }

    /// The stages rest and wake at exact frames, so the output does not depend on the blocks.
    fn process(&mut self, channels: &mut [&mut [f32]]) {
        let [left, right, ..] = channels else { return };
        let (frames, is_sounding) = (left.len(), |(left, right): (&f32, &f32)| *left != 0.0 || *right != 0.0);
        let first = left.iter().zip(right.iter()).position(is_sounding).unwrap_or(frames);
        let last = left[first..].iter().zip(&right[first..]).rposition(is_sounding);
        let settled =
            self.latency_frames() + self.tail_frames() + seconds_to_frames(SETTLING_S, self.timing.sample_rate_hz);
        let rest = settled.saturating_sub(self.silent_frames);
        self.silent_frames = last.map_or(self.silent_frames.saturating_add(frames), |last| frames - first - last - 1);
        let parts = if rest < first { [0..rest, first..frames] } else { [0..frames, 0..0] };
        for mut part in parts {
            while !part.is_empty() {
                let run = self.peak_holder.as_ref().map_or(frames, PeakHolder::frames_to_hop).min(part.len());
                self.widen(&mut left[part.start..][..run], &mut right[part.start..][..run]);
                part.start += run;
            }
        }
    }

    fn is_soloing(&self) -> bool {
        self.solo.is_on()
    }

    fn takes_a_mix(&self) -> bool {
        !self.takes_mid_side
    }

    fn spare_frames(&self) -> usize {
        self.peak_holder.as_ref().map_or(0, |_| self.timing.peak_frames()[3])
    }

    fn gives_way_to_input(&self) -> bool {
        self.close_speakers.is_none()
    }

    fn shape_fallback(&mut self, input: &mut [&mut [f32]]) {
        let [left, right, ..] = input else { return };
        if self.takes_mid_side {
            to_sum_and_difference(left, right);
        }
        scale_side(&mut self.fallback_side_gain, left, right);
    }

    fn latency_frames(&self) -> usize {
        self.decorrelator.latency_frames() + self.peak_holder.as_ref().map_or(0, PeakHolder::latency_frames)
    }

    fn tail_frames(&self) -> usize {
        self.decorrelator.tail_frames()
            + self.bass_narrower.tail_frames()
            + self.widths.tail_frames()
            + self.close_speakers.as_ref().map_or(0, CloseSpeakers::tail_frames)
    }

    fn report(&mut self, readout: &WidenerReadout) {
        let peak_gain = self.peak_holder.as_ref().map_or(1.0, PeakHolder::passed_gain);
        for (band, band_hz) in self.settings.bands_hz().into_iter().enumerate() {
            let is_widened = self.settings.depth() > 0.0 && band_hz.end > self.settings.threshold_hz;
            let is_raised = self.settings.band_widths_percent[band] > 100.0 || self.settings.side_gain_db > 0.0;
            let passed = if is_widened { self.decorrelator.passed_share(band_hz) } else { 1.0 };
            let held_back = if is_widened || is_raised { 1.0 - passed * peak_gain } else { 0.0 };
            readout.held_back[band].store(held_back, Relaxed);
        }
    }
}
