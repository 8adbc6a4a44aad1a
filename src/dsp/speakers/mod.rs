//! Speakers, the layouts that they make up, and the order of a layout's channels on a bus.

mod layout;
mod order;

use std::f32::consts::FRAC_1_SQRT_2;

pub use layout::SpeakerLayout;
pub use order::{ChannelMap, ChannelOrder};

use super::direction::Direction;

/// The most channels on a bus.
pub const MAX_CHANNELS: usize = 18;

macro_rules! loudspeakers {
    ($($speaker:ident $label:literal $azimuth_deg:literal $elevation_deg:literal $downmix:expr;)+) => {
        /// A speaker. Those of a WAV channel mask come first, in its order; the rest follow in VST3's.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Loudspeaker {
            $(#[doc = $label] $speaker),+
        }

        const ROWS: &[Row] =
            &[$(Row { label: $label, direction: Direction::new($azimuth_deg, $elevation_deg), downmix: $downmix }),+];

        impl Loudspeaker {
            /// Every speaker, in order.
            pub const ALL: &[Self] = &[$(Self::$speaker),+];
        }
    };
}

struct Row {
    label: &'static str,
    direction: Direction,
    downmix: [f32; 2],
}

const TO_LEFT: [f32; 2] = [FRAC_1_SQRT_2, 0.0];
const TO_RIGHT: [f32; 2] = [0.0, FRAC_1_SQRT_2];

loudspeakers! {
    Left           "L"     30.0  0.0 [1.0, 0.0];
    Right          "R"    -30.0  0.0 [0.0, 1.0];
    Centre         "C"      0.0  0.0 [FRAC_1_SQRT_2; 2];
    Lfe            "LFE"    0.0  0.0 [0.0; 2];
    BackLeft       "Lb"   135.0  0.0 TO_LEFT;
    BackRight      "Rb"  -135.0  0.0 TO_RIGHT;
    LeftOfCentre   "Lc"    15.0  0.0 [0.924, 0.383];
    RightOfCentre  "Rc"   -15.0  0.0 [0.383, 0.924];
    BackCentre     "Cb"   180.0  0.0 [0.5; 2];
    SideLeft       "Ls"    90.0  0.0 TO_LEFT;
    SideRight      "Rs"   -90.0  0.0 TO_RIGHT;
    TopCentre      "T"      0.0 90.0 [0.5; 2];
    TopFrontLeft   "Ltf"   45.0 45.0 TO_LEFT;
    TopFrontCentre "Ctf"    0.0 45.0 [0.5; 2];
    TopFrontRight  "Rtf"  -45.0 45.0 TO_RIGHT;
    TopBackLeft    "Ltb"  135.0 45.0 TO_LEFT;
    TopBackCentre  "Ctb"  180.0 45.0 [0.5; 2];
    TopBackRight   "Rtb" -135.0 45.0 TO_RIGHT;
    TopMiddleLeft  "Ltm"   90.0 45.0 TO_LEFT;
    TopMiddleRight "Rtm"  -90.0 45.0 TO_RIGHT;
    WideLeft       "Lw"    60.0  0.0 TO_LEFT;
    WideRight      "Rw"   -60.0  0.0 TO_RIGHT;
}

impl Loudspeaker {
    /// Its short name in a layout that has all its neighbours.
    pub const fn label(self) -> &'static str {
        ROWS[self as usize].label
    }

    /// Where it stands in a layout that has all its neighbours. The LFE counts as ahead.
    pub const fn direction(self) -> Direction {
        ROWS[self as usize].direction
    }

    /// Its gains into left and right in the stereo downmix of ITU-R BS.775, wides and tops counted as surrounds.
    pub const fn downmix_gains(self) -> [f32; 2] {
        ROWS[self as usize].downmix
    }
}

/// How a listener has moved the speakers at ear height from their usual places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpeakerAngles {
    /// The azimuth of the left speaker.
    pub front_deg: f32,
    /// How much further back the sides and the backs stand.
    pub surround_deg: f32,
}

impl SpeakerAngles {
    /// Those of ITU-R BS.775.
    pub const USUAL: Self = Self { front_deg: 30.0, surround_deg: 0.0 };

    /// How far a speaker moves with each degree of the front angle, and of the surround angle. One that stands between
    /// two others stays midway.
    pub fn shares(speaker: Loudspeaker) -> [f32; 2] {
        use Loudspeaker::*;
        match speaker {
            Left | Right => [1.0, 0.0],
            LeftOfCentre | RightOfCentre => [0.5, 0.0],
            WideLeft | WideRight => [0.5, 0.5],
            SideLeft | SideRight | BackLeft | BackRight => [0.0, 1.0],
            _ => [0.0, 0.0],
        }
    }

    /// Where a speaker of `layout` stands.
    pub fn direction(self, layout: SpeakerLayout, speaker: Loudspeaker) -> Direction {
        let (usual, [front, surround]) = (layout.direction(speaker), Self::shares(speaker));
        let rearwards_deg = front * (self.front_deg - Self::USUAL.front_deg) + surround * self.surround_deg;
        Direction::new(usual.azimuth_deg + usual.azimuth_deg.signum() * rearwards_deg, usual.elevation_deg)
    }
}

/// The weight of a speaker's power in loudness (ITU-R BS.1770-4, table 4): sound from the sides counts 1.5 dB more. The
/// LFE does not count.
pub fn channel_weight(layout: SpeakerLayout, speaker: Loudspeaker) -> f64 {
    let direction = layout.direction(speaker);
    match speaker {
        Loudspeaker::Lfe => 0.0,
        _ if direction.elevation_deg.abs() < 30.0 && (60.0..=120.0).contains(&direction.azimuth_deg.abs()) => 1.41,
        _ => 1.0,
    }
}
