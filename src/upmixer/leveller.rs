//! Preserve Loudness: the gain in each bin that gives the speakers, all together, the power of the input.
//!
//! For wholly diffuse sound this is the scaling of claims 6 and 8, which holds the matrix's Frobenius norm at √2.
//! It also makes up what direct sound loses between two speakers, and what it gains in the surrounds.

use super::bin::{outer_weight, zeros};
use super::matrix::Matrix;
use super::pair::{DIFFUSE, FILL, LIFTED_STEMS, MID_AND_SIDE, SPLIT_STEMS};
use crate::dsp::kernels::bins::{accumulate, add_cross_powers, blur};
use crate::dsp::kernels::vectorised;
use crate::dsp::matrix::{Column, dot};
use crate::dsp::stft::{Framing, PerBin, Spectrum};

/// The lifted stems, then the input's mid and side.
const SIGNALS: usize = LIFTED_STEMS + 2;
/// The weight of a pair of signals that meet in no speaker, or only as an even and an odd pattern, is rounding.
const NEGLIGIBLE_WEIGHT: f32 = 1e-5;
/// No upmix loses 12 dB. The limit is for bins so near silence that their powers mean nothing.
const LARGEST_POWER_GAIN: f32 = 16.0;

pub struct Leveller {
    /// The upmix's power is the sum of `weights[a][b]` times the cross-power of signals a and b, for b up to a.
    weights: [[f32; SIGNALS]; SIGNALS],
    input_power: RunningPower,
    upmix_power: RunningPower,
    gains: PerBin,
    make_up_gains: PerBin,
}

impl Leveller {
    pub fn new(framing: Framing) -> Self {
        Self {
            weights: Default::default(),
            input_power: RunningPower::new(framing),
            upmix_power: RunningPower::new(framing),
            gains: PerBin::filled(1.0, framing.bins()),
            make_up_gains: zeros(framing),
        }
    }

    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// The gains less 1.
    pub fn make_up_gains(&self) -> &[f32] {
        &self.make_up_gains
    }

    pub fn set(&mut self, matrix: &Matrix) {
        let mut columns = [Column::default(); SIGNALS];
        (0..LIFTED_STEMS).for_each(|stem| columns[stem] = matrix.change(stem));
        columns[LIFTED_STEMS..].copy_from_slice(&MID_AND_SIDE.map(|gains| matrix.fold.on_own(gains)));
        for (a, b) in pairs() {
            self.weights[a][b] = dot(&columns[a], &columns[b]) * if a == b { 1.0 } else { 2.0 };
        }
        // A copy is correlated with nothing, so it only adds its own power: that of a diffuse stem plus its fill.
        for (column, &feed) in matrix.columns()[SPLIT_STEMS..].iter().zip(matrix.feeds()) {
            let (diffuse, fill, power) = (DIFFUSE[feed], FILL[feed], dot(column, column));
            self.weights[diffuse][diffuse] += power;
            self.weights[fill][diffuse] += 2.0 * power;
            self.weights[fill][fill] += power;
        }
    }

    pub fn reset(&mut self) {
        self.input_power.sums.fill(0.0);
        self.upmix_power.sums.fill(0.0);
    }

    /// Finds the gains for one frame of the input and of those stems that sound.
    pub fn weigh(&mut self, input: &[Spectrum; 2], stems: [Option<&Spectrum>; LIFTED_STEMS], decays: &[f32]) {
        let signal = |index: usize| stems.get(index).copied().unwrap_or_else(|| Some(&input[index - LIFTED_STEMS]));
        let terms = pairs().filter(|&(a, b)| self.weights[a][b].abs() > NEGLIGIBLE_WEIGHT);
        let terms = terms.filter_map(|(a, b)| Some((self.weights[a][b], signal(a)?, signal(b)?)));
        self.upmix_power.add(terms, decays);
        self.input_power.add(input.iter().map(|part| (1.0, part, part)), decays);

        let powers = self.input_power.sums.iter().zip(&self.upmix_power.sums);
        let bins = self.gains.iter_mut().zip(&mut self.make_up_gains).zip(powers);
        vectorised(
            #[inline(always)]
            || {
                for ((gain, make_up), (input, upmix)) in bins {
                    *gain = (input / upmix.max(f32::MIN_POSITIVE)).min(LARGEST_POWER_GAIN).sqrt();
                    *make_up = *gain - 1.0;
                }
            },
        );
    }
}

fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..SIGNALS).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

/// A power in each bin, summed over the same bins and frames as the analyser's covariance.
struct RunningPower {
    /// This frame's powers, with two silent bins beyond each end.
    padded: PerBin,
    outer_weight: f32,
    blurred: PerBin,
    sums: PerBin,
}

impl RunningPower {
    fn new(framing: Framing) -> Self {
        let padded = PerBin::filled(0.0, framing.bins() + 4);
        Self { padded, outer_weight: outer_weight(framing), blurred: zeros(framing), sums: zeros(framing) }
    }

    /// Adds one frame: the weighted sum of the real parts of a·b*.
    fn add<'a>(&mut self, terms: impl Iterator<Item = (f32, &'a Spectrum, &'a Spectrum)>, decays: &[f32]) {
        self.padded.fill(0.0);
        for (weight, a, b) in terms {
            add_cross_powers(a.parts(), b.parts(), weight, &mut self.padded[2..][..self.sums.len()]);
        }
        blur(&self.padded, self.outer_weight, &mut self.blurred);
        accumulate(&self.blurred, decays, &mut self.sums);
    }
}
