//! What a file holds besides its sound, as far as that stays true of the sound after an effect.

mod tags;
mod timeline;
pub(super) mod xml;

use std::ops::Range;

use lofty::id3::v2::Id3v2Tag;
use lofty::mp4::Ilst;
use lofty::picture::{Picture, PictureInformation, PictureType};
use lofty::tag::{ItemKey, TagType};

use super::bytes::Endian;
use super::chunks::Dialect;
use super::{ChannelRoles, Form};
use crate::dsp::speakers::ChannelMap;
use crate::files::load::decode_text;

pub use tags::{TagForm, clock_s};
use timeline::{CUE_SHEET, Timeline};

/// A name, and contents.
type Chunk = ([u8; 4], Vec<u8>);

/// The most that is read of one file's metadata. A FLAC block holds no more.
pub(super) const MOST_METADATA_BYTES: u64 = (1 << 24) - (1 << 16);
const MOST_TAGS: usize = 1000;
/// The name that ffmpeg gives BWF's time stamp.
const TIME_REFERENCE: &str = "TIME_REFERENCE";

/// The entries of WAV's INFO list that lofty lacks, or writes under another name than most programs read.
const INFO_NAMES: [(&str, &str); 6] = [
    ("ITRK", "TRACKNUMBER"),
    ("IENG", "ENGINEER"),
    ("IKEY", "KEYWORDS"),
    ("ISBJ", "SUBJECT"),
    ("ISRC", "SOURCE"),
    ("ISMP", "TIMECODE"),
];

/// What ffmpeg and CAF call some tags, and their names in Vorbis comments.
const OTHER_NAMES: [(&str, &str); 8] = [
    ("ALBUM_ARTIST", "ALBUMARTIST"),
    ("TRACK", "TRACKNUMBER"),
    ("DISC", "DISCNUMBER"),
    ("TRACK NUMBER", "TRACKNUMBER"),
    ("RECORDED DATE", "DATE"),
    ("COMMENTS", "COMMENT"),
    ("TEMPO", "BPM"),
    ("ENCODING APPLICATION", "ENCODER"),
];

/// How the names of tags start that describe the old samples or their container.
const STALE: &str = "REPLAYGAIN|R128_|MP3GAIN|ITUNNORM|ITUNSMPB|ENCODER|ENCODING|WAVEFORMATEXTENSIBLE|ACCURATERIP|\
    ACOUSTID|CTDB|MD5|UMID|CODING_HISTORY|MAJOR_BRAND|MINOR_VERSION|COMPATIBLE_BRANDS|VENDOR_ID|DURATION|LENGTH|\
    APPROXIMATE DURATION|BPS|NUMBER_OF_|_STATISTICS_|METADATA_BLOCK_PICTURE|COVERART";

/// A file's tags, pictures, chapters, markers and place on a timeline, to be given to the file that is made from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    /// In order of time.
    pub chapters: Vec<Chapter>,
    /// Under the names of Vorbis comments, in upper case. The stale ones are read but never written.
    tags: Vec<(String, String)>,
    /// The front cover is first.
    pictures: Vec<Picture>,
    /// The input's own tag, which may hold more than has a name in other formats.
    id3: Id3v2Tag,
    ilst: Ilst,
    bext: Option<Vec<u8>>,
    ixml: Option<String>,
    timeline: Timeline,
    /// Where the last chapter ends.
    length_s: f64,
}

/// A named stretch of a programme.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chapter {
    /// When it starts and ends. It is empty if the file states no end.
    pub span_ms: Range<u32>,
    /// Its name, which may be empty.
    pub title: String,
}

impl Chapter {
    /// One that states no end.
    pub fn at(start_ms: u32, title: String) -> Self {
        Self { span_ms: start_ms..start_ms, title }
    }
}

impl Metadata {
    /// Whether a tag of this name describes the old sound, as ReplayGain does.
    pub fn is_stale(name: &str) -> bool {
        let name = name.to_ascii_uppercase();
        STALE.split('|').any(|stale| name.starts_with(stale))
    }

    /// The first value of a tag that is carried over, by its name in a Vorbis comment, such as `TITLE`.
    pub fn tag(&self, name: &str) -> Option<&str> {
        self.stated(name).filter(|_| !Self::is_stale(name))
    }

    /// As [`Metadata::tag`], for any tag of the input.
    pub(super) fn stated(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|tag| tag.0.eq_ignore_ascii_case(name)).map(|tag| tag.1.as_str())
    }

    /// The name and the value of each tag that is carried over.
    pub fn tags(&self) -> impl Iterator<Item = (&str, &str)> {
        self.tags.iter().map(|(name, value)| (name.as_str(), value.as_str())).filter(|tag| !Self::is_stale(tag.0))
    }

    /// Adds a tag by its name in Vorbis comments, in ffmpeg or in CAF.
    pub fn add_tag(&mut self, name: &str, value: &str) {
        let name = name.trim().to_ascii_uppercase();
        let name = OTHER_NAMES.iter().find(|row| row.0 == name).map_or(name, |row| row.1.to_owned());
        if let (Some(unit @ ("TRACK" | "DISC")), Some((number, total))) =
            (name.strip_suffix("NUMBER"), value.split_once('/'))
        {
            self.add_tag(&name, number);
            return self.add_if_new(&format!("{unit}TOTAL"), total);
        }
        let is_valid =
            (1..256).contains(&name.len()) && name.bytes().all(|byte| matches!(byte, b' '..=b'}') && byte != b'=');
        let tag = (name, value.trim_matches('\0').replace('\0', "; "));
        if is_valid && !tag.1.is_empty() && self.tags.len() < MOST_TAGS && !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    fn add_if_new(&mut self, name: &str, value: &str) {
        if self.stated(name).is_none() {
            self.add_tag(name, value);
        }
    }

    /// The disc and the track, if the track has a number. A disc without one is the first.
    pub fn position(&self) -> Option<(u32, u32)> {
        let number = |name| self.tag(name)?.trim().parse().ok();
        Some((number("DISCNUMBER").unwrap_or(1), number("TRACKNUMBER")?))
    }

    /// The cover's file.
    pub fn cover(&self) -> Option<&[u8]> {
        self.pictures.first().map(Picture::data)
    }

    /// Each picture as FLAC stores it, which Vorbis comments do too.
    pub fn picture_blocks(&self) -> impl Iterator<Item = Vec<u8>> {
        let block = |one: &Picture| one.as_flac_bytes(PictureInformation::from_picture(one).unwrap_or_default(), false);
        self.pictures.iter().map(block)
    }

    /// The cover, and then the others.
    pub fn pictures(&self) -> &[Picture] {
        &self.pictures
    }

    /// Adds a picture of no stated kind, if `file` is one.
    pub fn add_picture(&mut self, mut file: &[u8]) {
        self.add_pictures(Picture::from_reader(&mut file));
    }

    fn add_pictures(&mut self, pictures: impl IntoIterator<Item = Picture>) {
        for picture in pictures {
            let is_new = self.pictures.iter().all(|old| old.data() != picture.data());
            if is_new && picture.data().len() as u64 <= MOST_METADATA_BYTES && self.pictures.len() < MOST_TAGS {
                self.pictures.push(picture);
            }
        }
        self.pictures.sort_by_key(|picture| picture.pic_type() != PictureType::CoverFront);
        // Players show only a picture that is marked as the front cover, and MP4 marks none.
        let unmarked = self.pictures.first_mut().filter(|first| first.pic_type() == PictureType::Other);
        unmarked.into_iter().for_each(|first| first.set_pic_type(PictureType::CoverFront));
    }

    /// Ends each chapter that states no end where the next starts, and the last at `length_s`.
    pub fn close_chapters(&mut self, length_s: f64) {
        self.length_s = length_s;
        let mut next_ms = (1000.0 * length_s) as u32;
        for Chapter { span_ms, .. } in self.chapters.iter_mut().rev() {
            if span_ms.end <= span_ms.start {
                span_ms.end = next_ms.max(span_ms.start);
            }
            next_ms = span_ms.start;
        }
    }

    /// BWF's time stamp: how many frames after midnight the sound starts.
    pub fn time_reference_frames(&self) -> Option<u64> {
        let stamp = self.bext.as_ref().map(|bext| Endian::Little.number(bext, TIME_STAMP.start, TIME_STAMP.len()));
        stamp.or_else(|| self.tag(TIME_REFERENCE)?.parse().ok())
    }

    pub(super) fn is_from_ffmpeg(&self) -> bool {
        self.stated("ENCODER").is_some_and(|encoder| encoder.starts_with("Lavf"))
    }

    /// The tags and the time stamp.
    fn stamped_tags(&self) -> impl Iterator<Item = (&str, String)> {
        let stamp = self.time_reference_frames().map(|frames| (TIME_REFERENCE, frames.to_string()));
        self.tags().filter(|tag| tag.0 != TIME_REFERENCE).map(|(name, value)| (name, value.to_owned())).chain(stamp)
    }

    /// The Vorbis comments of a FLAC or an Ogg file: the tags, the time stamp and the chapters.
    pub fn comments(&self) -> impl Iterator<Item = (String, String)> {
        let chapters = self.chapters.iter().enumerate().flat_map(|(index, Chapter { span_ms, title })| {
            let (s, ms) = (span_ms.start / 1000, span_ms.start % 1000);
            let clock = format!("{:02}:{:02}:{:02}.{ms:03}", s / 3600, s / 60 % 60, s % 60);
            [(format!("CHAPTER{index:03}"), clock), (format!("CHAPTER{index:03}NAME"), title.clone())]
        });
        self.stamped_tags()
            .map(|(name, value)| (name.to_owned(), value))
            .chain(chapters.filter(|tag| !tag.1.is_empty()))
    }

    /// As [`Metadata::comments`], with the values of each name as one text.
    pub fn joined_comments(&self) -> Vec<(String, String)> {
        joined(self.comments())
    }

    /// The tags and the time stamp under ffmpeg's names, with the values of each name as one text.
    pub fn ffmpeg_tags(&self) -> Vec<(String, String)> {
        let total = |name: &str| self.tag(&format!("{}TOTAL", name.strip_suffix("NUMBER")?));
        let tags = self.stamped_tags().filter(|tag| !matches!(tag.0, "TRACKTOTAL" | "DISCTOTAL"));
        joined(tags.map(|(name, value)| {
            let own = OTHER_NAMES[..3].iter().find(|row| row.1 == name).map_or(name, |row| row.0);
            (own.to_ascii_lowercase(), total(name).map_or(value.clone(), |total| format!("{value}/{total}")))
        }))
    }

    /// Whether [`Metadata::take_chunk`] has a use for a chunk of this name.
    pub(super) fn is_in_chunk(form: Form, name: [u8; 4]) -> bool {
        let is_own = match form {
            Form::Wav => matches!(&name, b"bext" | b"iXML" | b"id3 " | b"ID3 "),
            Form::Aiff => matches!(&name, b"NAME" | b"AUTH" | b"(c) " | b"ANNO" | b"ID3 " | b"id3 "),
            _ => &name == b"info",
        };
        is_own || Timeline::takes(form, name)
    }

    pub(super) fn take_chunk(&mut self, form: Form, name: [u8; 4], body: Vec<u8>) {
        match &name {
            // lofty reads INFO only from a whole RIFF file, and only as UTF-8.
            b"LIST" if body.starts_with(b"INFO") => {
                for (id, value) in riff_entries(&body[4..]) {
                    let own = INFO_NAMES.iter().find(|row| row.0.as_bytes() == id).map(|row| row.1);
                    let name = own.or_else(|| vorbis_name(TagType::RiffInfo, id));
                    name.into_iter().for_each(|name| self.add_if_new(name, &text(value)));
                }
            }
            b"LIST" if !body.starts_with(b"adtl") => {}
            b"bext" => self.bext = Some(body),
            b"iXML" => self.ixml = Some(text(&body)),
            b"id3 " | b"ID3 " => self.take_id3(body),
            // A count, and then names and values in turn that each end with a zero.
            b"info" => {
                let mut texts =
                    body.get(4..).unwrap_or_default().split(|&byte| byte == 0).map(text).take(2 * MOST_TAGS);
                while let Some((name, value)) = texts.next().zip(texts.next()) {
                    self.add_tag(&name, &value);
                }
            }
            _ => match vorbis_name(TagType::AiffText, &name).filter(|_| !Timeline::takes(form, name)) {
                Some(name) => self.add_if_new(name, &text(&body)),
                None => self.take_timeline(form, name, body),
            },
        }
    }

    /// What the track list in a WAV file's iXML says of its channels.
    pub(super) fn ixml_roles(&self, channels: usize) -> Option<ChannelRoles> {
        xml::ixml_roles(self.ixml.as_deref()?, channels)
    }

    /// The chunks of a WAV file. `coding` describes it for BWF's history, and `listed` are speakers that need names.
    pub(super) fn wav_chunks(&self, coding: &str, listed: Option<&ChannelMap>) -> Vec<Chunk> {
        let bext = self.time_reference_frames().map(|frames| renewed_bext(self.bext.as_deref(), frames, coding));
        let entries = joined(self.tags().filter_map(|(name, value)| {
            let own = INFO_NAMES.iter().find(|row| row.1 == name).map(|row| row.0);
            Some((own.or_else(|| tags::key_in(TagType::RiffInfo, name)?.map_key(TagType::RiffInfo))?, value.to_owned()))
        }));
        let entry = |(id, value): &(&str, String)| {
            Some(Dialect::WAV.chunk(id.as_bytes().first_chunk()?, &[value.as_bytes(), b"\0"].concat()))
        };
        let info: Vec<u8> = entries.iter().filter_map(entry).flatten().collect();
        let chunks = [
            (*b"bext", bext),
            (*b"iXML", xml::renewed_ixml(self.ixml.as_deref(), listed).map(String::into_bytes)),
            (*b"LIST", (!info.is_empty()).then(|| [b"INFO", &info[..]].concat())),
            // INFO has few names and no stated encoding, so ID3 holds everything once more.
            (*b"id3 ", Some(Self { bext: None, ..self.clone() }.id3_bytes()).filter(|tag| !tag.is_empty())),
        ];
        chunks.into_iter().filter_map(|(name, body)| Some((name, body?))).chain(self.timeline.chunks.clone()).collect()
    }

    pub(super) fn aiff_chunks(&self) -> Vec<Chunk> {
        let id3 = Some((*b"ID3 ", self.id3_bytes())).filter(|chunk| !chunk.1.is_empty());
        self.timeline.chunks.iter().cloned().chain(id3).collect()
    }

    pub(super) fn caf_chunks(&self) -> Vec<Chunk> {
        let tags = self.ffmpeg_tags();
        let texts = tags.iter().flat_map(|(name, value)| format!("{name}\0{value}\0").into_bytes());
        let info = (*b"info", (tags.len() as u32).to_be_bytes().into_iter().chain(texts).collect());
        (!tags.is_empty()).then_some(info).into_iter().chain(self.timeline.chunks.clone()).collect()
    }

    /// The cue sheet and the pictures, each with the number of its kind of block.
    pub(super) fn flac_blocks(&self) -> impl Iterator<Item = (u8, Vec<u8>)> {
        let sheet = self.timeline.chunks.iter().find(|chunk| chunk.0 == CUE_SHEET).map(|chunk| (5, chunk.1.clone()));
        sheet.into_iter().chain(self.picture_blocks().map(|block| (6, block)))
    }
}

/// The Vorbis comment for a chunk of `kind`.
fn vorbis_name(kind: TagType, id: &[u8]) -> Option<&'static str> {
    ItemKey::from_key(kind, str::from_utf8(id).ok()?)?.map_key(TagType::VorbisComments)
}

/// Each name once, for a format that holds one value under a name.
fn joined<Name: PartialEq>(tags: impl IntoIterator<Item = (Name, String)>) -> Vec<(Name, String)> {
    let mut all: Vec<(Name, String)> = Vec::new();
    for (name, value) in tags {
        match all.iter_mut().find(|tag| tag.0 == name) {
            Some(tag) => tag.1.extend(["; ", &value]),
            None => all.push((name, value)),
        }
    }
    all
}

// The fields of BWF's `bext` chunk (EBU Tech 3285).
const TIME_STAMP: Range<usize> = 338..346;
const VERSION: usize = 346;
const UMID: Range<usize> = 348..412;
/// Five values of 16 bits, from version 2 on.
const LOUDNESS: Range<usize> = 412..422;
const UNMEASURED: [u8; 2] = 0x7FFF_u16.to_le_bytes();
const CODING_HISTORY: usize = 602;

/// The chunk for a processed copy: without the old material's identifier and loudness, and with a line of history.
fn renewed_bext(old: Option<&[u8]>, time_reference_frames: u64, coding: &str) -> Vec<u8> {
    let mut bext = old.unwrap_or_default().to_vec();
    let history_bytes = bext.iter().skip(CODING_HISTORY).take_while(|&&byte| byte != 0).count();
    bext.resize(CODING_HISTORY + history_bytes, 0);
    bext[TIME_STAMP].copy_from_slice(&time_reference_frames.to_le_bytes());
    bext[UMID].fill(0);
    if bext[VERSION] >= 2 {
        bext[LOUDNESS].as_chunks_mut().0.fill(UNMEASURED);
    }
    if history_bytes > 0 && !bext.ends_with(b"\n") {
        bext.extend(b"\r\n");
    }
    bext.extend(format!("{coding}\r\n").bytes());
    bext.resize(bext.len().next_multiple_of(2), 0);
    bext
}

/// The name and the contents of each chunk in a `LIST`. Some programs forget the spare bytes.
fn riff_entries(mut list: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (header, rest) = list.split_first_chunk::<8>()?;
        let (body, rest) = rest.split_at(rest.len().min(Endian::Little.number(header, 4, 4) as usize));
        list = rest.strip_prefix(b"\0").unwrap_or(rest);
        Some((&header[..4], body))
    })
}

/// Text of unstated encoding, up to its first zero.
fn text(bytes: &[u8]) -> String {
    decode_text(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
}
