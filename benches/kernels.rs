//! The hot loops, each on its own.

#[path = "../tests/support/mod.rs"]
mod support;

use amplio::internals::dsp::fft::RealFft;
use amplio::internals::dsp::kernels::{Strip, add_convolved, add_products, add_scaled, angles, bins, vectorised};
use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use support::noise;

const BLOCKS: [usize; 3] = [32, 128, 1024];
const BINS: [usize; 4] = [64, 256, 2048, 8192];

fn main() {
    divan::main();
}

/// A head's filter at 48 kHz, counted in multiply-adds.
#[divan::bench(args = BLOCKS)]
fn direct_form(bencher: Bencher, frames: usize) {
    let (taps, history, mut sum) = (noise(1, 64), noise(2, frames + 63), vec![0.0; frames]);
    bencher
        .counter(ItemsCount::new(frames * taps.len()))
        .bench_local(|| add_convolved(black_box(&history), &taps, &mut sum));
}

#[divan::bench(args = BLOCKS)]
fn mixing(bencher: Bencher, frames: usize) {
    let (source, mut sum) = (noise(1, frames), vec![0.0; frames]);
    bencher.counter(ItemsCount::new(frames)).bench_local(|| add_scaled(black_box(&source), 0.5, &mut sum));
}

/// Four partitions into one sum.
#[divan::bench(args = BINS)]
fn spectral_multiply_add(bencher: Bencher, bins: usize) {
    let mut sum = vec![Strip::ZERO; bins / Strip::BINS];
    let mut spectra = [(); 8].map(|()| sum.clone());
    spectra.iter_mut().for_each(|strips| Strip::split(bytemuck::cast_slice(&noise(1, 2 * bins)), strips));
    let pairs: Vec<[&[Strip]; 2]> = spectra.chunks(2).map(|pair| [&pair[0][..], &pair[1]]).collect();
    bencher.counter(ItemsCount::new(bins * pairs.len())).bench_local(|| add_products(black_box(&pairs), &mut sum));
}

/// The floor under the convolver and the short-time analysis.
#[divan::bench(args = BINS)]
fn fourier_transform(bencher: Bencher, bins: usize) {
    let (mut fft, mut frames, [mut re, mut im]) =
        (RealFft::new(2 * bins), vec![0.0; 2 * bins], [(); 2].map(|()| vec![0.0; bins + 1]));
    bencher.counter(ItemsCount::new(bins)).bench_local(|| fft.forward(black_box(&mut frames), [&mut re, &mut im]));
}

#[divan::bench(args = BINS)]
fn cross_powers(bencher: Bencher, count: usize) {
    let [a, b, c, d, mut sum] = [1, 2, 3, 4, 5].map(|seed| noise(seed, count));
    bencher.counter(ItemsCount::new(count)).bench_local(|| {
        vectorised(
            #[inline(always)]
            || bins::add_cross_powers(black_box([&a, &b]), [&c, &d], 0.5, &mut sum),
        );
    });
}

#[divan::bench(args = BINS)]
fn phases(bencher: Bencher, count: usize) {
    let [re, im, mut turns] = [1, 2, 3].map(|seed| noise(seed, count));
    bencher.counter(ItemsCount::new(count)).bench_local(|| {
        vectorised(
            #[inline(always)]
            || {
                for ((turns, &re), &im) in turns.iter_mut().zip(black_box(&re)).zip(&im) {
                    *turns = angles::phase_turns(re, im);
                }
            },
        );
    });
}
