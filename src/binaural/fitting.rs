//! The fitting's test sound: bursts of noise that the editor walks from the front, over the head, to the back.

use std::f32::consts::PI;

use super::control::{ControlClock, EarBlocks, GainRamp, Progress};
use super::direct::{DirectPlayer, DirectSettings, DirectSound};
use super::input::VirtualSpeaker;
use super::smoothing::Zoom;
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::direction::{Direction, Orientation};
use crate::dsp::kernels::add_scaled;
use crate::dsp::speakers::Loudspeaker;

/// The noise's peak at 48 kHz. With the gaps, that plays at about -35 LUFS.
const AMPLITUDE: f32 = 0.025;
const BURSTS_PER_S: f32 = 6.0;
/// Without a new position for this long, the editor counts as gone.
const PATIENCE_S: f32 = 0.3;

pub struct FittingNoise {
    direct: DirectPlayer,
    random: fastrand::Rng,
    amplitude: f32,
    period_s: f32,
    gain: GainRamp,
    request: Option<f32>,
    /// A position that has never changed may be left from a window that has stopped drawing, so it makes no noise.
    has_moved: bool,
    position: f32,
    remaining_s: f32,
    played_s: f32,
    /// Whether the head's filters may still ring.
    has_played: bool,
}

impl FittingNoise {
    pub fn new(sound: &DirectSound, clock: &ControlClock) -> Self {
        let direction = Direction::default();
        let ahead = VirtualSpeaker { loudspeaker: Loudspeaker::Centre, channel: None, direction, usual: direction };
        Self {
            direct: DirectPlayer::new(sound, &[ahead], clock),
            random: fastrand::Rng::with_seed(1),
            amplitude: AMPLITUDE * (clock.sample_rate_hz / 48_000.0).sqrt(),
            period_s: clock.period_s(),
            gain: GainRamp::default(),
            request: None,
            has_moved: false,
            position: 0.0,
            remaining_s: 0.0,
            played_s: 0.0,
            has_played: false,
        }
    }

    pub fn reset(&mut self) {
        self.direct.reset();
        (self.gain, self.request, self.remaining_s, self.has_played) = (GainRamp::default(), None, 0.0, false);
    }

    /// Whether the input must give way. That holds from the first request, so none slips in when the head changes.
    pub fn is_wanted(&self) -> bool {
        self.remaining_s > 0.0
    }

    fn is_playing(&self) -> bool {
        self.is_wanted() && self.has_moved
    }

    /// Takes the editor's request before each block.
    pub fn take_request(&mut self, request: Option<f32>, is_offline: bool) {
        if is_offline && self.has_played {
            self.reset();
        }
        match (std::mem::replace(&mut self.request, request), request) {
            (before, Some(position)) if before != request => {
                (self.position, self.remaining_s, self.has_moved) = (position, PATIENCE_S, before.is_some());
            }
            (_, None) => self.remaining_s = 0.0,
            _ => {}
        }
    }

    pub fn update(&mut self, sound: &DirectSound) {
        self.played_s = if self.is_playing() { (self.played_s + self.period_s) % 1.0 } else { 0.0 };
        self.remaining_s = (self.remaining_s - self.period_s).max(0.0);
        self.has_played |= self.is_playing();
        // Each burst lasts two thirds of the time to the next.
        let swell = (1.5 * PI * (self.played_s * BURSTS_PER_S).fract()).sin();
        self.gain.ramp_to(self.amplitude * (4.0 * swell).clamp(0.0, 1.0));
        if self.has_played {
            // A source ahead passes over a head that bows.
            let orientation = Orientation { pitch_deg: -180.0 * self.position, ..Orientation::default() };
            self.direct
                .update(sound, DirectSettings { zoom: Zoom::AS_DESIGNED, gain: 1.0, orientation, decorrelation: 0.0 });
        }
    }

    pub fn add(&mut self, progress: Progress, ears: &mut EarBlocks) {
        if !self.has_played {
            return;
        }
        let [mut noise, mut left, mut right] = [[0.0; MAX_BLOCK_FRAMES]; 3];
        let noise = &mut noise[..if self.gain.stays_at(0.0) { 0 } else { progress.len() }];
        noise
            .iter_mut()
            .zip(progress)
            .for_each(|(sample, &at)| *sample = self.gain.at(at) * (2.0 * self.random.f32() - 1.0));
        let mut heard = [&mut left[..progress.len()], &mut right[..progress.len()]];
        self.direct.add([&*noise], None, progress, &mut heard);
        heard.iter().zip(ears).for_each(|(heard, ear)| add_scaled(heard, 1.0, ear));
    }
}
