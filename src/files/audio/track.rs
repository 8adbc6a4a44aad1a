//! One stream of packets in a compressed file: its decoder, and which of its frames are played.

use std::ops::Range;

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_MP3, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::well_known::FORMAT_ID_CAF;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::packet::Packet;

use super::mp4::SoundTrack;
use super::{AudioInfo, BitDepth, ChannelRoles, Metadata, undecoded};
use crate::files::error::Fault;

/// The comment in which FLAC files name speakers other than the usual ones.
pub(super) const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// What an MP3 decoder's filter bank adds to the encoder's delay. iTunes' tag does not count it.
const MP3_DECODER_DELAY_FRAMES: u64 = 529;

/// An Ogg file may hold several, one after the other.
pub(super) struct Track {
    pub id: u32,
    pub codec: AudioCodecId,
    pub decoder: Decoder,
    /// `None` for a lossy codec.
    pub depth: Option<BitDepth>,
    /// The encoder's delay and padding, counted in decoded frames, where the container leaves the cutting to its reader.
    pub unplayed: Vec<Range<u64>>,
    /// For a movie, whose packets can last longer than their sound.
    pub frames_per_tick: Option<f64>,
    /// When an MP3's stated sound and its padding are over. More follows if files were joined end to end.
    pub stated_end: Option<i64>,
}

impl Track {
    /// Opens the first track, or the one of `movie`.
    pub fn open(
        container: &dyn FormatReader,
        movie: Option<&SoundTrack>,
        metadata: &Metadata,
    ) -> Result<(Self, AudioInfo), Fault> {
        let track = match movie {
            Some(movie) => container.tracks().iter().find(|track| track.id == movie.id),
            None => container.default_track(TrackType::Audio),
        };
        let Some((track, codec)) = track.and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?))) else {
            return Err(Fault::unsupported("holds no sound in FLAC, MP3, AAC, ALAC or Vorbis"));
        };
        let decoder = Decoder::new(codec).ok_or_else(|| refusal(codec))?;
        // AAC and ALAC have headers of their own, which outrank the container's.
        let codec = decoder.parameters().unwrap_or(codec);
        let channels = codec.channels.as_ref().map_or(0, Channels::count);
        let usual_mask = match codec.channels {
            Some(Channels::Positioned(positions)) => positions.bits() as u32,
            _ => 0,
        };
        let mask = metadata
            .stated(MASK_TAG)
            .filter(|_| codec.codec == CODEC_ID_FLAC)
            .and_then(|mask| u32::from_str_radix(mask.trim().to_lowercase().strip_prefix("0x")?, 16).ok());
        let mut info = AudioInfo {
            sample_rate_hz: codec.sample_rate.unwrap_or(0),
            channels,
            roles: ChannelRoles::from_mask(mask.unwrap_or(usual_mask), channels),
            frames: track.num_frames.filter(|&frames| frames > 0),
        };
        info.check()?;
        // iTunes' tag has a zero, the delay, the padding and the length, in hexadecimal.
        let field = |index| u32::from_str_radix(metadata.stated("iTunSMPB")?.split_whitespace().nth(index)?, 16).ok();
        let gapless = (|| Some([field(1)?, field(2)?, field(3)?].map(u64::from)))();
        let unplayed = match (movie, gapless) {
            (Some(movie), _) => {
                info.roles = movie.description.roles(channels, false).unwrap_or(info.roles);
                outside(movie_delay(movie, gapless, &mut info), info.frames)
            }
            _ if container.format_info().format == FORMAT_ID_CAF => {
                outside(track.delay.unwrap_or(0).into(), info.frames)
            }
            // More sound may follow the padding, if files were joined. LAME's header outranks the tag.
            (_, Some([delay, padding, length @ (1..)]))
                if codec.codec == CODEC_ID_MP3 && track.delay.unwrap_or(0) == 0 =>
            {
                info.frames = info.frames.map(|all| all.saturating_sub(delay + padding.max(MP3_DECODER_DELAY_FRAMES)));
                let start = delay + MP3_DECODER_DELAY_FRAMES;
                vec![0..start, start + length..delay + length + padding.max(MP3_DECODER_DELAY_FRAMES)]
            }
            _ => Vec::new(),
        };
        let mp3_frames = track.num_frames.filter(|_| codec.codec == CODEC_ID_MP3);
        let stated_end = mp3_frames.map(|frames| (frames as i64).saturating_add(track.padding.unwrap_or(0).into()));
        let depth = [CODEC_ID_FLAC, CODEC_ID_ALAC]
            .contains(&codec.codec)
            .then(|| BitDepth::holding(codec.bits_per_sample.unwrap_or(24)));
        let frames_per_tick = movie.map(|movie| f64::from(info.sample_rate_hz) / movie.ticks_per_s);
        Ok((Self { id: track.id, codec: codec.codec, decoder, depth, unplayed, frames_per_tick, stated_end }, info))
    }

    /// Whether a checksum guards each packet, so that one which is missing or fails is sure to be damage.
    pub fn is_checked(&self) -> bool {
        [CODEC_ID_FLAC, CODEC_ID_VORBIS].contains(&self.codec)
    }
}

/// The frames before and after `length` that start at `delay`.
fn outside(delay: u64, length: Option<u64>) -> Vec<Range<u64>> {
    vec![0..delay, length.map_or(u64::MAX, |length| delay.saturating_add(length))..u64::MAX]
}

/// Gives the delay that a movie's edit list or iTunes' tag states, and sets the length that is left.
fn movie_delay(movie: &SoundTrack, gapless: Option<[u64; 3]>, info: &mut AudioInfo) -> u64 {
    let frames = |seconds: f64| (seconds * f64::from(info.sample_rate_hz)).round() as u64;
    let (delay, length, tick) = match (&movie.edit, gapless) {
        (Some(edit), tagged) if edit.start_s > 0.0 || tagged.is_none() => {
            (frames(edit.start_s), frames(edit.length_s), frames(edit.tick_s))
        }
        (_, Some([delay, _, length])) => (delay, length, 0),
        _ => (0, 0, 0),
    };
    // An edit's length is rounded, so where it comes near the track's end, that is meant.
    info.frames = match info.frames.map(|all| all.saturating_sub(delay)) {
        _ if movie.is_fragmented => None,
        Some(rest) if length == 0 || length.saturating_add(tick) >= rest => Some(rest),
        _ => Some(length).filter(|&length| length > 0),
    };
    delay
}

fn refusal(codec: &AudioCodecParameters) -> Fault {
    match (codec.codec, codec.channels.as_ref().map_or(0, Channels::count)) {
        (CODEC_ID_AAC, 1 | 2) => undecoded("HE-AAC, or AAC of another profile than LC"),
        (CODEC_ID_AAC, _) => undecoded("multichannel AAC"),
        _ => Fault::unsupported("holds sound that is damaged, or is not FLAC, MP3, AAC, ALAC or Vorbis"),
    }
}

/// The first of Vorbis's headers has this size, and the setup header follows it.
const IDENTIFICATION_BYTES: usize = 30;

/// From packets to interleaved samples, with the channels in WAV's order.
pub(super) enum Decoder {
    Symphonia(Box<dyn AudioDecoder>),
    /// For surround. Symphonia 0.6 is faster, but undoes a chain of channel couplings in the wrong order.
    Vorbis(Box<(IdentHeader, SetupHeader, PreviousWindowRight)>),
}

impl Decoder {
    /// `None` if the codec is unknown or its headers are damaged.
    pub fn new(codec: &AudioCodecParameters) -> Option<Self> {
        if codec.codec == CODEC_ID_ALAC {
            return Self::alac(codec);
        }
        if codec.codec != CODEC_ID_VORBIS || codec.channels.as_ref().is_some_and(|all| all.count() <= 2) {
            let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &AudioDecoderOptions::default());
            return decoder.ok().map(Self::Symphonia);
        }
        let (identification, setup) = codec.extra_data.as_ref()?.split_at_checked(IDENTIFICATION_BYTES)?;
        let ident = read_header_ident(identification).ok()?;
        let setup = read_header_setup(setup, ident.audio_channels, (ident.blocksize_0, ident.blocksize_1)).ok()?;
        Some(Self::Vorbis(Box::new((ident, setup, PreviousWindowRight::new()))))
    }

    /// The decoder allocates for the packet length in its header, and gives the channels in WAV's order.
    fn alac(codec: &AudioCodecParameters) -> Option<Self> {
        const LONGEST_PACKET_FRAMES: u32 = 1 << 16;
        let mut header = codec.extra_data.as_deref()?;
        while let Some(b"frma" | b"alac") = header.get(4..8) {
            header = header.get(12..)?;
        }
        let header = header.first_chunk::<24>()?;
        if u32::from_be_bytes(*header.first_chunk()?) > LONGEST_PACKET_FRAMES {
            return None;
        }
        let mask = *[0x4, 0x3, 0x7, 0x107, 0x37, 0x3F, 0x13F, 0xFF].get(usize::from(header[9]).checked_sub(1)?)?;
        let mut codec = codec.clone();
        codec.with_extra_data(header[..].into()).with_sample_rate(u32::from_be_bytes(*header.last_chunk()?));
        codec.with_bits_per_sample(header[5].into());
        codec.with_channels(Channels::Positioned(Position::from_bits(mask)?));
        let decoder = symphonia::default::get_codecs().make_audio_decoder(&codec, &AudioDecoderOptions::default());
        decoder.ok().map(Self::Symphonia)
    }

    /// What the codec's own header has added to the container's description.
    pub fn parameters(&self) -> Option<&AudioCodecParameters> {
        match self {
            Self::Symphonia(decoder) => Some(decoder.codec_params()),
            Self::Vorbis(_) => None,
        }
    }

    /// Puts the packet's frames into the empty `samples` and gives their number of channels, unless it is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<usize> {
        match self {
            Self::Symphonia(decoder) => {
                let sound = decoder.decode(packet).ok()?;
                sound.copy_to_vec_interleaved(samples);
                Some(sound.num_planes())
            }
            Self::Vorbis(state) => {
                let (ident, setup, overlap) = &mut **state;
                let channels: Vec<Vec<f32>> = read_audio_packet_generic(ident, setup, &packet.data, overlap).ok()?;
                let ordered: Vec<_> = vorbis_order(channels.len()).iter().map(|&index| &channels[index]).collect();
                let end = channels.first()?.len().saturating_sub(packet.trim_end.get() as usize);
                let frames = packet.trim_start.get() as usize..end;
                samples.extend(frames.flat_map(|frame| ordered.iter().map(move |channel| channel[frame])));
                Some(channels.len())
            }
        }
    }
}

/// Where Vorbis keeps each of WAV's channels. Its fronts run from left to right, and its LFE comes last.
fn vorbis_order(channels: usize) -> Vec<usize> {
    match channels {
        3 => vec![0, 2, 1],
        5 => vec![0, 2, 1, 3, 4],
        6 => vec![0, 2, 1, 5, 3, 4],
        7 => vec![0, 2, 1, 6, 5, 3, 4],
        8 => vec![0, 2, 1, 7, 5, 6, 3, 4],
        _ => (0..channels).collect(),
    }
}
