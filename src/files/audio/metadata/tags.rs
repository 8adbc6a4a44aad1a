//! ID3v2, MP4, APE and Vorbis tags, which lofty reads, writes and maps to one another.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use lofty::TextEncoding;
use lofty::ape::{ApeItem, ApeTag};
use lofty::config::{ParseOptions, ParsingMode, WriteOptions};
use lofty::file::{AudioFile, FileType, TaggedFileExt};
use lofty::flac::FlacFile;
use lofty::id3::v2::{
    ChapterFrame, ChapterTableOfContentsFrame, CtocFlags, Frame, FrameId, FrameList, Id3v2Tag, TextInformationFrame,
};
use lofty::io::FileLike;
use lofty::mp4::{Atom, AtomData, AtomIdent, Ilst, Mp4File};
use lofty::mpeg::MpegFile;
use lofty::ogg::tag::VorbisComments;
use lofty::ogg::{OggPictureStorage, OpusFile, VorbisFile};
use lofty::probe::Probe;
use lofty::tag::{ItemKey, ItemValue, SplitTag, Tag, TagExt, TagItem, TagType};

use super::{Chapter, MOST_TAGS, Metadata, TIME_REFERENCE, joined};
use crate::files::audio::bytes::Bytes;
use crate::files::audio::bytes::Endian::Big;
use crate::files::audio::mp4;
use crate::files::error::{Fault, FileError, contained};

/// The frames that describe the old samples or their encoding.
const STALE_FRAMES: [&str; 10] = ["TSSE", "TDEN", "TLEN", "TFLT", "RVA2", "RVAD", "EQU2", "MLLT", "SEEK", "ASPI"];

/// Where a format keeps its tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagForm {
    /// ID3v2 before the sound, as in MP3.
    Id3,
    /// iTunes' list, in a movie header that stands before the sound.
    Mp4,
    /// APEv2 after the sound, as in WavPack.
    Ape,
}

impl Metadata {
    /// What lofty finds in a file. A damaged tag gives nothing, and the sound plays without it.
    pub fn of_file(path: &Path) -> Self {
        let mut metadata = Self::default();
        File::open(path).into_iter().for_each(|file| metadata.read_tags(file, None));
        metadata
    }

    /// Reads a whole file, or the part of it that holds the tags. Without `kind`, lofty tells that from the contents.
    pub(in crate::files::audio) fn read_tags(&mut self, file: impl Read + Seek, kind: Option<FileType>) {
        let options = ParseOptions::new().read_properties(false).parsing_mode(ParsingMode::Relaxed);
        let read = || {
            let mut file = BufReader::new(file);
            match kind.or_else(|| Probe::new(&mut file).guess_file_type().ok()?.file_type())? {
                FileType::Flac => {
                    let file = FlacFile::read_from(&mut file, options).ok()?;
                    self.add_pictures(file.pictures().iter().map(|picture| picture.0.clone()));
                    self.take_comments(file.vorbis_comments()?);
                }
                FileType::Opus => self.take_comments(OpusFile::read_from(&mut file, options).ok()?.vorbis_comments()),
                FileType::Vorbis => {
                    self.take_comments(VorbisFile::read_from(&mut file, options).ok()?.vorbis_comments())
                }
                FileType::Mp4 => self.take_ilst(Mp4File::read_from(&mut file, options).ok()?.ilst()?.clone()),
                FileType::Mpeg => {
                    let mut file = MpegFile::read_from(&mut file, options).ok()?;
                    file.remove_id3v2().into_iter().for_each(|id3| self.take_frames(id3));
                    file.remove_ape().into_iter().for_each(|ape| self.take_any(ape.into()));
                    file.remove_id3v1().into_iter().for_each(|old| self.take_any(old.into()));
                }
                kind => {
                    let file = Probe::with_file_type(file, kind).options(options).read().ok()?;
                    file.tags().iter().for_each(|tag| self.take_any(tag.clone()));
                }
            }
            Some(())
        };
        contained(|| Ok(read())).ok();
    }

    /// Reads an ID3v2 tag that stands alone.
    pub(in crate::files::audio) fn take_id3(&mut self, mut tag: Vec<u8>) {
        if is_shallow(&tag) {
            // lofty goes on to look for the tags at an MP3's end.
            tag.extend([0; 256]);
            self.read_tags(Cursor::new(tag), Some(FileType::Mpeg));
        }
    }

    fn take_comments(&mut self, comments: &VorbisComments) {
        let mut found = Self::default();
        for (name, value) in comments.items().take(3 * MOST_TAGS) {
            let number = name.get(..7).filter(|start| start.eq_ignore_ascii_case("CHAPTER")).map(|_| &name[7..]);
            match number.map(|number| (number.parse::<u32>(), clock_s(value))) {
                Some((Ok(_), Some(start_s))) => {
                    let title = comments.get(&format!("{name}NAME")).unwrap_or_default().to_owned();
                    found.chapters.push(Chapter::at((1000.0 * start_s).round() as u32, title));
                }
                Some(_) if name.to_ascii_uppercase().ends_with("NAME") => {}
                _ => found.add_tag(name, value),
            }
        }
        found.add_pictures(comments.pictures().iter().map(|picture| picture.0.clone()));
        self.take(found);
    }

    /// Adds what a tag has under names that are still free.
    fn take_any(&mut self, tag: Tag) {
        let mut found = Self::of_generic(&tag);
        match tag.tag_type() {
            TagType::Id3v2 => return self.take_frames(tag.into()),
            TagType::VorbisComments => return self.take_comments(&tag.into()),
            TagType::Ape => {
                let rest = ApeTag::from(ApeTag::from(tag).split_tag().0);
                rest.into_iter().for_each(|item| found.add_tag(item.key(), item.value().text().unwrap_or_default()));
            }
            _ => {}
        }
        found.tags.retain(|tag| self.stated(&tag.0).is_none());
        self.take(found);
    }

    fn take_frames(&mut self, id3: Id3v2Tag) {
        self.take(Self::of_id3(&id3));
        for frame in id3.into_iter().take(2 * MOST_TAGS) {
            self.id3.insert(frame);
        }
    }

    fn take_ilst(&mut self, ilst: Ilst) {
        self.take(Self::of_ilst(&ilst));
        self.ilst = ilst;
    }

    /// The tags of `found` replace those of the same name, as ID3's do the poorer ones of WAV.
    fn take(&mut self, mut found: Self) {
        self.tags.retain(|tag| found.stated(&tag.0).is_none());
        self.tags.append(&mut found.tags);
        self.add_pictures(found.pictures);
        if !found.chapters.is_empty() {
            self.chapters = found.chapters;
            self.chapters.sort_by_key(|chapter| chapter.span_ms.start);
        }
    }

    fn of_generic(tag: &Tag) -> Self {
        let mut found = Self::default();
        for item in tag.items().filter(|item| item.key() != ItemKey::Popularimeter) {
            let name = match item.key() {
                // iTunes keeps its level and its padding in comments.
                ItemKey::Comment if item.description().starts_with("iTun") => item.description().to_owned(),
                ItemKey::UnsyncLyrics => "LYRICS".to_owned(),
                ItemKey::IntegerBpm => "BPM".to_owned(),
                ItemKey::Year => "DATE".to_owned(),
                ItemKey::Writer if tag.tag_type() == TagType::Id3v2 => "LYRICIST".to_owned(),
                ItemKey::EncoderSettings => "ENCODER".to_owned(),
                key => key.map_key(TagType::VorbisComments).map_or_else(|| format!("{key:?}"), String::from),
            };
            found.add_tag(&name, item.value().text().or(item.value().locator()).unwrap_or_default());
        }
        found.add_pictures(tag.pictures().iter().cloned());
        found
    }

    fn of_id3(id3: &Id3v2Tag) -> Self {
        let (rest, tag) = id3.clone().split_tag();
        let mut found = Self::of_generic(&tag);
        for frame in rest.iter() {
            match frame {
                Frame::UserText(text) => found.add_tag(&text.description, &text.content),
                Frame::Text(text) if frame.id_str() == "TRCK" => found.add_tag("TRACKNUMBER", &text.value),
                Frame::Chapter(chapter) => {
                    let title = chapter.title().unwrap_or_default().to_owned();
                    found.chapters.push(Chapter { span_ms: chapter.times.clone(), title });
                }
                _ => {}
            }
        }
        found
    }

    fn of_ilst(ilst: &Ilst) -> Self {
        let (rest, tag) = ilst.clone().split_tag();
        let mut found = Self::of_generic(&tag);
        for (ident, data) in (&*rest).into_iter().flat_map(|atom| atom.data().map(|data| (atom.ident(), data))) {
            match (ident, data) {
                (AtomIdent::Freeform { name, .. }, AtomData::UTF8(value)) => found.add_tag(name, value),
                (AtomIdent::Fourcc([b't', b'm', b'p', b'o']), AtomData::SignedInteger(bpm @ 1..)) => {
                    found.add_tag("BPM", &bpm.to_string());
                }
                _ => {}
            }
        }
        found
    }

    /// What `known` lacks: the part that `kind` has names for, and the rest under names of its own.
    fn missing_from(&self, known: &Self, kind: TagType) -> (Tag, Vec<(&str, String)>) {
        let (mut tag, mut rest) = (Tag::new(kind), Vec::new());
        for (name, value) in self.stamped_tags().filter(|tag| known.stated(tag.0).is_none()) {
            match key_in(kind, name).filter(|key| !key.is_numeric() || value.parse::<u16>().is_ok()) {
                Some(key) => tag.push_unchecked(TagItem::new(key, ItemValue::Text(value))),
                None => rest.push((name, value)),
            }
        }
        self.pictures
            .iter()
            .filter(|_| known.pictures.is_empty())
            .for_each(|picture| tag.push_picture(picture.clone()));
        (tag, joined(rest))
    }

    /// An ID3v2.4 tag, or no bytes if there is nothing to put in one.
    pub(super) fn id3_bytes(&self) -> Vec<u8> {
        let bytes = |id3: &Id3v2Tag| {
            let mut bytes = Vec::new();
            contained(|| id3.dump_to(&mut bytes, WriteOptions::new().preferred_padding(0)).map_err(Fault::new))
                .map(|()| bytes)
        };
        // One frame that breaks the standard would fail the whole tag.
        let add = |id3: &mut Id3v2Tag, frame: Frame<'static>| {
            let mut alone = Id3v2Tag::new();
            alone.insert(frame.clone());
            if bytes(&alone).is_ok() {
                id3.insert(frame);
            }
        };
        let is_stale = |frame: &Frame| match frame {
            Frame::UserText(text) => Self::is_stale(&text.description) || text.description == TIME_REFERENCE,
            Frame::Comment(comment) => Self::is_stale(&comment.description),
            _ => STALE_FRAMES.contains(&frame.id_str()),
        };
        let mut id3 = Id3v2Tag::new();
        self.id3.clone().into_iter().filter(|frame| !is_stale(frame)).for_each(|frame| add(&mut id3, frame));
        let known = Self::of_id3(&id3);
        let (tag, rest) = self.missing_from(&known, TagType::Id3v2);
        let chapters = chapter_frames(if known.chapters.is_empty() { &self.chapters } else { &[] });
        Id3v2Tag::from(tag).into_iter().chain(chapters).for_each(|frame| add(&mut id3, frame));
        for (name, value) in rest {
            id3.insert_user_text(name.to_owned(), value);
        }
        bytes(&id3).ok().filter(|_| !id3.is_empty()).unwrap_or_default()
    }

    fn to_ilst(&self) -> Ilst {
        let mut ilst = self.ilst.clone();
        ilst.retain(|atom| match atom.ident() {
            AtomIdent::Freeform { name, .. } => !Self::is_stale(name),
            // In QuickTime's list of keys, numbers stand for the names.
            AtomIdent::Fourcc(name) => name != b"\xA9too" && name[0] != 0,
        });
        let (tag, mut rest) = self.missing_from(&Self::of_ilst(&ilst), TagType::Mp4Ilst);
        // A movie's header has fields for its date and its coordinates.
        rest.retain(|(name, value)| {
            *name != "CREATION_TIME" && !(name.starts_with("LOCATION") && value.starts_with(['+', '-']))
        });
        let freeform = |(name, value): (&str, String)| {
            let ident = AtomIdent::Freeform { mean: "com.apple.iTunes".into(), name: name.to_owned().into() };
            Atom::new(ident, AtomData::UTF8(value))
        };
        Ilst::from(tag).into_iter().chain(rest.into_iter().map(freeform)).for_each(|atom| ilst.insert(atom));
        ilst
    }

    fn to_ape(&self) -> ApeTag {
        let (tag, rest) = self.missing_from(&Self::default(), TagType::Ape);
        let mut ape = ApeTag::from(tag);
        let items = rest.into_iter().flat_map(|(name, value)| ApeItem::new(name.to_owned(), ItemValue::Text(value)));
        items.for_each(|item| ape.insert(item));
        ape
    }

    /// Puts the tags and the pictures into a finished file that has none. ID3 takes the chapters too.
    ///
    /// lofty would hold the whole file in memory, so it is shown no more than the header.
    /// An error calls the file `name`.
    pub fn write_into(&self, path: &Path, form: TagForm, name: &Path) -> Result<(), FileError> {
        let write = || {
            let mut file = File::options().read(true).write(true).open(path)?;
            match form {
                TagForm::Id3 => file.splice(0..0, &self.id3_bytes())?,
                TagForm::Mp4 => {
                    let mut head = Cursor::new(mp4::head(&mut Bytes::new(File::open(path)?)?)?);
                    let (old_bytes, ilst) = (head.get_ref().len() as u64, self.to_ilst());
                    if !ilst.is_empty() {
                        ilst.save_to(&mut head, WriteOptions::new()).map_err(Fault::new)?;
                        file.splice(0..old_bytes, head.get_ref())?;
                    }
                }
                TagForm::Ape => {
                    file.seek(SeekFrom::End(0))?;
                    self.to_ape().dump_to(&mut file, WriteOptions::new()).map_err(Fault::new)?;
                }
            }
            Ok(())
        };
        contained(write).map_err(|fault| fault.in_file(name))
    }
}

/// lofty's key for a Vorbis comment, if `kind` has a place for it.
pub(super) fn key_in(kind: TagType, name: &str) -> Option<ItemKey> {
    let key = match (ItemKey::from_key(TagType::VorbisComments, name)?, kind) {
        (ItemKey::Lyrics, TagType::Id3v2) => ItemKey::UnsyncLyrics,
        (ItemKey::Bpm, TagType::Id3v2) => ItemKey::IntegerBpm,
        (ItemKey::Label, TagType::Id3v2) => ItemKey::Publisher,
        (ItemKey::Description, TagType::Id3v2 | TagType::RiffInfo) => ItemKey::Comment,
        (ItemKey::Year, _) => ItemKey::RecordingDate,
        // Each program has a scale of its own.
        (ItemKey::Popularimeter, _) => return None,
        (key, _) => key,
    };
    key.map_key(kind).map(|_| key)
}

/// lofty recurses into chapters within chapters, which without a limit could overflow a host's stack.
fn is_shallow(id3: &[u8]) -> bool {
    const MOST_DEPTH: usize = 48;
    let mut ends = Vec::new();
    let mut headers = id3.windows(8).zip(0..).filter(|(header, _)| matches!(&header[..4], b"CHAP" | b"CTOC"));
    headers.all(|(header, start)| {
        ends.retain(|&end| end > start);
        ends.push(start + Big.number(header, 4, 4));
        ends.len() <= MOST_DEPTH
    })
}

/// A frame for each chapter, and their table of contents, which holds up to 255.
fn chapter_frames(chapters: &[Chapter]) -> Vec<Frame<'static>> {
    const NO_OFFSET: u32 = u32::MAX;
    let id = |index: usize| format!("ch{index}");
    let frame = |(index, Chapter { span_ms, title }): (usize, &Chapter)| {
        let mut children = FrameList::new();
        children
            .insert(TextInformationFrame::new(FrameId::Valid("TIT2".into()), TextEncoding::UTF8, title.clone()).into());
        ChapterFrame::new(id(index), span_ms.clone(), NO_OFFSET..NO_OFFSET, children).into()
    };
    let ids: Vec<_> = (0..chapters.len().min(255)).map(|index| id(index).into()).collect();
    let table =
        ChapterTableOfContentsFrame::new("toc", CtocFlags { top_level: true, ordered: true }, ids, FrameList::new());
    chapters.iter().enumerate().map(frame).chain((!chapters.is_empty()).then(|| table.into())).collect()
}

/// The seconds in a time such as "01:02:03.45".
pub fn clock_s(clock: &str) -> Option<f64> {
    clock.split(':').try_fold(0.0, |seconds, part| Some(60.0 * seconds + part.parse::<f64>().ok()?))
}
