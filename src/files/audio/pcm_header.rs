//! The headers that are written before uncompressed samples: WAV, or RF64 past 4 GB, AIFF and CAF.

use super::chunks::Dialect;
use super::roles::core_audio_layout;
use super::writer::{BitDepth, Form, OutputFormat};
use crate::dsp::speakers::SpeakerLayout;
use crate::files::error::{Fault, refuse};

pub(super) const INTEGER: u16 = 1;
pub(super) const FLOAT: u16 = 3;
pub(super) const EXTENSIBLE: u16 = 0xFFFE;
/// What follows the format's tag in the identifier of an extensible file's samples.
pub(super) const SUBFORMAT_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

/// All that a header says, but for the length. Its size is a number of whole words, and never changes.
pub(super) struct Header {
    form: Form,
    sample_rate_hz: u32,
    channels: usize,
    mask: u32,
    depth: BitDepth,
    /// Whole chunks. They stand before the sound, so that a pipe carries them too.
    metadata: Vec<u8>,
}

impl Header {
    pub fn new(format: &OutputFormat) -> Result<Self, Fault> {
        let OutputFormat { form, sample_rate_hz, speakers, depth, .. } = *format;
        let (layout, metadata) = (speakers.layout(), format.metadata.converted(Some(form), sample_rate_hz));
        let (dialect, filler, layout_chunk, chunks) = match form {
            Form::Wav => {
                let mode = if layout.channels() == 2 { "stereo" } else { "multitrack" };
                let coding = format!("A=PCM,F={sample_rate_hz},W={},M={mode},T=Amplio", 8 * depth.bytes());
                (Dialect::WAV, b"JUNK", None, metadata.wav_chunks(&coding, (!format.fits_mask()).then_some(&speakers)))
            }
            _ if !format.fits_mask() => refuse!("cannot name the speakers of {layout}; write WAV"),
            Form::Aiff => (Dialect::AIFF, b"FLLR", Some(*b"CHAN"), metadata.aiff_chunks()),
            _ => (Dialect::Caf, b"free", Some(*b"chan"), metadata.caf_chunks()),
        };
        let chunks = layout_chunk.map(|name| (name, core_audio_layout(layout))).into_iter().chain(chunks);
        let mut header = Self {
            form,
            mask: if speakers == layout.into() { layout.wav_mask() } else { 0 },
            depth,
            metadata: chunks.flat_map(|(name, body)| dialect.chunk(&name, &body)).collect(),
            ..Self::of_tracks(sample_rate_hz, layout.channels())
        };
        if let spare @ 1.. = header.to_bytes(None).len().wrapping_neg() % 4 {
            header.metadata.extend(dialect.chunk(filler, &[0; 3][..spare]));
        }
        Ok(header)
    }

    /// For a WAV file of floats whose channels stand for no speakers.
    pub fn of_tracks(sample_rate_hz: u32, channels: usize) -> Self {
        Self { form: Form::Wav, sample_rate_hz, channels, mask: 0, depth: BitDepth::Float, metadata: Vec::new() }
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.depth.bytes()
    }

    /// Everything before the first sample. Without `frames` WAV's sizes say "unknown", as is usual in a pipe.
    pub fn to_bytes(&self, frames: Option<u64>) -> Vec<u8> {
        match self.form {
            Form::Aiff => self.aiff(frames.unwrap_or(0)),
            Form::Caf => self.caf(frames.unwrap_or(0)),
            _ => self.wav(frames),
        }
    }

    /// It keeps room to become RF64.
    fn wav(&self, frames: Option<u64>) -> Vec<u8> {
        let chunk = |name, body: &[u8]| Dialect::WAV.chunk(name, body);
        let sound_bytes = frames.map(|frames| frames * self.frame_bytes() as u64);
        let short =
            |size: Option<u64>| size.and_then(|size| u32::try_from(size).ok()).unwrap_or(u32::MAX).to_le_bytes();
        let mut description = chunk(b"fmt ", &self.format_fields());
        if self.depth == BitDepth::Float {
            description.extend(chunk(b"fact", &short(frames)));
        }
        description.extend(&self.metadata);
        let reserve = chunk(b"JUNK", &[0; 28]);
        let form_bytes = sound_bytes.map(|sound| (12 + reserve.len() + description.len()) as u64 + sound + sound % 2);

        match (form_bytes, sound_bytes, frames) {
            (Some(form), Some(sound), Some(frames)) if form >= u32::MAX.into() => {
                let sizes = [&form.to_le_bytes()[..], &sound.to_le_bytes(), &frames.to_le_bytes(), &[0; 4]].concat();
                [b"RF64", &short(None)[..], b"WAVE", &chunk(b"ds64", &sizes), &description, b"data", &short(None)]
                    .concat()
            }
            _ => [b"RIFF", &short(form_bytes)[..], b"WAVE", &reserve, &description, b"data", &short(sound_bytes)]
                .concat(),
        }
    }

    /// Floats take AIFF-C.
    fn aiff(&self, frames: u64) -> Vec<u8> {
        const AIFF_C_VERSION: u32 = 0xA280_5140;
        let chunk = |name, body: &[u8]| Dialect::AIFF.chunk(name, body);
        let (form, compression) = match self.depth {
            BitDepth::Float => {
                ([&b"AIFC"[..], &chunk(b"FVER", &AIFF_C_VERSION.to_be_bytes())].concat(), &b"fl32\0\0"[..])
            }
            _ => (b"AIFF".to_vec(), &[][..]),
        };
        // The rate is an 80-bit float.
        let exponent = self.sample_rate_hz.ilog2();
        let common = [
            &(self.channels as u16).to_be_bytes()[..],
            &(frames as u32).to_be_bytes(),
            &(8 * self.depth.bytes() as u16).to_be_bytes(),
            &(16383 + exponent as u16).to_be_bytes(),
            &(u64::from(self.sample_rate_hz) << (63 - exponent)).to_be_bytes(),
            compression,
        ];
        let chunks = [form, chunk(b"COMM", &common.concat()), self.metadata.clone()].concat();
        let sound_bytes = 8 + frames * self.frame_bytes() as u64;
        let [form_size, sound_size] = [chunks.len() as u64 + 8 + sound_bytes + sound_bytes % 2, sound_bytes]
            .map(|size| (size as u32).to_be_bytes());
        [b"FORM", &form_size[..], &chunks, b"SSND", &sound_size, &[0; 8]].concat()
    }

    fn caf(&self, frames: u64) -> Vec<u8> {
        const LITTLE_ENDIAN: usize = 2;
        let flags = LITTLE_ENDIAN + usize::from(self.depth == BitDepth::Float);
        let fields = [flags, self.frame_bytes(), 1, self.channels, 8 * self.depth.bytes()];
        let fields = fields.map(|field| (field as u32).to_be_bytes()).concat();
        let description = [&f64::from(self.sample_rate_hz).to_be_bytes()[..], b"lpcm", &fields].concat();
        let (description, sound_bytes) =
            (Dialect::Caf.chunk(b"desc", &description), 4 + frames * self.frame_bytes() as u64);
        [b"caff\0\x01\0\0", &description[..], &self.metadata, b"data", &sound_bytes.to_be_bytes(), &[0; 4]].concat()
    }

    fn format_fields(&self) -> Vec<u8> {
        let bits = (8 * self.depth.bytes() as u16).to_le_bytes();
        let common = [
            &(self.channels as u16).to_le_bytes()[..],
            &self.sample_rate_hz.to_le_bytes(),
            &(self.sample_rate_hz * self.frame_bytes() as u32).to_le_bytes(),
            &(self.frame_bytes() as u16).to_le_bytes(),
            &bits,
        ]
        .concat();
        // Sixteen-bit stereo is what the oldest players take, and they know no channel mask.
        if (self.depth, self.channels, self.mask) == (BitDepth::Integer16, 2, SpeakerLayout::STEREO.wav_mask()) {
            return [&INTEGER.to_le_bytes()[..], &common].concat();
        }
        let tag = if self.depth == BitDepth::Float { FLOAT } else { INTEGER };
        let extension = [&bits[..], &self.mask.to_le_bytes(), &tag.to_le_bytes(), &SUBFORMAT_TAIL].concat();
        [&EXTENSIBLE.to_le_bytes()[..], &common, &(extension.len() as u16).to_le_bytes(), &extension].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::audio::AudioReader;

    #[test]
    fn header_becomes_rf64_past_4_gb_in_the_same_room() {
        let header = Header::new(&OutputFormat::new(48_000, SpeakerLayout::SURROUND_7_1, BitDepth::Float)).unwrap();
        let last_that_fits = (1 << 27) - 4;
        for (frames, magic) in
            [(1, b"RIFF"), (last_that_fits, b"RIFF"), (last_that_fits + 1, b"RF64"), (1 << 33, b"RF64")]
        {
            let bytes = header.to_bytes(Some(frames));
            assert_eq!((&bytes[..4], bytes.len()), (&magic[..], header.to_bytes(None).len()));
            if magic == b"RF64" {
                let file = tempfile::NamedTempFile::new().unwrap();
                std::fs::write(&file, bytes).unwrap();
                assert_eq!(AudioReader::open(file.path()).unwrap().info().frames, Some(frames));
            }
        }
    }
}
