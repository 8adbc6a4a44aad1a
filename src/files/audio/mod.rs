//! Streaming audio in and out, in memory that does not grow with the length.

mod bytes;
mod chunks;
mod compressed;
mod destination;
mod flac_coder;
mod flac_stream;
mod framing;
mod headers;
pub(crate) mod interleave;
mod metadata;
mod mp4;
mod pcm;
mod pcm_header;
mod reader;
mod roles;
mod signature;
mod track;
mod writer;

pub use destination::UnfinishedFile;
pub use framing::is_unclosed_ogg;
pub use metadata::{Chapter, Metadata, TagForm, clock_s};
pub use mp4::SoundDescription;
pub use reader::AudioReader;
pub use roles::{ChannelRoles, core_audio_layout};
pub(super) use signature::is_lossless;
pub use writer::{AudioWriter, BitDepth, Form, OutputFormat};

use super::error::{Fault, refuse};
use super::limits;

/// What an audio file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AudioInfo {
    /// Frames per second.
    pub sample_rate_hz: u32,
    /// Samples per frame.
    pub channels: usize,
    /// What the file says of its channels.
    pub roles: ChannelRoles,
    /// The length, where the header states it.
    pub frames: Option<u64>,
}

impl AudioInfo {
    fn check(&self) -> Result<(), Fault> {
        if self.roles == ChannelRoles::Objects && self.channels as u64 > limits::AUDIO_CHANNELS.most {
            refuse!("is an ADM file with objects, which need an object renderer; render it to a bed first");
        }
        if limits::AUDIO_CHANNELS.check(self.channels as u64)? == 0 {
            refuse!("has no channels");
        }
        limits::check_sample_rate(self.sample_rate_hz as f32)
    }
}

/// The error for a codec or a container that is known by name only.
fn undecoded(what: impl std::fmt::Display) -> Fault {
    Fault::unsupported(format!("holds {what}, which Amplio does not decode itself"))
}
