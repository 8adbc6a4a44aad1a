//! The blocks and the frames of a FLAC file that is written (RFC 9639). The `flac-codec` crate lays out their headers.

use std::num::NonZero;

use flac_codec::metadata::{BlockList, Padding, SeekPoint, SeekTable, Streaminfo, VorbisComment};
use flac_codec::stream::{FrameHeader, FrameNumber};
use symphonia::core::checksum::{Crc16Ansi, Md5};
use symphonia::core::io::Monitor;

use super::destination::{Destination, PIECE_BYTES};
use super::flac_coder::{BLOCK_FRAMES, Coder};
use super::track::MASK_TAG;
use super::writer::{BitDepth, Form, OutputFormat};
use crate::files::error::{Fault, FileError, refuse};

const MOST_CHANNELS: usize = 8;
/// The length is not known beforehand, so the header keeps room for this many, and their spacing doubles as needed.
const SEEK_POINTS: usize = 128;
/// 5.5 s at 48 kHz.
const FIRST_SEEK_SPACING_BLOCKS: u64 = 64;
/// Room for a tag editor's changes.
const PADDING_BYTES: u16 = 4096;

/// Turns interleaved little-endian samples of 16 or 24 bits into frames.
pub(super) struct FlacStream {
    header: BlockList,
    /// The pictures and the cue sheet, as whole blocks.
    attachments: Vec<u8>,
    coder: Coder,
    channels: usize,
    frame_bytes: usize,
    /// Samples that do not yet make a block.
    pcm: Vec<u8>,
    digest: Md5,
    /// One compressed block.
    packet: Vec<u8>,
    written_frames: u64,
    written_bytes: u64,
    seek_points: Vec<SeekPoint>,
    seek_spacing_blocks: u64,
}

impl FlacStream {
    pub fn new(format: &OutputFormat) -> Result<Self, Fault> {
        let (layout, channels, depth) = (format.speakers.layout(), format.channels(), format.depth);
        if depth == BitDepth::Float {
            refuse!("FLAC holds integers of 16 or 24 bits, not floats");
        }
        if channels > MOST_CHANNELS || !format.fits_mask() {
            refuse!("FLAC holds up to {MOST_CHANNELS} channels in WAV's order, so it cannot hold {layout}; write WAV");
        }
        let mut header = BlockList::new(Streaminfo {
            minimum_block_size: BLOCK_FRAMES as u16,
            maximum_block_size: BLOCK_FRAMES as u16,
            minimum_frame_size: None,
            maximum_frame_size: None,
            sample_rate: format.sample_rate_hz,
            channels: NonZero::new(channels as u8).expect("a layout has a speaker"),
            bits_per_sample: (8 * depth.bytes() as u32).try_into().expect("FLAC has up to 32 bits"),
            total_samples: None,
            md5: None,
        });
        let metadata = format.metadata.converted(Some(Form::Flac), format.sample_rate_hz);
        let mask = (channels > 2).then(|| (MASK_TAG.to_owned(), format!("0x{:04X}", layout.wav_mask())));
        let fields = metadata.comments().chain(mask).map(|(name, value)| format!("{name}={value}")).collect();
        header.insert(VorbisComment { vendor_string: "Amplio".to_owned(), fields });
        // Its place is kept when it is filled in.
        header.insert(SeekTable { points: Vec::new().try_into().expect("no point is out of order") });
        header.insert(Padding { size: PADDING_BYTES.into() });
        let mut attachments = Vec::new();
        for (kind, body) in metadata.flac_blocks() {
            let [0, size @ ..] = (body.len() as u32).to_be_bytes() else {
                refuse!("has no room for a picture of 16 MB")
            };
            attachments.extend([&[kind], &size[..], &body].concat());
        }
        Ok(Self {
            header,
            attachments,
            coder: Coder::new(channels, 8 * depth.bytes() as u32),
            channels,
            frame_bytes: channels * depth.bytes(),
            pcm: Vec::new(),
            digest: Md5::default(),
            packet: Vec::new(),
            written_frames: 0,
            written_bytes: 0,
            seek_points: Vec::new(),
            seek_spacing_blocks: FIRST_SEEK_SPACING_BLOCKS,
        })
    }

    /// Everything before the first frame. Its length does not depend on what has been written.
    pub fn header(&mut self) -> Result<Vec<u8>, Fault> {
        let points = self.seek_points.iter().cloned().chain(std::iter::repeat(SeekPoint::Placeholder));
        let points = Vec::from_iter(points.take(SEEK_POINTS)).try_into().expect("the points are in order");
        self.header.insert(SeekTable { points });
        let mut bytes = Vec::new();
        flac_codec::metadata::write_blocks(&mut bytes, self.header.blocks())?;
        let padding = bytes.len() - 4 - usize::from(PADDING_BYTES);
        Ok([&bytes[..padding], &self.attachments, &bytes[padding..]].concat())
    }

    /// Takes `count` bytes of samples from `fill`, and writes each block that is then whole.
    pub fn append(
        &mut self,
        count: usize,
        fill: impl FnOnce(&mut [u8]),
        to: &mut Destination,
    ) -> Result<(), FileError> {
        let start = self.pcm.len();
        self.pcm.resize(start + count, 0);
        fill(&mut self.pcm[start..]);
        while self.pcm.len() >= BLOCK_FRAMES * self.frame_bytes {
            self.write_block(BLOCK_FRAMES, to)?;
        }
        Ok(())
    }

    /// Writes the last block, and gives the final header.
    pub fn close(&mut self, to: &mut Destination) -> Result<Vec<u8>, FileError> {
        if !self.pcm.is_empty() {
            self.write_block(self.pcm.len() / self.frame_bytes, to)?;
        }
        let stream = self.header.streaminfo_mut();
        stream.total_samples =
            NonZero::new(self.written_frames).filter(|&frames| frames <= Streaminfo::MAX_TOTAL_SAMPLES);
        stream.md5 = Some(self.digest.md5());
        self.header().map_err(|fault| to.error(fault))
    }

    fn write_block(&mut self, frames: usize, to: &mut Destination) -> Result<(), FileError> {
        let number = self.written_frames / BLOCK_FRAMES as u64;
        self.add_seek_point(number, frames);
        self.compress(number, frames).map_err(|error| to.error(error))?;
        let (stream, size) = (self.header.streaminfo_mut(), NonZero::new(self.packet.len() as u32));
        stream.minimum_frame_size = stream.minimum_frame_size.or(size).min(size);
        stream.maximum_frame_size = stream.maximum_frame_size.max(size);
        self.written_frames += frames as u64;
        self.written_bytes += self.packet.len() as u64;
        let mut pieces = self.packet.chunks(PIECE_BYTES);
        pieces.try_for_each(|piece| to.append(piece.len(), |bytes| bytes.copy_from_slice(piece)))
    }

    /// Turns the first `frames` of the waiting samples into the packet.
    fn compress(&mut self, number: u64, frames: usize) -> Result<(), flac_codec::Error> {
        let (pcm, stream) = (&self.pcm[..frames * self.frame_bytes], self.header.streaminfo());
        self.digest.process_buf_bytes(pcm);
        let (channel_assignment, subframes) = self.coder.compress(pcm, self.channels);
        let header = FrameHeader {
            blocking_strategy: false,
            block_size: (frames as u16).try_into()?,
            sample_rate: stream.sample_rate.try_into()?,
            channel_assignment,
            bits_per_sample: stream.bits_per_sample.into(),
            frame_number: FrameNumber(number),
        };
        self.packet.clear();
        header.write(&mut self.packet, stream)?;
        self.packet.extend_from_slice(subframes);
        let mut checksum = Crc16Ansi::new(0);
        checksum.process_buf_bytes(&self.packet);
        self.packet.extend(checksum.crc().to_be_bytes());
        self.pcm.drain(..frames * self.frame_bytes);
        Ok(())
    }

    fn add_seek_point(&mut self, block: u64, frames: usize) {
        if !block.is_multiple_of(self.seek_spacing_blocks) {
            return;
        }
        if self.seek_points.len() == SEEK_POINTS {
            self.seek_points = self.seek_points.iter().step_by(2).cloned().collect();
            self.seek_spacing_blocks *= 2;
        }
        let (sample_offset, byte_offset) = (self.written_frames, self.written_bytes);
        self.seek_points.push(SeekPoint::Defined { sample_offset, byte_offset, frame_samples: frames as u16 });
    }
}

impl From<flac_codec::Error> for Fault {
    fn from(error: flac_codec::Error) -> Self {
        Self::new(format!("cannot be written as FLAC ({error})"))
    }
}
