//! What Symphonia leaves unread of an MP4 or QuickTime file: the default track, its edit list, what its channels are,
//! and the chapters.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use super::bytes::Endian::Big;
use super::bytes::{self, Bytes};
use super::{ChannelRoles, Chapter, undecoded};
use crate::files::error::{Fault, refuse};
use crate::files::load::decode_text;

/// The fields that matter, and an edit list that can be followed, lie within this many bytes of a box's start.
const FIELD_BYTES: u64 = 1 << 16;
const MOST_BOXES: usize = 4096;
const PCM: &str = "PCM in a movie";

/// A movie's default sound track.
pub(super) struct SoundTrack {
    pub id: u32,
    /// Whether more sound follows than the movie's header describes.
    pub is_fragmented: bool,
    pub edit: Option<Edit>,
    pub ticks_per_s: f64,
    pub description: SoundDescription,
    /// How many sound tracks the movie has, and whether it has any other track or QuickTime's tags.
    pub sound_tracks: usize,
    pub has_others: bool,
}

/// The part of a track that is played.
pub(super) struct Edit {
    pub start_s: f64,
    /// 0 for all the rest.
    pub length_s: f64,
    /// The step in which the length is stated.
    pub tick_s: f64,
}

/// The contents of a box.
type Span = Range<u64>;

/// The start of a sound track's `stsd` box, which names its codec and may name its channels.
pub struct SoundDescription {
    /// Where it lies in the file.
    pub position: u64,
    /// Its contents.
    pub bytes: Vec<u8>,
}

impl SoundDescription {
    /// That of the sound track at `index`, if the file is an MP4 or QuickTime movie.
    pub fn of(path: &Path, index: usize) -> Option<Self> {
        let mut input = Bytes::new(File::open(path).ok()?).ok()?;
        let movie = movie(&mut input).ok()?;
        let track = tracks_of(b"soun", &mut input, &movie).ok()?.into_iter().nth(index)?;
        Self::read(&mut input, &track).ok()
    }

    fn read(input: &mut Bytes, track: &Span) -> io::Result<Self> {
        let bytes = fields(input, track, &[b"mdia", b"minf", b"stbl", b"stsd"])?;
        Ok(Self { position: input.position().saturating_sub(bytes.len() as u64), bytes })
    }

    /// Where the bytes after the first `name` start, such as the contents of a box.
    pub fn find(&self, name: &[u8; 4]) -> Option<usize> {
        bytes::find(&self.bytes, name).map(|start| start + name.len())
    }

    /// The Ambisonics that Google's `SA3D` box describes, once the channels are in [`SoundDescription::order`], or else
    /// the speakers of PCM in a `chan` box. A codec has an order of its own.
    pub fn roles(&self, channels: usize, is_from_ffmpeg: bool) -> Option<ChannelRoles> {
        let Some(fields) = self.find(b"SA3D").map(|start| &self.bytes[start..]) else {
            let layout = self.bytes.get(self.find(b"chan")? + 4..).filter(|_| codec_name(self.codec()) == PCM)?;
            let roles = ChannelRoles::from_core_audio(layout, channels, is_from_ffmpeg);
            return Some(roles).filter(|roles| *roles != ChannelRoles::Unknown);
        };
        // A version, a type, the order in four bytes, and then the ordering and the weights, with 0 for ACN and SN3D.
        let components = (Big.number(fields, 2, 4).min(255) as usize + 1).pow(2);
        Some(match (Big.number(fields, 1, 1) & 0x7F, Big.number(fields, 6, 2), channels.checked_sub(components)) {
            (0, 0, Some(0)) => ChannelRoles::AmbiX,
            (0, 0, Some(2)) => ChannelRoles::AmbiXWithStereo,
            _ => ChannelRoles::OtherAmbisonics,
        })
    }

    /// The channel of each Ambisonic component, if they are stored out of order.
    pub fn order(&self) -> Option<Vec<usize>> {
        let fields = &self.bytes[self.find(b"SA3D")?..];
        let count = Big.number(fields, 8, 4).min(255) as usize;
        let order: Vec<_> = (0..count).map(|index| Big.number(fields, 12 + 4 * index, 4) as usize).collect();
        (!order.is_sorted() && (0..count).all(|channel| order.contains(&channel))).then_some(order)
    }

    fn codec(&self) -> &[u8] {
        self.bytes.get(12..16).unwrap_or_default()
    }
}

/// Finds the first sound track that is enabled, or else the first, and the `chapters`, and returns to the file's start.
pub(super) fn sound_track(input: &mut Bytes, chapters: &mut Vec<Chapter>) -> Result<SoundTrack, Fault> {
    let movie = movie(input)?;
    let tracks = tracks_of(b"soun", input, &movie)?;
    let mut is_enabled =
        |track: &&Span| fields(input, track, &[b"tkhd"]).is_ok_and(|header| Big.number(&header, 3, 1) & 1 == 1);
    let Some(track) = tracks.iter().find(&mut is_enabled).or(tracks.first()) else { refuse!("has no sound track") };
    let description = SoundDescription::read(input, track)?;
    match description.codec() {
        _ if description.order().is_some() => return Err(undecoded("Ambisonics in an order of its own")),
        b"mp4a" | b"alac" | b"fLaC" | b".mp3" => {}
        other => return Err(undecoded(codec_name(other))),
    }
    let movie_hz = after_dates(&fields(input, &movie, &[b"mvhd"])?);
    let media_hz = after_dates(&fields(input, track, &[b"mdia", b"mdhd"])?);
    let mut all_tracks = children(input, &movie)?;
    all_tracks.retain(|child| &child.0 == b"trak");
    let mut chapter_ids = Vec::new();
    for (_, track) in &all_tracks {
        chapter_ids.extend(
            fields(input, track, &[b"tref", b"chap"])?.as_chunks().0.iter().take(4).map(|&id| u32::from_be_bytes(id)),
        );
    }
    let chapter_track = tracks_of(b"text", input, &movie)?
        .into_iter()
        .find(|track| fields(input, track, &[b"tkhd"]).is_ok_and(|header| chapter_ids.contains(&after_dates(&header))));
    *chapters = match &chapter_track {
        Some(track) => chapters_in_track(input, track)?,
        None => nero_chapters(&fields(input, &movie, &[b"udta", b"chpl"])?),
    };
    let user_data = find(input, &movie, &[b"udta"])?.unwrap_or_default();
    let track = SoundTrack {
        id: after_dates(&fields(input, track, &[b"tkhd"])?),
        is_fragmented: find(input, &movie, &[b"mvex"])?.is_some(),
        edit: edit(&fields(input, track, &[b"edts", b"elst"])?, movie_hz, media_hz)?,
        ticks_per_s: media_hz.max(1).into(),
        description,
        sound_tracks: tracks.len(),
        has_others: all_tracks.len() > 1 + usize::from(chapter_track.is_some())
            || children(input, &user_data)?.iter().any(|child| !matches!(&child.0, b"meta" | b"chpl")),
    };
    input.go_to(0)?;
    Ok(track)
}

/// QuickTime's chapters are the samples of a text track. Each is a title that follows its length.
fn chapters_in_track(input: &mut Bytes, track: &Span) -> io::Result<Vec<Chapter>> {
    fn rows(table: &[u8], width: usize) -> impl Iterator<Item = &[u8]> {
        table.get(8..).unwrap_or_default().chunks_exact(width)
    }
    let ticks_per_s = u64::from(after_dates(&fields(input, track, &[b"mdia", b"mdhd"])?).max(1));
    let mut table = |name| fields(input, track, &[b"mdia", b"minf", b"stbl", name]);
    let (times, sizes, runs) = (table(b"stts")?, table(b"stsz")?, table(b"stsc")?);
    let (short_starts, long_starts) = (table(b"stco")?, table(b"co64")?);
    let durations = rows(&times, 8).flat_map(|run| (0..Big.number(run, 0, 4)).map(|_| Big.number(run, 4, 4)));
    // Samples follow one another within a chunk, so only the first of each has a start.
    let starts = rows(&short_starts, 4).chain(rows(&long_starts, 8)).zip(1..).flat_map(|(start, chunk)| {
        let run = rows(&runs, 12).take_while(|run| Big.number(run, 0, 4) <= chunk).last();
        (0..run.map_or(1, |run| Big.number(run, 4, 4)))
            .map(|sample| (sample == 0).then(|| Big.number(start, 0, start.len())))
    });
    let (mut chapters, mut position, mut ticks) = (Vec::new(), 0, 0);
    for (start, duration) in starts.zip(durations).take(MOST_BOXES) {
        input.go_to(start.unwrap_or(position))?;
        let size = Some(Big.number(&sizes, 4, 4)).filter(|&common| common > 0);
        position = input.position() + size.unwrap_or(Big.number(&sizes, 12 + 4 * chapters.len(), 4));
        let length = Big.number(&input.next_bytes(2)?, 0, 2).min(1024);
        let [start_ms, end_ms] = [ticks, ticks + duration].map(|ticks| (1000 * ticks / ticks_per_s) as u32);
        chapters.push(Chapter { span_ms: start_ms..end_ms, title: decode_text(&input.next_bytes(length)?) });
        ticks += duration;
    }
    Ok(chapters)
}

/// After a header whose length depends on its version, each has its start in 100 ns, and a title that follows its length.
fn nero_chapters(list: &[u8]) -> Vec<Chapter> {
    let mut rest = list.get(if list.first() == Some(&0) { 5 } else { 9 }..).unwrap_or_default();
    let next = || {
        let title = rest.get(9..9 + usize::from(*rest.get(8)?))?;
        let chapter = Chapter::at((Big.number(rest, 0, 8) / 10_000) as u32, decode_text(title));
        rest = &rest[9 + title.len()..];
        Some(chapter)
    };
    std::iter::from_fn(next).collect()
}

/// The file up to the end of its movie header.
pub(super) fn head(input: &mut Bytes) -> Result<Vec<u8>, Fault> {
    let end = movie(input)?.end;
    input.go_to(0)?;
    Ok(input.next_bytes(end)?)
}

fn movie(input: &mut Bytes) -> Result<Span, Fault> {
    let file = 0..input.length().unwrap_or(0);
    let unfinished = || Fault::new("is truncated, or its recording was never finished: it has no movie header");
    find(input, &file, &[b"moov"])?.ok_or_else(unfinished)
}

/// The tracks with this kind of handler.
fn tracks_of(kind: &[u8], input: &mut Bytes, movie: &Span) -> io::Result<Vec<Span>> {
    let mut tracks = Vec::new();
    for (name, track) in children(input, movie)? {
        if &name == b"trak" && fields(input, &track, &[b"mdia", b"hdlr"])?.get(8..12) == Some(kind) {
            tracks.push(track);
        }
    }
    Ok(tracks)
}

/// Reads an edit list. Empty edits only place the sound against the picture, so they are passed over.
fn edit(list: &[u8], movie_hz: u32, media_hz: u32) -> Result<Option<Edit>, Fault> {
    let width = if list.first() == Some(&1) { 8 } else { 4 };
    let entries = list.get(8..).unwrap_or_default().chunks_exact(2 * width + 4).take(Big.number(list, 4, 4) as usize);
    let mut edits = entries.filter(|entry| entry[width] < 0x80).map(|entry| Edit {
        start_s: Big.number(entry, width, width) as f64 / f64::from(media_hz.max(1)),
        length_s: Big.number(entry, 0, width) as f64 / f64::from(movie_hz.max(1)),
        tick_s: 1.0 / f64::from(movie_hz.max(1)),
    });
    match (edits.next(), edits.next()) {
        (edit, None) => Ok(edit),
        _ => Err(undecoded("sound that is cut together by an edit list")),
    }
}

/// The number after a header's two dates: its time scale, or a track's ID.
fn after_dates(header: &[u8]) -> u32 {
    Big.number(header, if header.first() == Some(&1) { 20 } else { 12 }, 4) as u32
}

/// The first bytes of the box at `path`, or none.
fn fields(input: &mut Bytes, within: &Span, path: &[&[u8; 4]]) -> io::Result<Vec<u8>> {
    let Some(span) = find(input, within, path)? else { return Ok(Vec::new()) };
    input.go_to(span.start)?;
    input.next_bytes(FIELD_BYTES.min(span.end - span.start))
}

fn find(input: &mut Bytes, within: &Span, path: &[&[u8; 4]]) -> io::Result<Option<Span>> {
    let Some((first, rest)) = path.split_first() else { return Ok(Some(within.clone())) };
    let child = children(input, within)?.into_iter().find(|(name, _)| name == *first);
    child.map_or(Ok(None), |(_, span)| find(input, &span, rest))
}

fn children(input: &mut Bytes, within: &Span) -> io::Result<Vec<([u8; 4], Span)>> {
    let (mut children, mut start) = (Vec::new(), within.start);
    while start + 8 <= within.end && children.len() < MOST_BOXES {
        input.go_to(start)?;
        let header = input.peek(16)?;
        let (header_bytes, size) = match Big.number(header, 0, 4) {
            0 => (8, within.end - start),
            1 => (16, Big.number(header, 8, 8)),
            size => (8, size),
        };
        if size < header_bytes || size > within.end - start {
            break;
        }
        children.push(((Big.number(header, 4, 4) as u32).to_be_bytes(), start + header_bytes..start + size));
        start += size;
    }
    Ok(children)
}

/// What users call the codec that has this name in a CAF or an MP4 file.
pub(super) fn codec_name(code: &[u8]) -> String {
    let name = match &code.to_ascii_lowercase()[..] {
        b"opus" => "Opus",
        b"ac-3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"ac-4" => "AC-4",
        b"aach" | b"aacp" => "HE-AAC",
        b"aacl" | b"aace" => "low-delay AAC",
        b"samr" | b"sawb" => "AMR",
        b"ima4" => "ADPCM",
        b"mlpa" => "TrueHD",
        b"enca" | b"drms" => "encrypted sound",
        [b'd', b't', b's', _] => "DTS",
        b"sowt" | b"twos" | b"lpcm" | b"ipcm" | b"fpcm" | b"in24" | b"in32" | b"fl32" | b"fl64" => PCM,
        _ => return format!("sound in the codec \"{}\"", code.escape_ascii()),
    };
    name.to_owned()
}
