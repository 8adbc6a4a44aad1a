//! The Fourier transform of real signals, for the audio thread.
//!
//! The even and odd samples go through one complex transform of half the size, as its real and imaginary parts. A
//! pass over the bins then untangles them. `realfft` does the same, but there that pass is scalar, which costs the
//! Widener and the Upmixer over 5 % more CPU time.

use std::f64::consts::TAU;
use std::sync::Arc;

use aligned_vec::{AVec, avec};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::kernels::untangle;

/// A transform of one size and its inverse. Neither divides by the size, and neither allocates.
pub struct RealFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// With θ as each bin's angle, up to the middle one: -i·e^(-iθ) forward, and i·e^(iθ) for the inverse.
    twiddles: [[Vec<f32>; 2]; 2],
    /// The half-size spectrum, with its first bin repeated at the end.
    tangled: AVec<Complex32>,
    scratch: AVec<Complex32>,
}

impl RealFft {
    /// For an even `size` of samples, and `size / 2 + 1` bins.
    pub fn new(size: usize) -> Self {
        assert!(size > 0 && size.is_multiple_of(2), "the samples are taken in pairs");
        let (half, mut planner) = (size / 2, FftPlanner::new());
        let (forward, inverse) = (planner.plan_fft_forward(half), planner.plan_fft_inverse(half));
        let angles = (0..=half / 2).map(|bin| (TAU * bin as f64 / size as f64).sin_cos());
        let (sines, cosines): (Vec<f32>, Vec<f32>) = angles.map(|(sin, cos)| (sin as f32, cos as f32)).unzip();
        let twiddles = [[-1.0, -1.0], [-1.0, 1.0]].map(|[of_sine, of_cosine]: [f32; 2]| {
            [(&sines, of_sine), (&cosines, of_cosine)].map(|(parts, gain)| parts.iter().map(|x| gain * x).collect())
        });
        let scratch = forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        Self {
            forward,
            inverse,
            twiddles,
            tangled: avec![Complex32::ZERO; half + 1],
            scratch: avec![Complex32::ZERO; scratch],
        }
    }

    /// Writes the real and the imaginary parts of the spectrum of `samples`, which are left holding anything.
    pub fn forward(&mut self, samples: &mut [f32], bins: [&mut [f32]; 2]) {
        let half = self.tangled.len() - 1;
        let pairs = bytemuck::cast_slice_mut(samples);
        self.forward.process_outofplace_with_scratch(pairs, &mut self.tangled[..half], &mut self.scratch);
        self.tangled[half] = self.tangled[0];
        untangle(&self.tangled[..], self.twiddles[0].each_ref().map(Vec::as_slice), 0.5, bins);
    }

    /// Writes the samples with this spectrum, times the size. The first and the last bin count by their real parts.
    pub fn inverse(&mut self, [re, im]: [&[f32]; 2], samples: &mut [f32]) {
        let half = self.tangled.len() - 1;
        untangle([re, im], self.twiddles[1].each_ref().map(Vec::as_slice), 1.0, &mut self.tangled[..]);
        self.tangled[0] = Complex32::new(re[0] + re[half], re[0] - re[half]);
        let pairs = bytemuck::cast_slice_mut(samples);
        self.inverse.process_outofplace_with_scratch(&mut self.tangled[..half], pairs, &mut self.scratch);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{noise, null_db, scaled, spectrum};

    #[test]
    fn spectrum_is_that_of_double_precision_and_its_inverse_is_the_signal() {
        for size in [2, 6, 20, 128, 384, 2048, 16_384] {
            let (mut fft, signal) = (RealFft::new(size), noise(1, size));
            let (mut samples, [mut re, mut im]) = (signal.clone(), [(); 2].map(|()| vec![1.0; size / 2 + 1]));
            fft.forward(&mut samples, [&mut re, &mut im]);
            let exact: (Vec<f32>, Vec<f32>) =
                spectrum(&signal).iter().map(|bin| (bin.re as f32, bin.im as f32)).unzip();
            assert!(null_db(&[&re[..], &im].concat(), &[exact.0, exact.1].concat()) < -130.0, "{size}");

            (im[0], im[size / 2]) = (1.0, 2.0);
            fft.inverse([&re, &im], &mut samples);
            assert!(null_db(&samples, &scaled(&signal, size as f32)) < -127.0, "{size}");
        }
    }
}
