//! The chunks that WAV, AIFF, Wave64 and CAF files are made of, read from a file or a pipe.

use std::io;

use super::bytes::{Bytes, Endian};
use super::metadata::{MOST_METADATA_BYTES, Metadata};
use super::writer::Form;
use crate::files::error::{Fault, refuse};

/// The chunks after a sound of unknown size are looked for in this many of the file's last bytes.
const TRAILER_BYTES: u64 = 1 << 18;
/// Enough for the spare bytes after a chunk and the next one's header.
pub(super) const BOUNDARY_BYTES: usize = 32;

/// The start of a chunk.
pub(super) struct Fields {
    pub bytes: Vec<u8>,
    pub endian: Endian,
}

impl Fields {
    /// The unsigned number of `width` bytes at `offset`.
    pub fn number(&self, offset: usize, width: usize) -> u64 {
        self.endian.number(&self.bytes, offset, width)
    }
}

/// Where a file's samples are.
pub(super) struct Sound {
    start: u64,
    /// `None` if they run to the end.
    pub bytes: Option<u64>,
    /// Whether `bytes` is what the file has, and not what its header states.
    pub is_resized: bool,
    pub warning: Option<Fault>,
}

/// A walk over a file's chunks. On a pipe it ends at the sound.
pub(super) struct Chunks {
    input: Bytes,
    dialect: Dialect,
    /// Where the file's header says that it ends.
    form_end: u64,
    /// The present chunk's size, and where it ends.
    size: u64,
    end: u64,
    sound: Option<Sound>,
    /// How much more [`Chunks::body`] will read.
    allowance_bytes: u64,
}

impl Chunks {
    /// Starts at the file's first byte.
    pub fn new(mut input: Bytes, dialect: Dialect) -> io::Result<Self> {
        let first = match dialect {
            Dialect::Riff(_) => 12,
            Dialect::Wave64 => 40,
            Dialect::Caf => 8,
        };
        let form_bytes = dialect.header(input.peek(first)?).map_or(0, |(_, size)| size);
        let form_end = form_bytes.saturating_add(dialect.header_bytes() as u64);
        Ok(Self {
            input,
            dialect,
            form_end,
            size: 0,
            end: first as u64,
            sound: None,
            allowance_bytes: MOST_METADATA_BYTES,
        })
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Moves to the next chunk and gives its name. There is none only once the sound and its format have been met.
    pub fn advance(&mut self, has_format: bool) -> Result<Option<[u8; 4]>, Fault> {
        let has_all = has_format && self.sound.is_some();
        if has_all && self.input.length().is_none() {
            return Ok(None);
        }
        self.input.go_to(self.end.max(self.input.position()))?;
        let padding = self.dialect.padding(self.size, self.input.peek(1)?);
        self.input.next_bytes(padding as u64)?;
        match self.dialect.header(&self.input.next_bytes(self.dialect.header_bytes() as u64)?) {
            None | Some(([0, 0, 0, 0], 0)) if has_all => Ok(None),
            None => refuse!("is truncated: it ends before the sound"),
            Some(([0, 0, 0, 0], 0)) => refuse!("is damaged: its header breaks off before the sound"),
            Some((name, size)) => {
                (self.size, self.end) = (size, self.input.position().saturating_add(size));
                Ok(Some(name))
            }
        }
    }

    /// Reads up to `count` bytes of the present chunk, with zeros for what a short one lacks.
    pub fn fields(&mut self, count: usize) -> Result<Fields, Fault> {
        let wanted = self.end.saturating_sub(self.input.position()).min(count as u64);
        let mut bytes = self.input.next_bytes(wanted)?;
        if (bytes.len() as u64) < wanted && self.sound.is_none() {
            refuse!("is truncated: it ends before the sound");
        }
        bytes.resize(count, 0);
        Ok(Fields { bytes, endian: self.dialect.endian() })
    }

    /// The whole of the present chunk, unless it is cut short or the file has too much metadata.
    pub fn body(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(left) = self.allowance_bytes.checked_sub(self.size) else { return Ok(None) };
        self.allowance_bytes = left;
        Ok(Some(self.input.next_bytes(self.size)?).filter(|body| body.len() as u64 == self.size))
    }

    /// Gives the present chunk to `metadata`, if that has a use for it.
    pub fn offer(&mut self, form: Form, name: [u8; 4], metadata: &mut Metadata) -> io::Result<()> {
        if Metadata::is_in_chunk(form, name) {
            self.body()?.into_iter().for_each(|body| metadata.take_chunk(form, name, body));
        }
        Ok(())
    }

    pub fn has_sound(&self) -> bool {
        self.sound.is_some()
    }

    /// The size that the present chunk's header states.
    pub fn stated_size(&self) -> u64 {
        self.size
    }

    /// The size of the present chunk, or `None` if it runs to the end of the file.
    ///
    /// A program that writes to a pipe cannot go back to fill in the sizes. It leaves 0, or about 2³¹, 2³² or 2⁶³.
    pub fn real_size(&self) -> Option<u64> {
        if !matches!(self.dialect, Dialect::Riff(_)) {
            return Some(self.size).filter(|&size| size < 1 << 62);
        }
        let is_huge = |size: u64| matches!(size, 0x7EFF_0000..=0x8000_1000 | 0xFFFF_0000..);
        let spare_bytes = self.input.length().and_then(|length| length.checked_sub(self.end));
        let is_whole = self.input.length() == Some(self.form_end) && spare_bytes.is_some();
        let is_unfilled = self.size == 0 && (self.form_end <= self.end + 16 || is_huge(self.form_end - 8));
        // Some programs write on past 4 GB, and let the size wrap around.
        let wrapped_bytes = spare_bytes.unwrap_or(0) >> 32 << 32;
        (is_whole || !(is_huge(self.size) || is_unfilled)).then_some(self.size + wrapped_bytes)
    }

    /// Takes the present chunk, of `size`, for the sound. Its samples start `offset` bytes after what has been read.
    pub fn mark_sound(&mut self, size: Option<u64>, offset: u64, frame_bytes: u64) -> Result<(), Fault> {
        let (body, start) = (self.end.saturating_sub(self.size), self.input.position() + offset);
        let stated_end = size.map(|size| body.saturating_add(size).max(start));
        let (end, warning) = match (stated_end, self.input.length()) {
            (Some(stated_end), Some(length)) => self.find_end(start, stated_end, length, frame_bytes)?,
            (None, Some(length)) if self.size == 0 && length > start => {
                (None, Some("has a header that was never completed; all the sound in it is played".to_owned()))
            }
            _ => (stated_end, None),
        };
        (self.end, self.size) = (end.unwrap_or(u64::MAX), end.map_or(0, |end| end - body));
        let (bytes, is_resized) = (end.map(|end| end - start), end != stated_end);
        self.sound = Some(Sound { start, bytes, is_resized, warning: warning.map(Fault::new) });
        Ok(())
    }

    /// The input at the first sample.
    pub fn into_sound(mut self) -> Result<(Bytes, Sound), Fault> {
        let Some(sound) = self.sound else { refuse!("holds no sound") };
        if self.input.go_to(sound.start).is_err() {
            refuse!("has its sound before its format, which cannot be read from a pipe");
        }
        Ok((self.input, sound))
    }

    /// Where a file's sound really ends, with a warning if that is not where its header says.
    ///
    /// A recorder that loses power leaves the size of some time before, and some programs count the header in.
    fn find_end(
        &mut self,
        start: u64,
        stated_end: u64,
        length: u64,
        frame_bytes: u64,
    ) -> io::Result<(Option<u64>, Option<String>)> {
        let rest = length.saturating_sub(stated_end);
        self.input.go_to(stated_end)?;
        let size = stated_end - self.end.saturating_sub(self.size);
        if stated_end <= length && self.dialect.is_boundary(size, self.input.peek(BOUNDARY_BYTES)?, rest) {
            return Ok((Some(stated_end), None));
        }
        let last_start = length.saturating_sub(TRAILER_BYTES).max(start);
        self.input.go_to(last_start)?;
        let last = self.input.next_bytes(TRAILER_BYTES)?;
        let trailer = self.dialect.find_trailer(&last).map(|at| last_start + at as u64);
        let is_padding =
            (last.len() as u64).checked_sub(rest).is_some_and(|at| last[at as usize..].iter().all(|&byte| byte == 0));
        let is_stray = rest < 4096 && !rest.is_multiple_of(frame_bytes) && self.form_end < length;
        let (end, warning) = match trailer {
            // What is missing from a file that was cut short is reported when the reading gets there.
            None if stated_end > length && self.form_end != length => (stated_end, None),
            None if stated_end <= length && (is_padding || rest < frame_bytes) => (stated_end, None),
            None if stated_end <= length && is_stray => {
                (stated_end, Some(format!("has {rest} stray bytes after its sound, which are left out")))
            }
            _ => {
                let end = trailer.unwrap_or(length).max(start);
                let [stated, real] = [stated_end, end].map(|end| (end - start) / frame_bytes);
                (
                    end,
                    (stated != real)
                        .then(|| format!("has {real} frames where its header states {stated}; all of them are played")),
                )
            }
        };
        self.input.go_to(start)?;
        Ok((Some(end), warning))
    }
}

/// Chunks that programs put after the sound.
const TRAILERS: [&[u8; 4]; 12] =
    [b"LIST", b"id3 ", b"ID3 ", b"iXML", b"bext", b"cue ", b"smpl", b"axml", b"chna", b"_PMX", b"MARK", b"ANNO"];
/// Tags that are appended to a file of any kind.
const TAGS: [&[u8]; 3] = [b"ID3", b"TAG", b"APETAGEX"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// WAV and AIFF: four letters and 32 bits. Chunks start on even bytes.
    Riff(Endian),
    /// A GUID that starts with WAV's four letters, and 64 bits that count the header too. Chunks start every 8 bytes.
    Wave64,
    /// Four letters and 64 bits.
    Caf,
}

impl Dialect {
    pub const WAV: Self = Self::Riff(Endian::Little);
    pub const AIFF: Self = Self::Riff(Endian::Big);

    /// A whole chunk of WAV, AIFF or CAF, with its spare byte.
    pub fn chunk(self, name: &[u8; 4], body: &[u8]) -> Vec<u8> {
        let (size, spare) = (body.len() as u32, &[0][..body.len() % 2]);
        match self {
            Self::WAV => [name, &size.to_le_bytes(), body, spare].concat(),
            Self::AIFF => [name, &size.to_be_bytes(), body, spare].concat(),
            _ => [name, &u64::from(size).to_be_bytes()[..], body].concat(),
        }
    }

    pub fn endian(self) -> Endian {
        match self {
            Self::Riff(endian) => endian,
            Self::Wave64 => Endian::Little,
            Self::Caf => Endian::Big,
        }
    }

    pub fn header_bytes(self) -> usize {
        match self {
            Self::Riff(_) => 8,
            Self::Wave64 => 24,
            Self::Caf => 12,
        }
    }

    /// The name and the size of the body, if `bytes` hold a whole header.
    pub fn header(self, bytes: &[u8]) -> Option<([u8; 4], u64)> {
        let bytes = bytes.get(..self.header_bytes())?;
        let size = match self {
            Self::Riff(endian) => endian.number(bytes, 4, 4),
            Self::Wave64 => Endian::Little.number(bytes, 16, 8).checked_sub(24).unwrap_or(u64::MAX),
            Self::Caf => Endian::Big.number(bytes, 4, 8),
        };
        Some((*bytes.first_chunk()?, size))
    }

    /// How many spare bytes follow a chunk of `size`, where `next` come after it. Some programs forget RIFF's.
    pub fn padding(self, size: u64, next: &[u8]) -> usize {
        match self {
            Self::Riff(_) => usize::from(size % 2 == 1 && next.first().is_some_and(|byte| !byte.is_ascii_alphabetic())),
            Self::Wave64 => (size.wrapping_neg() % 8) as usize,
            Self::Caf => 0,
        }
    }

    /// Whether `next`, after a chunk of `size`, starts a chunk or a tag and is not more sound. `room` is what is left.
    pub fn is_boundary(self, size: u64, next: &[u8], room: u64) -> bool {
        let next = next.get(self.padding(size, next)..).unwrap_or_default();
        let is_chunk = self.header(next).is_some_and(|(name, size)| {
            let has_name = self == Self::Wave64 || name.iter().all(|&byte| byte == b' ' || byte.is_ascii_graphic());
            has_name && size <= room
        });
        let is_known = TRAILERS.iter().map(|name| &name[..]).chain(TAGS).any(|name| next.starts_with(name));
        next.is_empty() || is_chunk || is_known
    }

    /// Where in a file's last bytes the chunks and tags after its sound start, if it has any.
    pub fn find_trailer(self, last: &[u8]) -> Option<usize> {
        const ID3V1_BYTES: usize = 128;
        const MOST_CHUNKS: usize = 64;
        let tag = last.len().checked_sub(ID3V1_BYTES).filter(|&start| last[start..].starts_with(b"TAG"));
        let last = &last[..tag.unwrap_or(last.len())];
        let after_chunk = |&start: &usize| {
            let size = self.header(&last[start..])?.1;
            let end = (start + self.header_bytes()).checked_add(size.try_into().ok()?)?;
            Some(last.len().min(end + self.padding(size, last.get(end..)?)))
        };
        let runs_to_the_end =
            |start| std::iter::successors(Some(start), after_chunk).take(MOST_CHUNKS).any(|end| end == last.len());
        let mut starts = (0..last.len()).filter(|&start| TRAILERS.iter().any(|name| last[start..].starts_with(*name)));
        starts.find(|&start| runs_to_the_end(start)).or(tag)
    }
}
