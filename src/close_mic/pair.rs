//! How the two capsules differ in each bin of one frame, and the direction that follows (ES 2 332 570, claims 5
//! and 6). The same for groups of bins, with each group's envelope.

use std::f32::consts::TAU;

use crate::dsp::kernels::angles::{phase_turns, sin_cos_turns};
use crate::dsp::kernels::bins::multiply;
use crate::dsp::kernels::{peak, vectorised};
use crate::dsp::leaky::Leak;
use crate::dsp::stft::{Framing, Spectrum};
use crate::dsp::units::smoothstep;

/// What changes slowly with frequency is found once for this many bins: 125 to 190 Hz.
pub const GROUP_BINS: usize = 8;
/// Keeps a division by the power of silence finite.
pub const SILENT_POWER: f32 = 1e-32;
/// Anything higher is inaudible, and passes unchanged.
const HIGHEST_HZ: f32 = 24_000.0;
/// The groups end where speech does.
const HIGHEST_GROUP_HZ: f32 = 12_000.0;
/// The peak envelope stands for the reverberation of what went before. It falls 60 dB in 1.2 s, as a live room does.
const PEAK_RELEASE_S: f32 = 0.088;
/// An onset is at least 3 dB over the peak envelope, where its direct sound outweighs that reverberation.
const ONSET_RATIO: f32 = 2.0;
/// A group decays while its average over a third of a window is 3 dB under that over a whole one.
const FAST_S: f32 = 0.0135;
const SLOW_S: f32 = 0.042;
const DECAY_RATIO: f32 = 0.5;
/// The sine window's leakage is at -60 dB three groups away, and has the phase of its source. It shows where a band is
/// empty, as in a file that has been through a lower sample rate.
const LEAKAGE: f32 = 1e-6;

/// Frequencies, and what the spacing makes of each.
pub struct Axis {
    pub frequencies_hz: Vec<f32>,
    /// The spacing in wavelengths, and so the phase of a source on the pair's axis.
    pub spans_turns: Vec<f32>,
    /// The coherence of a diffuse field.
    pub diffuse: Vec<f32>,
    /// The spacing over the speed of sound.
    pub longest_lead_s: f32,
}

impl Axis {
    fn new(frequencies_hz: Vec<f32>) -> Self {
        let count = frequencies_hz.len();
        Self { frequencies_hz, spans_turns: vec![0.0; count], diffuse: vec![1.0; count], longest_lead_s: 0.0 }
    }

    pub fn count(&self) -> usize {
        self.frequencies_hz.len()
    }

    pub fn count_below(&self, frequency_hz: f32) -> usize {
        self.frequencies_hz.partition_point(|&hz| hz < frequency_hz)
    }

    pub fn set_spacing(&mut self, longest_lead_s: f32) {
        if std::mem::replace(&mut self.longest_lead_s, longest_lead_s) != longest_lead_s {
            let points = self.spans_turns.iter_mut().zip(&mut self.diffuse).zip(&self.frequencies_hz);
            vectorised(
                #[inline(always)]
                move || {
                    for ((span_turns, diffuse), hz) in points {
                        *span_turns = hz * longest_lead_s;
                        *diffuse = diffuse_coherence(*span_turns);
                    }
                },
            );
        }
    }
}

/// Each list has one value for each bin of a whole number of groups.
pub struct Pair {
    pub bins: Axis,
    /// |X1| and |X2|.
    pub magnitudes: [Vec<f32>; 2],
    /// The mean of their squares.
    pub powers: Vec<f32>,
    /// X2 conj(X1) over that power. Its size is 1 where the capsules are equally loud, and 0 where one is dead.
    pub cross: Spectrum,
    /// How far the right capsule leads, wrapped to ±1/2.
    pub phases_turns: Vec<f32>,
}

impl Pair {
    pub fn new(framing: Framing) -> Self {
        let bins = framing.bins_up_to(HIGHEST_HZ) / GROUP_BINS * GROUP_BINS;
        Self {
            bins: Axis::new((0..bins).map(|bin| bin as f32 * framing.bin_hz()).collect()),
            magnitudes: [vec![0.0; bins], vec![0.0; bins]],
            powers: vec![0.0; bins],
            cross: Spectrum::silent(bins),
            phases_turns: vec![0.0; bins],
        }
    }

    /// The middle of each group.
    pub fn group_frequencies_hz(&self) -> impl Iterator<Item = f32> {
        group_sums(&self.bins.frequencies_hz).map(|sum_hz| sum_hz / GROUP_BINS as f32)
    }

    /// `polarity` is 1, or -1 to invert the right capsule.
    pub fn measure(&mut self, [left, right]: &[Spectrum; 2], polarity: f32) {
        let Self { magnitudes, powers, cross, .. } = self;
        vectorised(
            #[inline(always)]
            move || {
                for (magnitudes, spectrum) in magnitudes.iter_mut().zip([left, right]) {
                    for (magnitude, (re, im)) in magnitudes.iter_mut().zip(parts(spectrum)) {
                        *magnitude = (re * re + im * im).sqrt();
                    }
                }
                for (power, (left, right)) in powers.iter_mut().zip(magnitudes[0].iter().zip(&magnitudes[1])) {
                    *power = 0.5 * (left * left + right * right);
                }
                let inputs = parts(left).zip(parts(right)).zip(&*powers);
                for ((re, im), ((left, right), power)) in cross.re.iter_mut().zip(&mut cross.im).zip(inputs) {
                    let scale = polarity / (power + SILENT_POWER);
                    *re = scale * (right.0 * left.0 + right.1 * left.1);
                    *im = scale * (right.1 * left.0 - right.0 * left.1);
                }
            },
        );
    }

    pub fn measure_phases(&mut self) {
        let bins = self.phases_turns.iter_mut().zip(parts(&self.cross));
        vectorised(
            #[inline(always)]
            || {
                for (phase, (&re, &im)) in bins {
                    *phase = phase_turns(re, im);
                }
            },
        );
    }

    /// D = c φ / (2π f d), limited to ±1. A phase at 0 Hz says nothing, so that bin is centred.
    pub fn directions(&self, directions: &mut [f32]) {
        let bins = directions.iter_mut().zip(&self.phases_turns).zip(&self.bins.spans_turns);
        vectorised(
            #[inline(always)]
            || bins.for_each(|((direction, phase), span)| *direction = (phase / span).clamp(-1.0, 1.0)),
        );
        directions[0] = 0.0;
    }
}

/// Each list has one value for each group.
pub struct Groups {
    pub axis: Axis,
    /// The sums of |X1|² and of |X2|², and their mean.
    pub channel_powers: [Vec<f32>; 2],
    pub powers: Vec<f32>,
    /// The sum of X2 conj(X1).
    pub cross: Spectrum,
    /// That over the geometric mean of the capsules' powers. It is 0 where a group holds only leakage.
    pub coherences: Spectrum,
    /// The share of the power that is new, and so has not been reflected yet.
    pub onsets: Vec<f32>,
    /// 1 where the frame before was decaying, else 0. Choosing a frame by its own power would favour the moments when
    /// the capsules cancel.
    pub decays: Vec<f32>,
    pub slow_powers: Vec<f32>,
    /// The power under which a group says nothing of its own frequencies.
    pub leakage: f32,
    fast_powers: Vec<f32>,
    peaks: Vec<f32>,
    leaks: [Leak; 3],
    products: Vec<f32>,
}

impl Groups {
    pub fn new(framing: Framing, pair: &Pair) -> Self {
        let axis = Axis::new(pair.group_frequencies_hz().take_while(|&hz| hz < HIGHEST_GROUP_HZ).collect());
        let zeros = || vec![0.0; axis.count()];
        Self {
            channel_powers: [zeros(), zeros()],
            powers: zeros(),
            cross: Spectrum::silent(axis.count()),
            coherences: Spectrum::silent(axis.count()),
            onsets: zeros(),
            decays: zeros(),
            slow_powers: zeros(),
            leakage: 0.0,
            fast_powers: zeros(),
            peaks: zeros(),
            leaks: [PEAK_RELEASE_S, FAST_S, SLOW_S].map(|time_s| Leak::new(time_s, framing.hop_s())),
            products: vec![0.0; axis.count() * GROUP_BINS],
            axis,
        }
    }

    pub fn reset(&mut self) {
        [&mut self.fast_powers, &mut self.slow_powers, &mut self.peaks].into_iter().for_each(|past| past.fill(0.0));
    }

    pub fn measure(&mut self, pair: &Pair) {
        let [lefts, rights] = &pair.magnitudes;
        let factors: [[&[f32]; 2]; 4] =
            [[lefts, lefts], [rights, rights], [&pair.cross.re, &pair.powers], [&pair.cross.im, &pair.powers]];
        let [left_sums, right_sums] = &mut self.channel_powers;
        let sums: [&mut [f32]; 4] = [left_sums, right_sums, &mut self.cross.re, &mut self.cross.im];
        for (sums, [a, b]) in sums.into_iter().zip(factors) {
            multiply(a, b, &mut self.products);
            sums.iter_mut().zip(group_sums(&self.products)).for_each(|(sum, value)| *sum = value);
        }
        self.update_envelopes();
        self.leakage = LEAKAGE * peak(&self.fast_powers) + SILENT_POWER;
        let Self { channel_powers: [lefts, rights], cross, coherences, leakage, .. } = self;
        let (inputs, leakage) = (lefts.iter().zip(&*rights).zip(parts(cross)), *leakage);
        vectorised(
            #[inline(always)]
            move || {
                for ((re, im), ((left, right), cross)) in parts_mut(coherences).zip(inputs) {
                    let scale = 1.0 / (left.sqrt() * right.sqrt() + leakage);
                    (*re, *im) = (scale * cross.0, scale * cross.1);
                }
            },
        );
    }

    fn update_envelopes(&mut self) {
        let Self { channel_powers: [lefts, rights], powers, onsets, decays, fast_powers, slow_powers, peaks, .. } =
            self;
        let [release, fast_leak, slow_leak] = self.leaks;
        vectorised(
            #[inline(always)]
            move || {
                for (power, (left, right)) in powers.iter_mut().zip(lefts.iter().zip(&*rights)) {
                    *power = 0.5 * (left + right);
                }
                for ((onset, peak), &power) in onsets.iter_mut().zip(peaks).zip(&*powers) {
                    *onset = (1.0 - ONSET_RATIO * *peak / (power + SILENT_POWER)).max(0.0);
                    *peak = (release.decay() * *peak).max(power);
                }
                let envelopes = fast_powers.iter_mut().zip(slow_powers);
                for ((decay, (fast, slow)), &power) in decays.iter_mut().zip(envelopes).zip(&*powers) {
                    *decay = f32::from(*fast < DECAY_RATIO * *slow);
                    fast_leak.average(fast, power);
                    slow_leak.average(slow, power);
                }
            },
        );
    }
}

/// The coherence of a diffuse field at two omnis, sin(kd) / kd, where the spacing is `span_turns` wavelengths
/// (Cook and others, 1955).
#[inline(always)]
pub fn diffuse_coherence(span_turns: f32) -> f32 {
    let span_turns = span_turns + 1e-6;
    sin_cos_turns(span_turns).0 / (TAU * span_turns)
}

/// An S-curve that is 0 up to `start` and 1 from `end`, which may lie on either side of it.
#[inline(always)]
pub fn fade(value: f32, [start, end]: [f32; 2]) -> f32 {
    smoothstep((value - start) * (end - start).recip())
}

/// The sum over each group.
#[inline(always)]
pub fn group_sums(values: &[f32]) -> impl Iterator<Item = f32> {
    values.as_chunks::<GROUP_BINS>().0.iter().map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h)))
}

#[inline(always)]
pub fn parts(spectrum: &Spectrum) -> impl Iterator<Item = (&f32, &f32)> + Clone {
    spectrum.re.iter().zip(&spectrum.im)
}

#[inline(always)]
pub fn parts_mut(spectrum: &mut Spectrum) -> impl Iterator<Item = (&mut f32, &mut f32)> {
    spectrum.re.iter_mut().zip(&mut spectrum.im)
}

/// Puts the highest peaks of `curve` that pass `least` in order: each one's index, between the steps, and its height.
/// Those that are missing have no height. With `counts_ends`, a curve that rises to its end has a peak there.
pub fn highest_peaks<const COUNT: usize>(curve: &[f32], least: f32, counts_ends: bool) -> [(f32, f32); COUNT] {
    let mut peaks = [(0.0, 0.0); COUNT];
    for (index, &height) in curve.iter().enumerate().filter(|&(_, &height)| height > least) {
        let [before, after] = [index.wrapping_sub(1), index + 1].map(|at| curve.get(at).map(|beside| height - beside));
        let offset = match (before, after) {
            // The top of the parabola through three points.
            (Some(rise), Some(fall)) if rise > 0.0 && fall >= 0.0 => 0.5 * (rise - fall) / (rise + fall),
            (Some(step), None) | (None, Some(step)) if counts_ends && step > 0.0 => 0.0,
            _ => continue,
        };
        if let Some(rank) = peaks.iter().position(|peak| peak.1 < height) {
            peaks[rank..].rotate_right(1);
            peaks[rank] = (index as f32 + offset, height);
        }
    }
    peaks
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex32;

    use super::*;
    use crate::support::{RATE_HZ, noise};

    #[test]
    fn measures_and_directions_match_their_plain_formulas() {
        let mut pair = Pair::new(Framing::new(RATE_HZ));
        let part = |seed| noise(seed, 1025).into_iter().collect();
        let spectra = [1, 3].map(|seed| Spectrum { re: part(seed), im: part(seed + 1) });
        let mut directions = vec![0.0; pair.bins.count()];
        pair.bins.set_spacing(0.05 / 343.0);
        pair.measure(&spectra, 1.0);
        pair.measure_phases();
        pair.directions(&mut directions);
        for (bin, hz) in pair.bins.frequencies_hz.iter().enumerate().skip(1) {
            let [left, right] = spectra.each_ref().map(|spectrum| Complex32::new(spectrum.re[bin], spectrum.im[bin]));
            let expected = (343.0 * (right * left.conj()).arg() / (TAU * hz * 0.05)).clamp(-1.0, 1.0);
            assert!((directions[bin] - expected).abs() < 1e-4, "{hz} Hz");
            assert!((pair.powers[bin] - left.norm_sqr().midpoint(right.norm_sqr())).abs() < 1e-7);
        }
    }

    #[test]
    fn peaks_come_by_height_between_the_steps_and_without_side_lobes() {
        let found = highest_peaks(&[4.0, 0.0, 1.0, 0.0, 0.0, 8.0, 8.0, 0.0, 0.0], 2.0, true);
        assert_eq!(found, [(5.5, 8.0), (0.0, 4.0), (0.0, 0.0)]);
    }
}
