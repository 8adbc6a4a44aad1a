//! The headers of WAV, AIFF and CAF files, each read up to the first sample.

use super::bytes::{Bytes, Endian};
use super::chunks::{Chunks, Dialect, Fields};
use super::metadata::{Metadata, xml};
use super::pcm::{Encoding, Pcm};
use super::pcm_header::{EXTENSIBLE, FLOAT, INTEGER, SUBFORMAT_TAIL};
use super::{AudioInfo, ChannelRoles, Form, undecoded};
use crate::files::error::{Fault, refuse};

const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;

/// Reads WAV, BWF, RF64, BW64, Wave64 or RIFX, which is WAV with each number's bytes reversed.
pub(super) fn open_wav(mut chunks: Chunks, metadata: &mut Metadata) -> Result<Pcm, Fault> {
    let (mut description, mut long_size, mut chna, mut axml) = (None::<(AudioInfo, Encoding)>, None, None, None);
    while let Some(name) = chunks.advance(description.is_some())? {
        match &name {
            b"fmt " if description.is_none() => description = Some(describe_wav(&chunks.fields(40)?)?),
            b"ds64" => long_size = Some(chunks.fields(16)?.number(8, 8)),
            b"data" if !chunks.has_sound() => {
                let size = match long_size {
                    Some(long) if chunks.stated_size() == u64::from(u32::MAX) => {
                        (1..i64::MAX as u64).contains(&long).then_some(long)
                    }
                    _ => chunks.real_size(),
                };
                chunks.mark_sound(size, 0, description.map_or(1, |(info, encoding)| encoding.frame_bytes(&info)))?;
            }
            b"chna" => chna = chunks.body()?,
            b"axml" if chunks.stated_size() <= xml::MOST_ADM_BYTES => axml = chunks.body()?,
            _ if chunks.dialect().endian() == Endian::Little => chunks.offer(Form::Wav, name, metadata)?,
            _ => {}
        }
    }
    let Some((mut info, encoding)) = description else { refuse!("has no format") };
    let named = chna.and_then(|chna| xml::adm_roles(&chna, axml.as_deref(), info.channels));
    info.roles = info.roles.or_as_named(named.or_else(|| metadata.ixml_roles(info.channels)));
    info.check()?;
    Pcm::new(chunks, info, encoding)
}

fn describe_wav(fields: &Fields) -> Result<(AudioInfo, Encoding), Fault> {
    let channels = fields.number(2, 2) as usize;
    // Writers of RIFX differ on which half of its first four bytes holds the tag.
    let subformat = (fields.number(24, 2) | fields.number(26, 2)) as u16;
    let (tag, roles) = match fields.number(0, 2) as u16 {
        // Ambisonic B-format has an identifier of its own, which differs after the tag.
        EXTENSIBLE if !fields.bytes.ends_with(&SUBFORMAT_TAIL[6..]) => (subformat, ChannelRoles::FuMa),
        EXTENSIBLE => (subformat, ChannelRoles::from_mask(fields.number(20, 4) as u32, channels)),
        tag => (tag, ChannelRoles::Unstated),
    };
    if channels == 0 {
        refuse!("has no channels");
    }

    // A sample may fill only the top of its share of the frame, as 24 bits do in 4 bytes.
    let bits = fields.number(14, 2) as usize;
    let bytes = match fields.number(12, 2) as usize / channels {
        share if (bits.div_ceil(8)..=4).contains(&share) => share,
        _ => bits.div_ceil(8),
    };
    let encoding = match (tag, bytes) {
        (INTEGER, 1) => Encoding::Unsigned,
        (INTEGER, 2..=4) => Encoding::Signed(bytes, fields.endian),
        (FLOAT, 4 | 8) => Encoding::Float(bytes, fields.endian),
        (A_LAW, _) => Encoding::ALaw,
        (MU_LAW, _) => Encoding::MuLaw,
        (INTEGER | FLOAT, _) => return Err(undecoded(format!("samples of {bits} bits"))),
        _ => return Err(undecoded(format!("{} in a compressed WAV file", codec_name(tag)))),
    };
    Ok((AudioInfo { sample_rate_hz: fields.number(4, 4) as u32, channels, roles, frames: None }, encoding))
}

fn codec_name(tag: u16) -> String {
    let name = match tag {
        0x02 | 0x11 => "ADPCM",
        0x31 => "GSM",
        0x50 => "MP2",
        0x55 => "MP3",
        0x2000 => "AC-3",
        0x2001 => "DTS",
        _ => return format!("format {tag:#06x}"),
    };
    name.to_owned()
}

pub(super) fn open_aiff(mut chunks: Chunks, is_aiff_c: bool, metadata: &mut Metadata) -> Result<Pcm, Fault> {
    let (mut description, mut layout) = (None::<(AudioInfo, Encoding)>, None);
    while let Some(name) = chunks.advance(description.is_some())? {
        match &name {
            b"COMM" if description.is_none() => description = Some(describe_aiff(&chunks.fields(22)?, is_aiff_c)?),
            b"CHAN" => layout = chunks.body()?,
            b"SSND" if !chunks.has_sound() => {
                let (size, offset) = (chunks.real_size(), chunks.fields(8)?.number(0, 4));
                // A chunk of unfilled size still has its two fields.
                let offset = offset + 8u64.saturating_sub(chunks.stated_size());
                chunks.mark_sound(
                    size,
                    offset,
                    description.map_or(1, |(info, encoding)| encoding.frame_bytes(&info)),
                )?;
            }
            _ => chunks.offer(Form::Aiff, name, metadata)?,
        }
    }
    with_core_audio_layout(chunks, description, layout, metadata)
}

fn with_core_audio_layout(
    chunks: Chunks,
    description: Option<(AudioInfo, Encoding)>,
    layout: Option<Vec<u8>>,
    metadata: &Metadata,
) -> Result<Pcm, Fault> {
    let Some((info, encoding)) = description else { refuse!("has no format") };
    let roles = layout.map(|layout| ChannelRoles::from_core_audio(&layout, info.channels, metadata.is_from_ffmpeg()));
    Pcm::new(chunks, AudioInfo { roles: roles.unwrap_or(info.roles), ..info }, encoding)
}

fn describe_aiff(fields: &Fields, is_aiff_c: bool) -> Result<(AudioInfo, Encoding), Fault> {
    // The rate is an 80-bit float: an exponent biased by 16383, then a mantissa with 63 bits after the point.
    let sample_rate_hz = fields.number(10, 8) as f64 * 2f64.powi(fields.number(8, 2) as i32 - 16383 - 63);
    let info = AudioInfo {
        sample_rate_hz: sample_rate_hz.round() as u32,
        channels: fields.number(0, 2) as usize,
        roles: ChannelRoles::Unstated,
        // A count of 0 may never have been filled in, and the size of the sound tells.
        frames: Some(fields.number(2, 4)).filter(|&frames| frames > 0),
    };
    info.check()?;

    let bits = fields.number(6, 2) as usize;
    let compression = if is_aiff_c { &fields.bytes[18..22] } else { b"NONE" };
    let encoding = match (&compression.to_ascii_lowercase()[..], bits.div_ceil(8)) {
        (b"none" | b"twos" | b"in24" | b"in32", bytes @ 1..=4) => Encoding::Signed(bytes, Endian::Big),
        (b"sowt", bytes @ 1..=4) => Encoding::Signed(bytes, Endian::Little),
        (b"raw ", 1) => Encoding::Unsigned,
        (b"fl32", _) => Encoding::Float(4, Endian::Big),
        (b"fl64", _) => Encoding::Float(8, Endian::Big),
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        _ => return Err(undecoded(format!("\"{}\" samples of {bits} bits", compression.escape_ascii()))),
    };
    Ok((info, encoding))
}

/// Symphonia takes no CAF from a pipe and none that is open-ended, and it ignores the order of the channels.
pub(super) fn open_caf(mut chunks: Chunks, metadata: &mut Metadata) -> Result<Pcm, Fault> {
    /// The sound follows a count of the edits to it.
    const EDIT_COUNT_BYTES: u64 = 4;
    let (mut description, mut layout) = (None::<(AudioInfo, Encoding)>, None);
    while let Some(name) = chunks.advance(description.is_some())? {
        match &name {
            b"desc" if description.is_none() => description = Some(describe_caf(&chunks.fields(32)?)?),
            b"chan" => layout = chunks.body()?,
            b"data" if !chunks.has_sound() => {
                let frame_bytes = description.map_or(1, |(info, encoding)| encoding.frame_bytes(&info));
                chunks.mark_sound(chunks.real_size(), EDIT_COUNT_BYTES, frame_bytes)?;
            }
            _ => chunks.offer(Form::Caf, name, metadata)?,
        }
    }
    with_core_audio_layout(chunks, description, layout, metadata)
}

/// Reads the tags of a CAF file of packets, and returns to its start.
pub(super) fn read_caf_tags(input: Bytes, metadata: &mut Metadata) -> Result<Bytes, Fault> {
    let mut chunks = Chunks::new(input, Dialect::Caf)?;
    while let Some(name) = chunks.advance(true)? {
        match &name {
            b"data" if !chunks.has_sound() => chunks.mark_sound(chunks.real_size(), 0, 1)?,
            _ => chunks.offer(Form::Caf, name, metadata)?,
        }
    }
    let mut input = chunks.into_sound()?.0;
    input.go_to(0)?;
    Ok(input)
}

fn describe_caf(fields: &Fields) -> Result<(AudioInfo, Encoding), Fault> {
    let info = AudioInfo {
        sample_rate_hz: f64::from_bits(fields.number(0, 8)).round() as u32,
        channels: fields.number(24, 4) as usize,
        roles: ChannelRoles::Unstated,
        frames: None,
    };
    info.check()?;

    let (flags, bits) = (fields.number(12, 4), fields.number(28, 4) as usize);
    let (is_float, endian) = (flags & 1 == 1, if flags & 2 == 2 { Endian::Little } else { Endian::Big });
    // A sample may fill only the top of its share of the frame.
    let encoding = match (&fields.bytes[8..12], fields.number(16, 4) as usize / info.channels) {
        (b"lpcm", bytes @ (4 | 8)) if is_float => Encoding::Float(bytes, endian),
        (b"lpcm", bytes @ 1..=4) if !is_float && bits <= 8 * bytes => Encoding::Signed(bytes, endian),
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        _ => return Err(undecoded(format!("samples of {bits} bits"))),
    };
    Ok((info, encoding))
}
