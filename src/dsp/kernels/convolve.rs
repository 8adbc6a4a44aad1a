//! Convolution in direct form.

use pulp::{Arch, Simd, WithSimd};

use super::has_many_registers;

/// Adds the output of the filter `taps` to `sum`.
///
/// `history` ends with the input of `sum`'s last frame, and reaches back `taps.len() - 1` before its first.
pub fn add_convolved(history: &[f32], taps: &[f32], sum: &mut [f32]) {
    add_convolved_spaced(history, taps, 1, sum);
}

/// As [`add_convolved`], with the taps `spacing` frames apart. `history` reaches back that many times as far.
pub fn add_convolved_spaced(history: &[f32], taps: &[f32], spacing: usize, sum: &mut [f32]) {
    if !taps.is_empty() {
        let history = &history[history.len() - (taps.len() - 1) * spacing - sum.len()..];
        Arch::new().dispatch(Convolve { history, taps, spacing, sum });
    }
}

struct Convolve<'a> {
    history: &'a [f32],
    taps: &'a [f32],
    spacing: usize,
    sum: &'a mut [f32],
}

impl WithSimd for Convolve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // A spacing that is known at compile time unrolls the loops.
        match self.spacing {
            1 => self.run(simd, 1),
            spacing => self.run(simd, spacing),
        }
    }
}

impl Convolve<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, spacing: usize) {
        let Self { mut history, taps, sum, .. } = self;
        let (mut vectors, frames) = S::as_mut_simd_f32s(sum);
        if has_many_registers::<S>() {
            let sixteens;
            (sixteens, vectors) = vectors.as_chunks_mut::<16>();
            convolve_vectors(simd, &mut history, taps, spacing, sixteens);
        }
        // Eight running sums keep two multiply-add units of four cycles' latency busy.
        let (eights, vectors) = vectors.as_chunks_mut::<8>();
        let (fours, vectors) = vectors.as_chunks_mut::<4>();
        convolve_vectors(simd, &mut history, taps, spacing, eights);
        convolve_vectors(simd, &mut history, taps, spacing, fours);
        convolve_vectors(simd, &mut history, taps, spacing, vectors.as_chunks_mut::<1>().0);
        for (frame, sum) in frames.iter_mut().enumerate() {
            *sum += convolve_frame(&history[frame..], taps, spacing);
        }
    }
}

/// Computes `N` vectors of output at a time, and moves `history` past them.
#[inline(always)]
fn convolve_vectors<S: Simd, const N: usize>(
    simd: S,
    history: &mut &[f32],
    taps: &[f32],
    spacing: usize,
    sums: &mut [[S::f32s; N]],
) {
    for sums in sums {
        let (mut totals, mut inputs, mut taps) = (*sums, *history, taps);
        if S::F32_LANES.is_multiple_of(spacing) {
            if has_many_registers::<S>() {
                add_runs::<S, N, 6>(simd, &mut inputs, &mut taps, spacing, &mut totals);
                add_runs::<S, N, 5>(simd, &mut inputs, &mut taps, spacing, &mut totals);
            }
            add_runs::<S, N, 4>(simd, &mut inputs, &mut taps, spacing, &mut totals);
            add_runs::<S, N, 3>(simd, &mut inputs, &mut taps, spacing, &mut totals);
            add_runs::<S, N, 2>(simd, &mut inputs, &mut taps, spacing, &mut totals);
        }
        for (start, &tap) in taps.iter().rev().enumerate() {
            add_tile(simd, &inputs[start * spacing..], [tap], &mut totals);
        }
        *sums = totals;
        *history = &history[N * S::F32_LANES..];
    }
}

/// Takes runs that span `RUN` vectors off the end of `taps`, for as long as there are any.
#[inline(always)]
fn add_runs<S: Simd, const N: usize, const RUN: usize>(
    simd: S,
    inputs: &mut &[f32],
    taps: &mut &[f32],
    spacing: usize,
    totals: &mut [S::f32s; N],
) {
    let (lanes, taps_per_vector) = (S::F32_LANES, S::F32_LANES / spacing);
    let length = RUN * taps_per_vector;
    while let Some(run) = taps.len().checked_sub(length).and_then(|start| taps.split_off(start..)) {
        let reach = &inputs[..(RUN + N) * lanes - spacing];
        for start in 0..taps_per_vector {
            let apart: [f32; RUN] = std::array::from_fn(|step| run[length - 1 - start - step * taps_per_vector]);
            add_tile(simd, &reach[start * spacing..], apart, totals);
        }
        *inputs = &inputs[RUN * lanes..];
    }
}

/// Taps a whole vector apart read the same input vectors, one place on, so each load serves them all.
#[inline(always)]
fn add_tile<S: Simd, const N: usize, const RUN: usize>(
    simd: S,
    inputs: &[f32],
    taps: [f32; RUN],
    totals: &mut [S::f32s; N],
) {
    let (inputs, _) = S::as_simd_f32s(&inputs[..(N + RUN - 1) * S::F32_LANES]);
    // The compiler unrolls no longer loop than this, and the totals stay in registers only if it does.
    let (first, second) = totals.split_at_mut(N / 2);
    add_places(simd, inputs, taps, first);
    add_places(simd, &inputs[N / 2..], taps, second);
}

#[inline(always)]
fn add_places<S: Simd, const RUN: usize>(simd: S, inputs: &[S::f32s], taps: [f32; RUN], totals: &mut [S::f32s]) {
    for place in 0..totals.len() {
        for step in 0..RUN {
            totals[place] = simd.mul_add_e_f32s(simd.splat_f32s(taps[step]), inputs[place + step], totals[place]);
        }
    }
}

/// One frame of output, with the vectors along the taps.
#[inline(always)]
fn convolve_frame(history: &[f32], taps: &[f32], spacing: usize) -> f32 {
    let (first_taps, taps) = taps.as_rchunks::<8>();
    let mut totals = [0.0; 8];
    for (run, taps) in taps.iter().rev().enumerate() {
        let inputs = &history[8 * run * spacing..][..=7 * spacing];
        for lane in 0..8 {
            totals[lane] += inputs[lane * spacing] * taps[7 - lane];
        }
    }
    let last_inputs = history.iter().step_by(spacing).skip(8 * taps.len());
    last_inputs.zip(first_taps.iter().rev()).map(|(input, tap)| input * tap).chain(totals).sum()
}

/// Writes the inner products of `taps` with stretches of `history` that start `factor` frames apart.
pub fn decimate(history: &[f32], taps: &[f32], factor: usize, output: &mut [f32]) {
    Arch::new().dispatch(Decimate { history, taps, factor, output });
}

struct Decimate<'a> {
    history: &'a [f32],
    taps: &'a [f32],
    factor: usize,
    output: &'a mut [f32],
}

impl WithSimd for Decimate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (taps, last_taps) = S::as_simd_f32s(self.taps);
        for (frame, output) in self.output.iter_mut().enumerate() {
            let (inputs, last_inputs) = S::as_simd_f32s(&self.history[frame * self.factor..][..self.taps.len()]);
            let mut totals = simd.splat_f32s(0.0);
            for (&tap, &input) in taps.iter().zip(inputs) {
                totals = simd.mul_add_e_f32s(tap, input, totals);
            }
            let rest = last_taps.iter().zip(last_inputs).map(|(tap, input)| tap * input);
            *output = simd.reduce_sum_f32s(totals) + rest.sum::<f32>();
        }
    }
}

/// The taps of each phase of a polyphase filter, and the frames of a strip.
pub const PHASE_TAPS: usize = 16;

/// The strip's frames, after the past that the taps reach into.
pub type Span = [f32; 2 * PHASE_TAPS - 1];
type Phases = [[f32; PHASE_TAPS]; 3];

/// Each phase's output at each frame of the strip. Taps are given oldest sample first.
#[inline(always)]
pub fn filter_phases(span: &Span, phases: &Phases) -> Phases {
    Arch::new().dispatch(FilterPhases { span, phases })
}

struct FilterPhases<'a> {
    span: &'a Span,
    phases: &'a Phases,
}

impl WithSimd for FilterPhases<'_> {
    type Output = Phases;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Phases {
        let mut outputs = [[0.0; PHASE_TAPS]; 3];
        for tap in 0..PHASE_TAPS {
            let (inputs, _) = S::as_simd_f32s(&self.span[tap..][..PHASE_TAPS]);
            for (sums, taps) in outputs.iter_mut().zip(self.phases) {
                for (sum, &input) in S::as_mut_simd_f32s(sums).0.iter_mut().zip(inputs) {
                    *sum = simd.mul_add_e_f32s(simd.splat_f32s(taps[tap]), input, *sum);
                }
            }
        }
        outputs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::kernels::instruction_sets;
    use crate::support::{convolved, noise, null_db, sum};

    #[test]
    fn direct_form_matches_the_definition_at_any_spacing() {
        let sizes = [(1, 1), (5, 256), (16, 17), (97, 127), (122, 255), (300, 64), (80, 256), (211, 300)];
        for (arch, spacing) in instruction_sets().into_iter().flat_map(|arch| [1, 2, 3, 4, 8].map(|at| (arch, at))) {
            for (tap_count, frames) in sizes {
                let (taps, reach) = (noise(1, tap_count), (tap_count - 1) * spacing);
                let (history, start) = (noise(2, reach + frames), noise(3, frames));
                let mut output = start.clone();
                arch.dispatch(Convolve { history: &history, taps: &taps, spacing, sum: &mut output });

                let mut response = vec![0.0; reach + 1];
                response.iter_mut().step_by(spacing).zip(&taps).for_each(|(slot, tap)| *slot = *tap);
                let expected = sum(&convolved(&history, &response)[reach..], &start);
                assert!(null_db(&output, &expected) < -120.0, "{arch:?}, {tap_count} taps {spacing} apart");
            }
        }
    }

    #[test]
    fn inner_products_match_the_definition() {
        for arch in instruction_sets() {
            for (tap_count, factor) in [(1, 1), (96, 2), (147, 3)] {
                let (taps, history, mut output) = (noise(1, tap_count), noise(2, tap_count + 20 * factor), [1.0; 21]);
                arch.dispatch(Decimate { history: &history, taps: &taps, factor, output: &mut output });
                let stretches = history.windows(tap_count).step_by(factor);
                let plain = stretches.map(|inputs| inputs.iter().zip(&taps).map(|(input, tap)| input * tap).sum());
                assert!(null_db(&output, &plain.collect::<Vec<f32>>()) < -120.0, "{arch:?}, {tap_count} taps");
            }
        }
    }

    #[test]
    fn phases_match_the_definition() {
        let span: Span = noise(1, 2 * PHASE_TAPS - 1).try_into().unwrap();
        let phases: Phases = [2, 3, 4].map(|seed| noise(seed, PHASE_TAPS).try_into().unwrap());
        for arch in instruction_sets() {
            for (output, taps) in arch.dispatch(FilterPhases { span: &span, phases: &phases }).iter().zip(phases) {
                let plain =
                    span.windows(PHASE_TAPS).map(|inputs| inputs.iter().zip(taps).map(|(x, tap)| x * tap).sum());
                assert!(null_db(output, &plain.collect::<Vec<f32>>()) < -120.0, "{arch:?}");
            }
        }
    }
}
