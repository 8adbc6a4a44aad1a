//! Unit quaternions, with x ahead, y to the left and z up.

use std::ops::Mul;

use crate::dsp::direction::Orientation;
use crate::dsp::matrix::dot;

/// A turn, as w, x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation([f32; 4]);

impl Rotation {
    pub const NONE: Self = Self([1.0, 0.0, 0.0, 0.0]);

    /// From a quaternion of any length, unless it has none or is not finite.
    pub fn new(parts: [f32; 4]) -> Option<Self> {
        let length = dot(&parts, &parts).sqrt();
        (length.is_finite() && length > 1e-3).then(|| Self(parts.map(|part| part / length)))
    }

    pub fn inverse(self) -> Self {
        let [w, x, y, z] = self.0;
        Self([w, -x, -y, -z])
    }

    /// With yaw, pitch and roll times their `signs`.
    pub fn with_angle_signs(self, [yaw, pitch, roll]: [f32; 3]) -> Self {
        let Orientation { yaw_deg, pitch_deg, roll_deg } = self.into();
        Orientation { yaw_deg: yaw * yaw_deg, pitch_deg: pitch * pitch_deg, roll_deg: roll * roll_deg }.into()
    }

    /// With the parts along the axes of yaw, pitch and roll times their `signs`. Three changes give the inverse.
    pub fn with_axis_signs(self, [yaw, pitch, roll]: [f32; 3]) -> Self {
        let [w, x, y, z] = self.0;
        Self([w, roll * x, pitch * y, yaw * z])
    }

    /// The turn that lies `share` of the shorter way from this one to `other`.
    pub fn towards(self, other: Self, share: f32) -> Self {
        let weight = share.copysign(dot(&self.0, &other.0));
        Self::new(std::array::from_fn(|at| (1.0 - share) * self.0[at] + weight * other.0[at])).unwrap_or(other)
    }

    /// Sixteen bits for each part, which resolves 0.004° and fits one atomic.
    pub fn to_bits(self) -> u64 {
        bytemuck::cast(self.0.map(|part| (part * f32::from(i16::MAX)).round() as i16))
    }

    /// Zero stands for no turn.
    pub fn from_bits(bits: u64) -> Self {
        Self::new(bytemuck::cast::<u64, [i16; 4]>(bits).map(f32::from)).unwrap_or(Self::NONE)
    }
}

/// `self`, and then `other` about the turned axes.
impl Mul for Rotation {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [w, x, y, z] = self.0;
        Self([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]].map(|row| dot(&row, &other.0)))
    }
}

impl From<Orientation> for Rotation {
    fn from(Orientation { yaw_deg, pitch_deg, roll_deg }: Orientation) -> Self {
        let about = |axis: usize, angle_deg: f32| {
            let mut parts = [0.0; 4];
            (parts[axis], parts[0]) = (angle_deg.to_radians() / 2.0).sin_cos();
            Self(parts)
        };
        // A positive turn about y lowers the nose.
        about(3, yaw_deg) * about(2, -pitch_deg) * about(1, roll_deg)
    }
}

impl From<Rotation> for Orientation {
    /// By sums and differences of half angles, which stay right when the head looks straight up or down.
    fn from(Rotation([w, x, y, z]): Rotation) -> Self {
        let (half_sum, half_difference) = ((z + x).atan2(w - y), (z - x).atan2(w + y));
        let wrapped_deg = |angle: f32| (angle.to_degrees() + 180.0).rem_euclid(360.0) - 180.0;
        Self {
            yaw_deg: wrapped_deg(half_sum + half_difference),
            pitch_deg: 2.0 * (z + x).hypot(w - y).atan2((z - x).hypot(w + y)).to_degrees() - 90.0,
            roll_deg: wrapped_deg(half_sum - half_difference),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::direction::Direction;

    #[test]
    fn two_turns_in_a_row_move_sources_as_their_product_does_after_packing() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut angle_deg = |limit: f32| limit * (2.0 * random.f32() - 1.0);
        for case in 0..200 {
            let mut pose =
                || Orientation { yaw_deg: angle_deg(180.0), pitch_deg: angle_deg(90.0), roll_deg: angle_deg(180.0) };
            let (first, second) = match case {
                0 => (Orientation { pitch_deg: 90.0, ..pose() }, Orientation::default()),
                _ => (pose(), pose()),
            };
            let both = Rotation::from_bits((Rotation::from(first) * second.into()).to_bits());
            let source = Direction::new(angle_deg(180.0), angle_deg(90.0));
            let error_deg =
                Orientation::from(both).relative(source).angle_to_deg(second.relative(first.relative(source)));
            assert!(error_deg < 0.01, "{first:?}, {second:?}: {error_deg}");
        }
    }
}
