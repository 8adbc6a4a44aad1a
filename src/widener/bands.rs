//! The side's gain by band: Side Gain, the four widths, and mono bass.

use std::sync::Arc;

use super::settings::{WIDTH_BANDS, WidenerSettings};
use crate::dsp::convolver::{Convolver, Filters, Path};
use crate::dsp::design::fade_in;
use crate::dsp::kernels::{add_side, write_side};
use crate::dsp::ramp::Ramp;
use crate::dsp::state_variable::{BUTTERWORTH_2, BUTTERWORTH_4, StateVariable};
use crate::dsp::units::db_to_gain;
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

const SPLITS: usize = WIDTH_BANDS - 1;
/// A width of 0 is this gain, -80 dB, so that the next band's is a finite multiple of it.
const NARROWEST: f32 = 1e-4;

/// Side Gain and the four band widths: an equaliser on the side alone.
///
/// Each split is a fourth-order Butterworth shelf from one band's gain to the next's, so the side's power passes from
/// one to the other with no bump or dip, and equal gains leave its phase alone. A shelf's poles stay at the split, and
/// only its zeros follow the gains. Where the bass narrower takes band 1 under band 2, the first shelf has no step.
pub struct Widths {
    sample_rate_hz: f32,
    /// The fourth roots of the bands' gains, which are what the shelves' coefficients are made of.
    roots: [Ramp; WIDTH_BANDS],
    splits_hz: [Ramp; SPLITS],
    shelves: [[StateVariable; 2]; SPLITS],
    /// What Side Gain adds to the side, as a share of it. At 0 dB that is exactly nothing.
    extra_side: Ramp,
}

impl Widths {
    pub fn new(settings: &WidenerSettings, sample_rate_hz: f32) -> Self {
        let splits_hz = settings.rising_splits_hz();
        Self {
            sample_rate_hz,
            roots: roots(settings).map(|root| Ramp::new(root, sample_rate_hz)),
            splits_hz: splits_hz.map(|hz| Ramp::new(hz, sample_rate_hz)),
            shelves: splits_hz.map(|hz| BUTTERWORTH_4.map(|damping| StateVariable::new(hz, damping, sample_rate_hz))),
            extra_side: Ramp::new(db_to_gain(settings.side_gain_db) - 1.0, sample_rate_hz),
        }
    }

    pub fn tail_frames(&self) -> usize {
        (0..SPLITS).filter(|&split| self.has_step_at(split)).map(|split| self.shelves[split][1].tail_frames()).sum()
    }

    pub fn set(&mut self, settings: &WidenerSettings) {
        // A shelf with no step is skipped, and must not start again from an old state.
        for split in 0..SPLITS {
            if !self.has_step_at(split) {
                self.shelves[split].iter_mut().for_each(StateVariable::reset);
            }
        }
        self.roots.iter_mut().zip(roots(settings)).for_each(|(ramp, root)| ramp.glide_to(root));
        self.splits_hz.iter_mut().zip(settings.rising_splits_hz()).for_each(|(ramp, hz)| ramp.glide_to(hz));
        self.extra_side.glide_to(db_to_gain(settings.side_gain_db) - 1.0);
    }

    pub fn reset(&mut self) {
        self.roots.iter_mut().chain(&mut self.splits_hz).chain([&mut self.extra_side]).for_each(Ramp::settle);
        for (shelf, hz) in self.shelves.iter_mut().zip(self.splits_hz) {
            shelf.iter_mut().for_each(StateVariable::reset);
            shelf.iter_mut().for_each(|section| section.tune(hz.value(), self.sample_rate_hz));
        }
    }

    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let is_neutral = self.roots.iter().all(|root| root.at_rest() == Some(1.0))
            && self.splits_hz.iter().all(|hz| hz.at_rest().is_some());
        if is_neutral && self.extra_side.at_rest() == Some(0.0) {
            return;
        }
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 3];
        let [side, shaped, added] = blocks.each_mut().map(|block| &mut block[..left.len()]);
        write_side([left, right], side);
        shaped.copy_from_slice(side);
        if !is_neutral {
            self.shape(shaped);
        }
        self.extra_side.add_scaled(shaped, added);
        added.iter_mut().zip(shaped).zip(side).for_each(|((added, shaped), side)| *added += *shaped - *side);
        add_side(added, left, right);
    }

    fn has_step_at(&self, split: usize) -> bool {
        let [lower, upper] = [split, split + 1].map(|band| self.roots[band].at_rest());
        lower.is_none() || lower != upper
    }

    fn shape(&mut self, side: &mut [f32]) {
        let has_steps: [bool; SPLITS] = std::array::from_fn(|split| self.has_step_at(split));
        for sample in side {
            let roots = self.roots.each_mut().map(|root| f64::from(root.advance(1)));
            let mut value = f64::from(*sample);
            for (split, (shelf, hz)) in self.shelves.iter_mut().zip(&mut self.splits_hz).enumerate() {
                if hz.at_rest().is_none() {
                    let hz = hz.advance(1);
                    shelf.iter_mut().for_each(|section| section.tune(hz, self.sample_rate_hz));
                }
                // The lowest shelf sets band 1's gain. Each further one passes the bands under it as they are.
                let (low, high) =
                    if split == 0 { (roots[0], roots[1]) } else { (1.0, roots[split + 1] / roots[split]) };
                for section in shelf {
                    value = if has_steps[split] {
                        let parts = section.step(value);
                        low * low * parts.low + low * high * parts.band + high * high * parts.high
                    } else {
                        low * low * value
                    };
                }
            }
            *sample = value as f32;
        }
    }
}

/// A band between two wider ones is only as narrow as their slopes allow. Asking for more would make a peak of it.
fn roots(settings: &WidenerSettings) -> [f32; WIDTH_BANDS] {
    let mut asked = settings.band_widths_percent.map(|percent| (percent / 100.0).max(NARROWEST).sqrt().sqrt());
    if settings.bass_narrowing() > 0.0 {
        asked[0] = asked[1];
    }
    let splits_hz = settings.rising_splits_hz();
    std::array::from_fn(|band| {
        let neighbours = (0..band).flat_map(|below| (band + 1..WIDTH_BANDS).map(move |above| (below, above)));
        let floor = |(below, above): (usize, usize)| {
            (asked[below] * asked[above] * splits_hz[below] / splits_hz[above - 1])
                .sqrt()
                .min(asked[below].min(asked[above]))
        };
        neighbours.map(floor).fold(asked[band], f32::max)
    })
}

/// Narrows band 1 without turning the phase of the side above it. It needs look-ahead, so it is for Latency Normal.
///
/// A minimum-phase high-pass on the side would put a hard-panned source 9 dB down into the other channel at three
/// times the split. Here a second-order high-pass runs forwards and backwards in time, and the two phases cancel. The
/// backward one is cut to the look-ahead, which leaves less of its slope at a low split but keeps its phase above.
pub struct BassNarrower {
    /// Gives what the backward high-pass adds to the input's side, as late as the decorrelator's output.
    backward: Convolver,
    backward_change: Block,
    /// For the output's side, and for the input's.
    forward: [StateVariable; 2],
    /// From 0 to 1 for mono.
    narrowing: Ramp,
}

impl BassNarrower {
    pub fn new(settings: &WidenerSettings, look_ahead_frames: usize, sample_rate_hz: f32) -> Self {
        let forward = StateVariable::new(settings.rising_splits_hz()[0], BUTTERWORTH_2, sample_rate_hz);
        let response = &backward_change(forward, look_ahead_frames);
        Self {
            backward: Convolver::new(Arc::new(Filters::new(1, 1, &[Path { input: 0, output: 0, response }]))),
            backward_change: [0.0; MAX_BLOCK_FRAMES],
            forward: [forward; 2],
            narrowing: Ramp::new(settings.bass_narrowing(), sample_rate_hz),
        }
    }

    pub fn tail_frames(&self) -> usize {
        if self.is_resting() { 0 } else { self.forward[0].tail_frames() }
    }

    pub fn set(&mut self, settings: &WidenerSettings) {
        if self.is_resting() && settings.bass_narrowing() > 0.0 {
            self.reset();
        }
        self.narrowing.glide_to(settings.bass_narrowing());
    }

    pub fn reset(&mut self) {
        self.backward.reset();
        self.forward.iter_mut().for_each(StateVariable::reset);
        self.narrowing.settle();
    }

    /// Takes in the block that enters the decorrelator.
    pub fn look_ahead(&mut self, left: &[f32], right: &[f32]) {
        if !self.is_resting() {
            let (side, change) = (&mut [0.0; MAX_BLOCK_FRAMES][..left.len()], &mut self.backward_change[..left.len()]);
            write_side([left, right], side);
            change.fill(0.0);
            self.backward.process(&[side], &mut [change]);
        }
    }

    /// Narrows the block that leaves the decorrelator. `input_change` receives what the same would add to `input`'s side.
    pub fn process(&mut self, input: &[Block; 2], left: &mut [f32], right: &mut [f32], input_change: &mut [f32]) {
        if !self.is_resting() {
            let change = &mut [0.0; MAX_BLOCK_FRAMES][..left.len()];
            write_side([left, right], change);
            write_side([&input[0], &input[1]], input_change);
            for ((output, input), backward) in change.iter_mut().zip(input_change).zip(&self.backward_change) {
                let narrowing = self.narrowing.advance(1);
                for (side, forward) in [output, input].into_iter().zip(&mut self.forward) {
                    *side = narrowing * (forward.step(f64::from(*side + backward)).high as f32 - *side);
                }
            }
            add_side(change, left, right);
        }
    }

    pub fn is_resting(&self) -> bool {
        self.narrowing.at_rest() == Some(0.0)
    }
}

/// The response of `high_pass` less the impulse, reversed so that it ends at `look_ahead_frames`.
fn backward_change(mut high_pass: StateVariable, look_ahead_frames: usize) -> Vec<f32> {
    let impulse = (0..=look_ahead_frames).map(|frame| f64::from(frame == 0));
    let mut taps: Vec<f32> = impulse.map(|input| (high_pass.step(input).high - input) as f32).collect();
    taps.reverse();
    fade_in(&mut taps, look_ahead_frames / 4);
    taps
}
