//! The convolver on seven inputs and two ears at 64-frame blocks, and how much of that is the Fourier transform.
//!
//! `benches/zita.cpp` gives zita-convolver the same work.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use amplio::internals::dsp::convolver::{Convolver, Filters, Path};
use amplio::internals::dsp::fft::RealFft;
use support::*;

const INPUTS: usize = 7;
const BLOCK_FRAMES: usize = 64;
const FRAMES: usize = 10 * SECOND;

fn main() {
    println!("| Taps | Amplio, % of a core | Share of the transforms, % |\n|--:|--:|--:|");
    for taps in [4800, 16_384, 48_000, 96_000] {
        let responses = noise_bed(2 * INPUTS, taps);
        let paths: Vec<Path> = responses
            .iter()
            .enumerate()
            .map(|(path, response)| Path { input: path / 2, output: path % 2, response })
            .collect();
        let filters = Arc::new(Filters::new(INPUTS, 2, &paths));
        let (whole_s, transforms_s) =
            (convolution_s(&filters), filters.transform_sizes().map(transforms_s).sum::<f32>());
        println!(
            "| {taps} | {:.2} | {:.0} |",
            100.0 * whole_s * RATE_HZ / FRAMES as f32,
            100.0 * transforms_s / whole_s
        );
    }
}

fn best_time_s(mut work: impl FnMut()) -> f32 {
    let times = (0..5).map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f32()
    });
    times.fold(f32::MAX, f32::min)
}

fn convolution_s(filters: &Arc<Filters>) -> f32 {
    let (mut convolver, bed) = (Convolver::new(filters.clone()), noise_bed(INPUTS, BLOCK_FRAMES));
    let inputs: Vec<&[f32]> = bed.iter().map(Vec::as_slice).collect();
    best_time_s(|| {
        for _ in 0..FRAMES / BLOCK_FRAMES {
            convolver.process(&inputs, black_box(&mut [&mut [0.0; BLOCK_FRAMES], &mut [0.0; BLOCK_FRAMES]]));
        }
    })
}

/// The time of a real transform alone, as often as the convolver runs one of that size.
fn transforms_s(size: usize) -> f32 {
    let (mut fft, mut frames, [mut re, mut im]) =
        (RealFft::new(size), vec![0.0; size], [(); 2].map(|()| vec![0.0; size / 2 + 1]));
    best_time_s(|| (0..2 * FRAMES / size).for_each(|_| fft.forward(black_box(&mut frames), [&mut re, &mut im])))
}
