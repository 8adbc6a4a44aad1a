//! The hot loops, in the widest vectors that the processor has: AVX-512, AVX2 with FMA, or NEON.
//!
//! The choice is made at run time, so one binary runs on any processor of its architecture.

pub mod angles;
pub mod bins;
mod convolve;
mod denormals;
mod mix;
pub(crate) mod network;
mod products;
mod taps;
mod untangle;

pub use convolve::decimate;
pub(crate) use convolve::{PHASE_TAPS, Span, filter_phases};
pub use convolve::{add_convolved, add_convolved_spaced};
pub use denormals::FlushDenormals;
pub use mix::{LOUDEST_SAMPLE, add_scaled, has_sound, peak, sanitise};
pub(crate) use mix::{add_side, to_mid_and_side, to_sum_and_difference, write_mid, write_side};
pub(crate) use products::PartitionProducts;
pub use products::{Strip, add_products};
pub(crate) use taps::{FieldTap, add_mirrored_taps};
pub(crate) use untangle::untangle;

/// Runs `body` compiled for the widest vectors at hand.
///
/// Only code inlined into `body` is compiled that way, so mark it and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(body: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(body)
}

/// As [`vectorised`], for a `body` that is bound by its multiplications and additions.
#[inline(always)]
pub fn vectorised_fused<T>(body: impl FnOnce(MulAdd) -> T) -> T {
    struct Fused<Body>(Body);
    impl<T, Body: FnOnce(MulAdd) -> T> pulp::WithSimd for Fused<Body> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            self.0(MulAdd { is_one_instruction: S::F32_LANES > 1 })
        }
    }
    pulp::Arch::new().dispatch(Fused(body))
}

/// a·b + c. [`f32::mul_add`] by itself would be a slow call on a processor without the instruction.
#[derive(Clone, Copy)]
pub struct MulAdd {
    is_one_instruction: bool,
}

impl MulAdd {
    /// For use outside [`vectorised_fused`].
    pub const UNFUSED: Self = Self { is_one_instruction: false };

    /// `a` times `b`, plus `c`.
    #[inline(always)]
    pub fn of(self, a: f32, b: f32, c: f32) -> f32 {
        if self.is_one_instruction { a.mul_add(b, c) } else { a * b + c }
    }
}

/// Whether larger tiles fit. They need fewer loads for each multiply-add, and a load that straddles two cache lines
/// takes twice as long.
const fn has_many_registers<S: pulp::Simd>() -> bool {
    S::REGISTER_COUNT >= 32
}

/// Every instruction set that this processor has.
#[cfg(test)]
fn instruction_sets() -> Vec<pulp::Arch> {
    #[cfg(target_arch = "x86_64")]
    let narrower = pulp::x86::V3::try_new().map(pulp::Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = None;
    [pulp::Arch::Scalar, pulp::Arch::new()].into_iter().chain(narrower).collect()
}
