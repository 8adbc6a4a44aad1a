//! Sample-by-sample loops over whole blocks.

use super::vectorised;

/// 60 dB over full scale. Nothing louder is sound.
pub const LOUDEST_SAMPLE: f32 = 1e3;
/// 300 dB under full scale. The square of anything quieter is close to denormal.
const QUIETEST_SAMPLE: f32 = 1e-15;

/// Adds `source` times `gain` to `sum`.
pub fn add_scaled(source: &[f32], gain: f32, sum: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || sum.iter_mut().zip(source).for_each(|(sum, sample)| *sum += gain * sample),
    );
}

/// Turns left and right into twice their mid and side, or mid and side into left and right.
pub fn to_sum_and_difference(first: &mut [f32], second: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || first.iter_mut().zip(second).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b)),
    );
}

/// Turns left and right into mid, (L + R) / 2, and side, (L - R) / 2. [`to_sum_and_difference`] undoes it.
pub fn to_mid_and_side(left: &mut [f32], right: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || left.iter_mut().zip(right).for_each(|(l, r)| (*l, *r) = (0.5 * (*l + *r), 0.5 * (*l - *r))),
    );
}

pub fn write_mid(pair: [&[f32]; 2], mid: &mut [f32]) {
    write_mean(pair, 1.0, mid);
}

pub fn write_side(pair: [&[f32]; 2], side: &mut [f32]) {
    write_mean(pair, -1.0, side);
}

fn write_mean([left, right]: [&[f32]; 2], sign: f32, mean: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || mean.iter_mut().zip(left).zip(right).for_each(|((mean, left), right)| *mean = 0.5 * (left + sign * right)),
    );
}

/// Adds to the side, and leaves the mid as it is.
pub fn add_side(side: &[f32], left: &mut [f32], right: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || left.iter_mut().zip(right).zip(side).for_each(|((l, r), side)| (*l, *r) = (*l + side, *r - side)),
    );
}

/// The largest magnitude.
pub fn peak(samples: &[f32]) -> f32 {
    // Magnitudes sort as their bits do, and an integer maximum vectorises where a float one cannot.
    f32::from_bits(vectorised(
        #[inline(always)]
        || samples.iter().fold(0, |peak, sample| sample.abs().to_bits().max(peak)),
    ))
}

/// Whether any sample is not zero. Sound nearly always shows in the first.
#[inline]
pub fn has_sound(samples: &[f32]) -> bool {
    samples.first().is_some_and(|&first| first != 0.0 || peak(samples) > 0.0)
}

/// Replaces NaN, infinite, absurdly loud and vanishingly quiet samples with silence.
pub fn sanitise(samples: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            for sample in samples {
                let is_sound = (sample.abs() >= QUIETEST_SAMPLE) & (sample.abs() <= LOUDEST_SAMPLE);
                // A plain choice would compile to a masked store, which is slow on AMD's processors.
                *sample = f32::from_bits(sample.to_bits() & std::hint::select_unpredictable(is_sound, u32::MAX, 0));
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::noise;

    #[test]
    fn mixing_and_peak_match_their_plain_versions() {
        for frames in [0, 1, 15, 67, 256] {
            let (source, start) = (noise(1, frames), noise(2, frames));
            let mut sum = start.clone();
            add_scaled(&source, 0.3, &mut sum);
            assert!((0..frames).all(|frame| sum[frame] == start[frame] + 0.3 * source[frame]));
            assert_eq!(peak(&source), source.iter().map(|sample| sample.abs()).fold(0.0, f32::max));
        }
    }

    #[test]
    fn sound_is_found_in_any_sample() {
        assert!(!has_sound(&[]) && !has_sound(&[-0.0; 67]));
        assert!((0..67).all(|at| has_sound(&std::array::from_fn::<_, 67, _>(|frame| -f32::from(frame == at)))));
    }

    #[test]
    fn only_what_is_not_sound_is_silenced() {
        let mut samples = [f32::NAN, f32::INFINITY, -3e38, 1e-38, -8.0, 1e-9].repeat(11);
        sanitise(&mut samples);
        assert_eq!(samples, [0.0, 0.0, 0.0, 0.0, -8.0, 1e-9].repeat(11));
    }
}
