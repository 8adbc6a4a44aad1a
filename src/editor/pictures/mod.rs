//! Each plugin's picture of the sound, and the parts that the pictures share.

mod axis;
mod binaural;
mod card;
mod close_mic;
mod plan;
mod upmixer;
mod widener;

pub use binaural::Binaural;
pub use close_mic::CloseMic;
use egui::{Rect, Ui};
pub use upmixer::Upmixer;
pub use widener::Widener;

use super::edits::Edits;
use super::levels::Levels;
use super::{Editable, Host};
use crate::params::Param;
use crate::rack::Track;
use crate::rack::monitor::AnyMonitor;

/// The part of a window that is a plugin's own.
pub trait Picture<S: Editable>: Default + Send {
    /// Draws one frame in `rect`.
    fn show(&mut self, ui: &mut Ui, scene: &mut Scene<S>, rect: Rect);

    /// Whether the track gives `param` anything to do.
    fn suits_track(_param: &Param<S>, _settings: &S, _setup: &Track) -> bool {
        true
    }

    /// Whether the loaded files leave `param` anything to do.
    fn suits_files(_param: &Param<S>, _host: &dyn Host<S>) -> bool {
        true
    }

    /// Whether the effect goes by a value that it has measured, in place of `param`.
    fn is_replaced(_param: &Param<S>, _scene: &Scene<S>) -> bool {
        false
    }

    /// Takes back what an earlier window asked of the effect, such as a solo, before a new one is listened to.
    fn withdraw_requests(_readout: &S::Readout) {}

    /// How many input and output channels carry the plugin's sound.
    fn metered_channels(_settings: &S, track: &Track) -> [usize; 2] {
        [track.input_channels.min(2), 2]
    }
}

/// All that one frame is drawn from.
pub struct Scene<'a, S: Editable> {
    pub edits: &'a mut Edits<S>,
    pub levels: &'a mut Levels,
    pub monitor: &'a AnyMonitor,
    pub readout: &'a S::Readout,
    pub track: Track,
}

impl<S: Editable> Scene<'_, S> {
    pub fn settings(&self) -> S {
        self.edits.controls().effect
    }

    /// Whether `param` changes the sound, with these settings on this track.
    pub fn applies(&self, param: &Param<S>) -> bool {
        param.applies(&self.settings())
            && S::Picture::suits_track(param, &self.settings(), &self.track)
            && S::Picture::suits_files(param, self.edits.host())
            && !S::Picture::is_replaced(param, self)
    }
}
