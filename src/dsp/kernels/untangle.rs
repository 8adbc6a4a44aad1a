//! The pass between the spectrum of a real signal and that of its samples taken in pairs.

use std::ops::Range;

use pulp::{Arch, Scalar, Simd, WithSimd};
use rustfft::num_complex::Complex32;

use super::products::Vectors;

/// With a as a bin and b as the conjugate of its mirror image, writes `gain`·(a + b + twiddle·(a - b)) to the bin's
/// place, and the conjugate of the same terms' difference to the mirror image's.
///
/// Either side is complex numbers, or real and imaginary parts apart, and both are equally long. The twiddles' parts
/// reach to the middle bin.
pub fn untangle(bins: impl Source, twiddles: [&[f32]; 2], gain: f32, output: impl Sink) {
    Arch::new().dispatch(Untangle { bins, twiddles, gain, output });
}

struct Untangle<'a, From, To> {
    bins: From,
    twiddles: [&'a [f32]; 2],
    gain: f32,
    output: To,
}

impl<From: Source, To: Sink> WithSimd for Untangle<'_, From, To> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        // Whole vectors from both ends leave a few bins in the middle.
        let (count, outer) = (self.bins.count(), self.bins.count() / 2 / S::F32_LANES * S::F32_LANES);
        self.run(simd, 0..outer);
        self.run(Scalar, outer..count.div_ceil(2));
    }
}

impl<From: Source, To: Sink> Untangle<'_, From, To> {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, lows: Range<usize>) {
        let gain = simd.splat_f32s(self.gain);
        for low in lows.step_by(S::F32_LANES) {
            let high = self.bins.count() - S::F32_LANES - low;
            let [a_re, a_im] = self.bins.load_scaled(simd, low, gain);
            let [b_re, b_im] = reversed::<S>(self.bins.load_scaled(simd, high, gain));
            let [cos, sin] = load_parts::<S>(self.twiddles, low);
            let (even_re, even_im) = (simd.add_f32s(a_re, b_re), simd.sub_f32s(a_im, b_im));
            let (rest_re, rest_im) = (simd.sub_f32s(a_re, b_re), simd.add_f32s(a_im, b_im));
            let odd_re = simd.negate_mul_add_e_f32s(sin, rest_im, simd.mul_f32s(cos, rest_re));
            let odd_im = simd.mul_add_e_f32s(sin, rest_re, simd.mul_f32s(cos, rest_im));
            let mirrored = [simd.sub_f32s(even_re, odd_re), simd.sub_f32s(odd_im, even_im)];
            self.output.store::<S>(high, reversed::<S>(mirrored));
            self.output.store::<S>(low, [simd.add_f32s(even_re, odd_re), simd.add_f32s(even_im, odd_im)]);
        }
    }
}

/// Bins that can be read a vector at a time.
pub trait Source {
    fn count(&self) -> usize;
    fn load_scaled<S: Simd>(&self, simd: S, start: usize, gain: S::f32s) -> Vectors<S>;
}

/// Bins that can be written a vector at a time.
pub trait Sink {
    fn store<S: Simd>(&mut self, start: usize, parts: Vectors<S>);
}

impl Source for [&[f32]; 2] {
    fn count(&self) -> usize {
        self[0].len()
    }

    #[inline(always)]
    fn load_scaled<S: Simd>(&self, simd: S, start: usize, gain: S::f32s) -> Vectors<S> {
        let [re, im] = load_parts::<S>(*self, start);
        [simd.mul_f32s(gain, re), simd.mul_f32s(gain, im)]
    }
}

#[inline(always)]
fn load_parts<S: Simd>([re, im]: [&[f32]; 2], start: usize) -> Vectors<S> {
    let span = start..start + S::F32_LANES;
    [S::as_simd_f32s(&re[span.clone()]).0[0], S::as_simd_f32s(&im[span]).0[0]]
}

impl Sink for [&mut [f32]; 2] {
    #[inline(always)]
    fn store<S: Simd>(&mut self, start: usize, parts: Vectors<S>) {
        for (bins, part) in self.iter_mut().zip(parts) {
            S::as_mut_simd_f32s(&mut bins[start..start + S::F32_LANES]).0[0] = part;
        }
    }
}

impl Source for &[Complex32] {
    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn load_scaled<S: Simd>(&self, simd: S, start: usize, gain: S::f32s) -> Vectors<S> {
        let (vectors, _) = S::as_simd_f32s(bytemuck::cast_slice(&self[start..start + S::F32_LANES]));
        // The product comes first, as lanes shuffled straight from memory would be loaded one by one.
        let scaled = [simd.mul_f32s(gain, vectors[0]), simd.mul_f32s(gain, vectors[1])];
        shuffled::<S>(scaled, |lane| lane % S::F32_LANES * 2 + lane / S::F32_LANES)
    }
}

impl Sink for &mut [Complex32] {
    #[inline(always)]
    fn store<S: Simd>(&mut self, start: usize, parts: Vectors<S>) {
        let (vectors, _) = S::as_mut_simd_f32s(bytemuck::cast_slice_mut(&mut self[start..start + S::F32_LANES]));
        [vectors[0], vectors[1]] = shuffled::<S>(parts, |lane| lane % 2 * S::F32_LANES + lane / 2);
    }
}

#[inline(always)]
fn reversed<S: Simd>(parts: Vectors<S>) -> Vectors<S> {
    shuffled::<S>(parts, |lane| lane ^ (S::F32_LANES - 1))
}

/// Fills each lane of two vectors from the lane that `source` names. It compiles to a few shuffles.
#[inline(always)]
fn shuffled<S: Simd>(vectors: Vectors<S>, source: impl Fn(usize) -> usize) -> Vectors<S> {
    let mut result = vectors;
    let (from, to): (&[f32], &mut [f32]) = (bytemuck::cast_slice(&vectors), bytemuck::cast_slice_mut(&mut result));
    for (lane, value) in to.iter_mut().enumerate() {
        *value = from[source(lane)];
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::kernels::instruction_sets;
    use crate::support::noise;

    #[test]
    fn both_ways_match_the_definition() {
        for (arch, count) in instruction_sets().into_iter().flat_map(|arch| (1..70).map(move |count| (arch, count))) {
            let [re, im, cosines, sines] = [1, 2, 3, 4].map(|seed| noise(seed, count));
            let bins: Vec<Complex32> = re.iter().zip(&im).map(|(&re, &im)| Complex32::new(re, im)).collect();
            let twiddles = [&cosines[..], &sines];
            let (mut joined, [mut new_re, mut new_im]) = (bins.clone(), [re.clone(), im.clone()]);
            arch.dispatch(Untangle { bins: [&re[..], &im], twiddles, gain: 0.5, output: &mut joined[..] });
            arch.dispatch(Untangle { bins: &bins[..], twiddles, gain: 0.5, output: [&mut new_re[..], &mut new_im] });
            for (low, high) in (0..count.div_ceil(2)).zip((0..count).rev()) {
                let (a, b) = (bins[low], bins[high].conj());
                let (even, odd) = (0.5 * (a + b), Complex32::new(cosines[low], sines[low]) * 0.5 * (a - b));
                for (bin, plain) in [(low, even + odd), (high, (even - odd).conj())].into_iter().take(1 + high - low) {
                    assert!((joined[bin] - plain).norm() < 1e-7, "{arch:?}, {count} bins");
                    assert_eq!(joined[bin], Complex32::new(new_re[bin], new_im[bin]));
                }
            }
        }
    }
}
