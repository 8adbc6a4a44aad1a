//! Arithmetic on the bins of a spectrum, with real and imaginary parts in slices of their own.

use super::vectorised;

/// Writes `a` times `b` to `product`.
pub fn multiply(a: &[f32], b: &[f32], product: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || product.iter_mut().zip(a).zip(b).for_each(|((product, a), b)| *product = a * b),
    );
}

/// Adds `a` times `b` to `sum`.
pub fn multiply_add(a: &[f32], b: &[f32], sum: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || sum.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += a * b),
    );
}

/// Adds `weight` times the real part of a·b* to `sum`. Each of `a` and `b` is its real and its imaginary parts.
pub fn add_cross_powers(a: [&[f32]; 2], b: [&[f32]; 2], weight: f32, sum: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            for ((sum, (a_re, a_im)), (b_re, b_im)) in
                sum.iter_mut().zip(a[0].iter().zip(a[1])).zip(b[0].iter().zip(b[1]))
            {
                *sum += weight * (a_re * b_re + a_im * b_im);
            }
        },
    );
}

/// Writes the imaginary part of a·b* to `powers`.
pub fn quadrature_powers(a: [&[f32]; 2], b: [&[f32]; 2], powers: &mut [f32]) {
    let bins = powers.iter_mut().zip(a[0].iter().zip(a[1])).zip(b[0].iter().zip(b[1]));
    vectorised(
        #[inline(always)]
        || {
            for ((power, (a_re, a_im)), (b_re, b_im)) in bins {
                *power = a_im * b_re - a_re * b_im;
            }
        },
    );
}

/// Writes the sum of each five neighbours in `bins`, which is four longer, with the outer two times `outer_weight`.
pub fn blur(bins: &[f32], outer_weight: f32, sums: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            let bins = sums.iter_mut().zip(bins.windows(5));
            if outer_weight == 0.0 {
                bins.for_each(|(sum, five)| *sum = five[1] + five[2] + five[3]);
            } else {
                bins.for_each(|(sum, five)| *sum = five[1] + five[2] + five[3] + outer_weight * (five[0] + five[4]));
            }
        },
    );
}

/// The sum of each bin of `padded` with its neighbours, the outer two of them times `outer_weight`,
/// for a loop over `bins` that does more with it.
#[inline(always)]
pub fn blurred(padded: &[f32], outer_weight: f32, bins: usize) -> impl Fn(usize) -> f32 {
    let [a, b, c, d, e] =
        [&padded[..bins], &padded[1..][..bins], &padded[2..][..bins], &padded[3..][..bins], &padded[4..][..bins]];
    #[inline(always)]
    move |bin| b[bin] + c[bin] + d[bin] + outer_weight * (a[bin] + e[bin])
}

/// Multiplies `sums` by `kept`, and adds `latest`.
pub fn accumulate(latest: &[f32], kept: &[f32], sums: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || sums.iter_mut().zip(kept).zip(latest).for_each(|((sum, kept), latest)| *sum = *sum * kept + latest),
    );
}

/// The sum of `values`.
pub fn total(values: &[f32]) -> f32 {
    sum_of_terms(values, values, |value, _| value)
}

/// The sum of `a` times `b`, which are equally long.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of_terms(a, b, |a, b| a * b)
}

/// Writes the sums of two runs of `values`, from each of `starts` to their end. Side by side they take the time of one.
/// Each `scratch` is [`LANES`] longer, and ends with zeros.
pub fn totals_from(values: [&[f32]; 2], starts: &[usize], scratch: [&mut [f32]; 2], totals: [&mut [f32]; 2]) {
    vectorised(
        #[inline(always)]
        move || {
            // Each place gets the sum of every `LANES`th value from there on.
            let (count, mut sums) = (values[0].len(), [[0.0; LANES]; 2]);
            for start in (count % LANES..count).step_by(LANES).rev() {
                for run in 0..2 {
                    sums[run] = added(sums[run], lanes_from(values[run], start));
                    scratch[run][start..start + LANES].copy_from_slice(&sums[run]);
                }
            }
            for ((values, scratch), totals) in values.into_iter().zip(scratch).zip(totals) {
                for at in 0..count % LANES {
                    scratch[at] = values[at] + scratch[at + LANES];
                }
                for (total, &start) in totals.iter_mut().zip(starts) {
                    *total = total_of_lanes(lanes_from(scratch, start));
                }
            }
        },
    );
}

#[inline(always)]
fn lanes_from(values: &[f32], start: usize) -> [f32; LANES] {
    *values[start..].first_chunk().expect("the lanes lie within")
}

/// One running sum may not be reordered into vectors, so sums are kept by this many.
pub const LANES: usize = 8;

#[inline(always)]
fn added(a: [f32; LANES], b: [f32; LANES]) -> [f32; LANES] {
    std::array::from_fn(|lane| a[lane] + b[lane])
}

/// Adds by halves, so that few additions wait on each other.
#[inline(always)]
pub fn total_of_lanes(lanes: [f32; LANES]) -> f32 {
    let halves: [f32; LANES / 2] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + LANES / 2]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

fn sum_of_terms(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<{ 4 * LANES }>(), b.as_chunks::<{ 4 * LANES }>());
    let sums = vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; 4 * LANES];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..4 * LANES {
                    sums[lane] += term(a[lane], b[lane]);
                }
            }
            sums
        },
    );
    let sums = sums.as_chunks().0.iter().copied().fold([0.0; LANES], added);
    total_of_lanes(sums) + last_a.iter().zip(last_b).map(|(&a, &b)| term(a, b)).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex32;

    use super::*;
    use crate::support::noise;

    #[test]
    fn kernels_match_their_plain_versions() {
        for bins in [1, 15, 67, 1025] {
            let [a, b, c, d, start] = [1, 2, 3, 4, 5].map(|seed| noise(seed, bins + 4));
            let check = |kernel: &dyn Fn(&mut [f32]), plain: &dyn Fn(usize) -> f32| {
                let mut result = start[..bins].to_vec();
                kernel(&mut result);
                assert!((0..bins).all(|bin| (result[bin] - plain(bin)).abs() < 1e-6));
            };
            assert!((total(&a) - a.iter().sum::<f32>()).abs() < 1e-5);
            assert!((dot(&a, &b) - a.iter().zip(&b).map(|(a, b)| a * b).sum::<f32>()).abs() < 1e-5);
            let (starts, [mut of_a, mut of_b]) = ([0, bins / 9, bins / 8, bins / 2, bins + 3], [[0.0; 5]; 2]);
            let [mut first, mut second] = [(); 2].map(|()| vec![0.0; a.len() + LANES]);
            totals_from([&a, &b], &starts, [&mut first, &mut second], [&mut of_a, &mut of_b]);
            for (totals, values) in [(of_a, &a), (of_b, &b)] {
                assert!((0..5).all(|at| (totals[at] - values[starts[at]..].iter().sum::<f32>()).abs() < 1e-5));
            }
            check(&|product| multiply(&a, &b, product), &|bin| a[bin] * b[bin]);
            check(&|sum| multiply_add(&a, &b, sum), &|bin| start[bin] + a[bin] * b[bin]);
            let cross = |bin: usize| Complex32::new(a[bin], b[bin]) * Complex32::new(c[bin], d[bin]).conj();
            check(&|sum| add_cross_powers([&a, &b], [&c, &d], 0.5, sum), &|bin| start[bin] + 0.5 * cross(bin).re);
            check(&|powers| quadrature_powers([&a, &b], [&c, &d], powers), &|bin| cross(bin).im);
            check(&|sums| accumulate(&a, &b, sums), &|bin| start[bin] * b[bin] + a[bin]);
            for outer in [0.0, 0.5] {
                let weights = [outer, 1.0, 1.0, 1.0, outer];
                check(&|sums| blur(&a, outer, sums), &|bin| (0..5).map(|at| a[bin + at] * weights[at]).sum());
            }
        }
    }
}
