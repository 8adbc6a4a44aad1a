//! A polyphase filter on one short strip of frames.

use pulp::{Arch, Simd, WithSimd};

/// The taps of each phase, and the frames of a strip.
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
    use crate::support::{noise, null_db};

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
