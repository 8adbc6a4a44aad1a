//! What Symphonia passes over in a stream of frames without a word: tags, damage, a missing end and changes of format.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use symphonia::core::checksum::Crc32;
use symphonia::core::io::{Monitor, ReadOnlySource};
use symphonia::core::packet::Packet;

use super::bytes::Endian::Big;
use super::bytes::{Bytes, read_at_least};
use super::compressed::probe;
use super::metadata::Metadata;
use crate::files::error::{Fault, FileError};

/// An ID3v1 tag is a file's last bytes, this many.
const TAG_BYTES: usize = 128;
/// Enough for the last whole frame of an MP3 and the start of another.
const ENDING_BYTES: usize = 4096;
const BATCH_BYTES: usize = 1 << 15;
const MOST_HEAD_BYTES: usize = 1 << 26;

/// A stream without its ID3v1 tag. Symphonia drops a last frame that is cut short, and FLAC's last before a tag.
pub(super) struct Untagged<R> {
    input: R,
    /// The last bytes that were passed on, and then those that are yet to be.
    bytes: Vec<u8>,
    passed_bytes: usize,
    /// The stream's last bytes, once they are reached.
    pub ending: Arc<OnceLock<Vec<u8>>>,
}

impl<R: Read> Untagged<R> {
    pub fn new(input: R) -> Self {
        Self { input, bytes: Vec::new(), passed_bytes: 0, ending: Arc::default() }
    }

    fn refill(&mut self) -> io::Result<()> {
        let forgotten = self.passed_bytes.saturating_sub(ENDING_BYTES);
        self.bytes.drain(..forgotten);
        self.passed_bytes -= forgotten;
        let kept = self.bytes.len();
        self.bytes.resize(kept + BATCH_BYTES, 0);
        let count = read_at_least(&mut self.input, &mut self.bytes[kept..], 1)?;
        self.bytes.truncate(kept + count);
        if count == 0 {
            if self.bytes.last_chunk::<TAG_BYTES>().is_some_and(|last| last.starts_with(b"TAG")) {
                self.bytes.truncate(kept - TAG_BYTES);
            }
            self.ending.get_or_init(|| self.bytes.clone());
        }
        Ok(())
    }
}

impl<R: Read> Read for Untagged<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.ending.get().is_none() && self.bytes.len() <= self.passed_bytes + TAG_BYTES {
            self.refill()?;
        }
        let held_bytes = if self.ending.get().is_none() { TAG_BYTES } else { 0 };
        let count = (&self.bytes[self.passed_bytes..self.bytes.len() - held_bytes]).read(bytes)?;
        self.passed_bytes += count;
        Ok(count)
    }
}

const PAGE_HEADER_BYTES: usize = 27;
const PAGE_CHECKSUM: std::ops::Range<usize> = 22..26;

/// Fails with [`ErrorKind::InvalidData`] at a page that does not match its checksum, or that follows a missing one.
/// Symphonia would step over it and close the gap.
pub(super) struct OggPages<R> {
    input: R,
    page: Cursor<Vec<u8>>,
    /// Whether the last page was marked as its stream's end.
    pub is_closed: Arc<AtomicBool>,
    /// By each stream's serial number, that of the page which is due once its sound has begun.
    due_pages: HashMap<u32, u32>,
}

impl<R: Read> OggPages<R> {
    pub fn new(input: R) -> Self {
        Self { input, page: Cursor::default(), is_closed: Arc::default(), due_pages: HashMap::new() }
    }

    /// The next page, or nothing at the end.
    fn next_page(&mut self) -> io::Result<Vec<u8>> {
        let mut page = vec![0; PAGE_HEADER_BYTES];
        // Downloads and copies are sometimes padded with zeros.
        while page.iter().all(|&byte| byte == 0) {
            if read_at_least(&mut self.input, &mut page, PAGE_HEADER_BYTES)? == 0 {
                return Ok(Vec::new());
            }
        }
        if !page.starts_with(b"OggS") {
            return if self.is_closed.load(Relaxed) { Ok(Vec::new()) } else { Err(ErrorKind::InvalidData.into()) };
        }
        self.is_closed.store(page[5] & 4 != 0, Relaxed);
        // The header ends with the number of segments. Their sizes follow, and then the segments.
        self.extend(page[PAGE_HEADER_BYTES - 1].into(), &mut page)?;
        self.extend(page[PAGE_HEADER_BYTES..].iter().map(|&size| usize::from(size)).sum(), &mut page)?;
        let mut checksum = Crc32::new(0);
        [&page[..PAGE_CHECKSUM.start], &[0; 4], &page[PAGE_CHECKSUM.end..]]
            .iter()
            .for_each(|part| checksum.process_buf_bytes(part));
        let is_sound = page[PAGE_CHECKSUM] == checksum.crc().to_le_bytes() && self.is_in_sequence(&page);
        if is_sound { Ok(page) } else { Err(ErrorKind::InvalidData.into()) }
    }

    /// A recording of a broadcast skips pages between its headers and its sound, which is no loss.
    fn is_in_sequence(&mut self, page: &[u8]) -> bool {
        let [serial, number] = [14, 18].map(|at| u32::from_le_bytes(std::array::from_fn(|byte| page[at + byte])));
        let due = self.due_pages.remove(&serial).filter(|_| page[5] & 2 == 0);
        if due.is_some() || !is_header_page(page) {
            self.due_pages.insert(serial, number.wrapping_add(1));
        }
        due.is_none_or(|due| due == number)
    }

    fn extend(&mut self, count: usize, page: &mut Vec<u8>) -> io::Result<()> {
        let start = page.len();
        page.resize(start + count, 0);
        self.input.read_exact(&mut page[start..])
    }
}

impl<R: Read> Read for OggPages<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.page.position() == self.page.get_ref().len() as u64 {
            self.page = Cursor::new(self.next_page()?);
        }
        self.page.read(bytes)
    }
}

/// The time of a header's page is 0, or -1 if no packet ends on it.
fn is_header_page(page: &[u8]) -> bool {
    page.get(6..14).is_some_and(|time| time == [0; 8] || time == [0xFF; 8])
}

/// Whether a file is Ogg that stops between two pages, before its last. Ogg states no length, so nothing else shows it.
///
/// # Errors
/// If it is Ogg, and a page is damaged or cut short.
pub fn is_unclosed_ogg(path: &Path) -> Result<bool, FileError> {
    let check = || {
        let mut input = Bytes::new(File::open(path)?)?;
        if input.peek(4)? != b"OggS" {
            return Ok(false);
        }
        let mut pages = OggPages::new(Untagged::new(input));
        io::copy(&mut pages, &mut io::sink()).map(|_| !pages.is_closed.load(Relaxed))
    };
    check().map_err(|error| Fault::from(error).in_file(path))
}

/// The header of FLAC in Ogg as a FLAC file has it, since lofty does not read the one and Symphonia drops its chapters.
pub(super) fn ogg_flac_head(input: &mut Bytes) -> Vec<u8> {
    const MAPPING_BYTES: usize = 9;
    let (mut pages, mut head) = (OggPages::new(input), Vec::new());
    while let Ok(page) = pages.next_page()
        && is_header_page(&page)
        && head.len() < MOST_HEAD_BYTES
    {
        head.extend(&page[PAGE_HEADER_BYTES + usize::from(page[PAGE_HEADER_BYTES - 1])..]);
    }
    head.split_off(MAPPING_BYTES.min(head.len()))
}

/// Reads FLAC's metadata blocks, and makes them fit the frames.
///
/// Before FLAC had a flag for blocks of varying size, encoders showed them only by stating two sizes (RFC 9639,
/// appendix B.1). Symphonia takes such frames if one size is stated, and then counts their times in blocks of that
/// size. That size is given too.
pub(super) fn flac_head(input: &mut Bytes, metadata: &mut Metadata) -> io::Result<(Vec<u8>, i64)> {
    const CUE_SHEET: u64 = 5;
    let (mut head, mut is_last) = (input.next_bytes(4)?, false);
    while !is_last && head.len() < MOST_HEAD_BYTES {
        let header = input.next_bytes(4)?;
        is_last = header.first().is_none_or(|kind| kind & 0x80 != 0);
        let body = input.next_bytes(Big.number(&header, 1, 3))?;
        head.extend([&header[..], &body].concat());
        if Big.number(&header, 0, 1) & 0x7F == CUE_SHEET {
            metadata.take_cue_sheet(body);
        }
    }
    let [least, most] = [8, 10].map(|offset| Big.number(&head, offset, 2));
    if head.len() >= 12 && least < most && input.peek(2)? == [0xFF, 0xF8] {
        head.copy_within(10..12, 8);
        return Ok((head, most as i64));
    }
    Ok((head, 1))
}

/// Whether a file of MP3 or ADTS frames changes its rate or its channels, as broadcasts and joined files do. Symphonia
/// would take what follows for damage.
pub(super) fn changes_format(input: &mut Bytes) -> Result<bool, Fault> {
    /// Tags and damage can pass for a few frames.
    const LEAST_FRAMES: usize = 8;
    let mut formats = Vec::<(u64, usize)>::new();
    let mut count = |format: u64| match formats.last_mut() {
        Some((last, frames)) if *last == format => *frames += 1,
        _ => formats.push((format, 1)),
    };
    let is_adts = |header: &[u8]| Big.number(header, 0, 2) & 0xFFF6 == 0xFFF0;
    if is_adts(input.peek(2)?) {
        let (mut frames, mut header) = (BufReader::new(&mut *input), [0; 7]);
        while frames.read_exact(&mut header).is_ok() && is_adts(&header) {
            count(Big.number(&header, 2, 2) & 0x3DC0);
            let rest_bytes = (Big.number(&header, 3, 3) >> 5 & 0x1FFF).saturating_sub(7);
            io::copy(&mut frames.by_ref().take(rest_bytes), &mut io::sink())?;
        }
    } else if let Ok(mut container) = probe(Box::new(ReadOnlySource::new(&mut *input))) {
        while let Ok(Some(Packet { data, .. })) = container.next_packet() {
            // An MP3 packet starts with its header, which has the version, the rate, and 3 for mono.
            let header = Big.number(&data, 0, 4);
            count(if header >> 21 == 0x7FF { header & 0x18_0C00 | u64::from(header >> 6 & 3 == 3) } else { 0 });
        }
    }
    input.go_to(0)?;
    formats.retain(|format| format.1 >= LEAST_FRAMES);
    Ok(formats.iter().any(|format| format.0 != formats[0].0))
}

/// Whether a packet of AAC seems to end with the data of spectral band replication (ISO/IEC 14496-3, table 4.11).
///
/// HE-AAC often passes for plain AAC at half its rate, and Symphonia would play it without its top octave. The data is
/// in a fill element, which can be found from the packet's end. About one plain packet in seventy matches by chance.
pub(super) fn has_band_replication(packet: &[u8]) -> bool {
    const FILL: usize = 6;
    const END: usize = 7;
    let bit = |at: usize| usize::from(packet[at / 8] >> (7 - at % 8) & 1);
    let bits = |start: usize, count: usize| (start..start + count).fold(0, |number, at| number << 1 | bit(at));
    // The types and the starts of the fill elements that could end at `end`.
    let fills = |end: usize| {
        (1..270usize).filter_map(move |count| {
            let payload = end.checked_sub(8 * count)?;
            let (header, width) =
                if count < 15 { (FILL << 4 | count, 7) } else { ((FILL << 4 | 15) << 8 | (count - 14), 15) };
            let start = payload.checked_sub(width)?;
            (bits(start, width) == header).then(|| (bits(payload, 4), start))
        })
    };
    let last_set = (0..8 * packet.len()).rev().find(|&at| bit(at) == 1);
    let mut end = last_set.and_then(|last| last.checked_sub(2)).filter(|&end| bits(end, 3) == END);
    while let Some(at) = end {
        if fills(at).any(|(kind, _)| matches!(kind, 13 | 14)) {
            return true;
        }
        // Padding to a constant rate may follow, and an element of it may be empty.
        let empty = at.checked_sub(7).filter(|&start| bits(start, 7) == FILL << 4);
        end = fills(at).find(|(kind, _)| matches!(kind, 0 | 1)).map(|(_, start)| start).or(empty);
    }
    false
}
