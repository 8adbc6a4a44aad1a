//! One frame's way from a ring of samples to a spectrum, and back.

use aligned_vec::{AVec, avec};

use super::framing::Framing;
use super::per_bin::PerBin;
use crate::dsp::fft::RealFft;
use crate::dsp::kernels::bins::{multiply, multiply_add};
use crate::dsp::kernels::vectorised;

/// The bins from 0 Hz to half the rate, with real and imaginary parts apart so that loops over them vectorise.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    /// The real parts.
    pub re: PerBin,
    /// The imaginary parts.
    pub im: PerBin,
}

impl Spectrum {
    /// `bins` zeros.
    pub fn silent(bins: usize) -> Self {
        Self { re: PerBin::filled(0.0, bins), im: PerBin::filled(0.0, bins) }
    }

    /// Sets every bin to zero.
    pub fn clear(&mut self) {
        self.re.fill(0.0);
        self.im.fill(0.0);
    }

    /// Takes the bins of a spectrum of the same size.
    pub fn copy_from(&mut self, other: &Self) {
        self.re.copy_from_slice(&other.re);
        self.im.copy_from_slice(&other.im);
    }

    /// Takes the bins of a spectrum of the same size, each times its gain.
    pub fn copy_weighted(&mut self, other: &Self, gains: &[f32]) {
        multiply(&other.re, gains, &mut self.re);
        multiply(&other.im, gains, &mut self.im);
    }

    /// Takes the bins of a spectrum of the same size, all times one gain.
    pub(crate) fn copy_scaled(&mut self, other: &Self, gain: f32) {
        self.combine(other, move |_, other| gain * other);
    }

    /// Multiplies every bin by `kept`, and adds those of a spectrum of the same size times `gain`.
    pub(crate) fn blend(&mut self, kept: f32, other: &Self, gain: f32) {
        self.combine(other, move |own, other| kept * own + gain * other);
    }

    fn combine(&mut self, other: &Self, combined: impl Fn(f32, f32) -> f32 + Copy) {
        for (own, other) in [(&mut self.re, &other.re), (&mut self.im, &other.im)] {
            let bins = own.iter_mut().zip(other);
            vectorised(
                #[inline(always)]
                move || bins.for_each(|(own, &other)| *own = combined(*own, other)),
            );
        }
    }

    /// Both parts of the first `bins`, which a loop over that many can index without bounds checks.
    #[inline(always)]
    pub(crate) fn first(&self, bins: usize) -> [&[f32]; 2] {
        [&self.re[..bins], &self.im[..bins]]
    }

    /// As [`Self::first`].
    #[inline(always)]
    pub(crate) fn first_mut(&mut self, bins: usize) -> [&mut [f32]; 2] {
        [&mut self.re[..bins], &mut self.im[..bins]]
    }

    /// The real parts and the imaginary parts.
    pub fn parts(&self) -> [&[f32]; 2] {
        [&self.re, &self.im]
    }
}

pub(super) struct Transform {
    framing: Framing,
    fft: RealFft,
    analysis_window: Vec<f32>,
    synthesis_window: Vec<f32>,
    samples: AVec<f32>,
}

impl Transform {
    pub fn new(framing: Framing) -> Self {
        let size = framing.transform_size();
        // The squares of a sine window average 1/2.
        let analysis_gain = (2.0 / framing.window_frames() as f32).sqrt();
        let synthesis_gain = 1.0 / size as f32 / analysis_gain;
        Self {
            framing,
            analysis_window: framing.window().map(|weight| weight * analysis_gain).collect(),
            synthesis_window: framing.synthesis_window().map(|weight| weight * synthesis_gain).collect(),
            fft: RealFft::new(size),
            samples: avec![0.0; size],
        }
    }

    /// The spectrum of the frame that starts at `oldest_hop` of `ring`.
    pub fn forward(&mut self, ring: &[f32], oldest_hop: usize, spectrum: &mut Spectrum) {
        let (hop_frames, ring_hops) = (self.framing.hop_frames(), self.framing.ring_hops());
        let hops = self.samples.chunks_mut(hop_frames).zip(self.analysis_window.chunks(hop_frames));
        for (hop, (samples, window)) in (oldest_hop..).zip(hops) {
            multiply(&ring[hop % ring_hops * hop_frames..], window, samples);
        }
        self.samples[self.analysis_window.len()..].fill(0.0);
        self.fft.forward(&mut self.samples, [&mut spectrum.re, &mut spectrum.im]);
    }

    /// Adds the frame with this spectrum, or a silent one, to `ring`. Its newest hop replaces what has been played.
    pub fn overlap_add(&mut self, spectrum: Option<&Spectrum>, ring: &mut [f32], oldest_hop: usize) {
        let (hop_frames, ring_hops) = (self.framing.hop_frames(), self.framing.ring_hops());
        ring[(oldest_hop + self.framing.window_hops() - 1) % ring_hops * hop_frames..][..hop_frames].fill(0.0);
        let Some(spectrum) = spectrum else { return };
        self.fft.inverse(spectrum.parts(), &mut self.samples);
        let skipped_hops = self.framing.skipped_hops();
        let hops = self.samples.chunks(hop_frames).skip(skipped_hops).zip(self.synthesis_window.chunks(hop_frames));
        for (hop, (samples, window)) in (oldest_hop + skipped_hops..).zip(hops) {
            multiply_add(samples, window, &mut ring[hop % ring_hops * hop_frames..]);
        }
    }
}
