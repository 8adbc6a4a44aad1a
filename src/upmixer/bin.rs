//! What one bin's covariance says about its sound.
//!
//! One source alone gives the covariance one eigenvalue, along the source's direction. Diffuse sound adds as much
//! to the other eigenvalue as to that one, so the lesser eigenvalue measures it. The functions of one bin are free of
//! branches and calls, so that loops over them vectorise.

use crate::dsp::stft::{Framing, PerBin};
use crate::dsp::units::smoothstep;

/// Keeps silence from dividing by zero: 180 dB under full scale.
pub const TINY_POWER: f32 = 1e-18;
/// Powers are summed over this band, about the window's main lobe. Wider, and the harmonics of two voices blur into
/// ambience. In single bins ambience looks direct by chance, and 3 dB of a restaurant's is missed.
const BANDWIDTH_HZ: f32 = 70.0;
/// Over so few bins and frames, the lesser eigenvalue of wholly diffuse sound is about a third of the greater.
/// Without this factor 4 dB of a hall's tail is missed.
const AMBIENCE_BIAS: f32 = 3.0;
/// The side's power less the mid's, over their sum, from which a source is all in the surrounds. A Pro Logic II
/// encoder gives each surround 0.85.
const REAR_OPPOSITION: f32 = 0.8;
/// Left's power less right's, over their sum, from which a source starts to count as an edge: a pan of 33 %.
const EDGE_BALANCE: f32 = 0.5;

/// The covariance of mid and side.
#[derive(Clone, Copy, Debug)]
pub struct Covariance {
    pub mid: f32,
    pub side: f32,
    /// Real and imaginary part of mid·side*.
    pub cross: [f32; 2],
}

/// The eigenvalues, and the projection on to the greater one's direction.
#[derive(Clone, Copy, Debug)]
pub struct Principal {
    pub major_power: f32,
    pub minor_power: f32,
    /// The projection is [[`mid_share`, `cross`], [`cross`*, 1 - `mid_share`]].
    pub mid_share: f32,
    pub cross: [f32; 2],
}

impl Covariance {
    #[inline(always)]
    pub fn principal(self) -> Principal {
        let (mean, lean, [re, im]) = (0.5 * (self.mid + self.side), 0.5 * (self.mid - self.side), self.cross);
        let radius = (lean * lean + re * re + im * im).sqrt();
        let scale = 0.5 / (radius + TINY_POWER);
        Principal {
            major_power: mean + radius,
            minor_power: (mean - radius).max(0.0),
            mid_share: 0.5 + lean * scale,
            cross: [re * scale, im * scale],
        }
    }
}

/// The share of a component with this power that counts as diffuse.
#[inline(always)]
pub fn diffuse_gain(ambience_power: f32, power: f32) -> f32 {
    (AMBIENCE_BIAS * ambience_power / (power + TINY_POWER)).min(1.0)
}

/// The share of a source's mid that belongs in the centre: 1 - |side| / |mid|, which empties its far speaker.
#[inline(always)]
pub fn centre_gain(mid_share: f32, [re, im]: [f32; 2]) -> f32 {
    // The cross term is |mid| |side| and the share |mid|². Near the centre that is more exact than 1 - share.
    let rest = mid_share - (re * re + im * im).sqrt();
    rest.max(0.0) / mid_share.max(0.5)
}

/// The share of a source that Matrix Decode sends to the surrounds.
#[inline(always)]
pub fn rear_gain(mid_share: f32) -> f32 {
    smoothstep((1.0 - 2.0 * mid_share) * (1.0 / REAR_OPPOSITION))
}

/// The share of a source's nearer channel that Wrap moves, from left's power less right's over their sum.
#[inline(always)]
pub fn edge_gain(balance: f32) -> f32 {
    let balance = balance.abs().min(1.0);
    // As much as is in the far channel belongs to the centre.
    let beyond_centre = 1.0 - ((1.0 - balance) / (1.0 + balance)).sqrt();
    beyond_centre * smoothstep((balance - EDGE_BALANCE) * (1.0 / (1.0 - EDGE_BALANCE)))
}

/// The weight of a bin's second neighbours in its sums, at which they cover [`BANDWIDTH_HZ`].
pub fn outer_weight(framing: Framing) -> f32 {
    ((BANDWIDTH_HZ / framing.bin_hz() - 3.0) / 2.0).max(0.0)
}

/// A zero for each bin.
pub fn zeros(framing: Framing) -> PerBin {
    PerBin::filled(0.0, framing.bins())
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex32;

    use super::*;

    #[test]
    fn source_in_ambience_is_found_with_its_direction_and_both_powers() {
        let (mid, side) = (Complex32::new(0.8, 0.0), Complex32::from_polar(0.6, 1.0));
        let cross = mid * side.conj();
        let found =
            Covariance { mid: 5.0 * 0.64 + 2.0, side: 5.0 * 0.36 + 2.0, cross: [5.0 * cross.re, 5.0 * cross.im] };
        let Principal { major_power, minor_power, mid_share, cross: [re, im] } = found.principal();
        for (found, truth) in
            [(major_power, 7.0), (minor_power, 2.0), (mid_share, 0.64), (re, cross.re), (im, cross.im)]
        {
            assert!((found - truth).abs() < 1e-5, "{found} for {truth}");
        }
        assert!((centre_gain(mid_share, [re, im]) - (1.0 - 0.6 / 0.8)).abs() < 1e-5);
    }
}
