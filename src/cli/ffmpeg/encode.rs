//! Writing a file through ffmpeg, with all else that the input holds if both are films.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use lofty::picture::PictureInformation;

use super::formats::{Codec, Format, Tagging};
use super::probe::{Film, Kind, Probe, Stream, write_ffmetadata};
use super::{Arguments, Process, Trouble};
use crate::cli::speakers::is_same;
use crate::cli::{Failure, signals};
use crate::dsp::speakers::SpeakerLayout;
use crate::files::audio::{Metadata, OutputFormat, SoundDescription, TagForm, UnfinishedFile, WavWriter};

/// ffmpeg's inputs are the rendered sound, the tags, and then the film.
const FILM_INPUT: usize = 2;
/// ffmpeg 5 takes eight packets from a pipe and then sleeps for 10 ms, so its usual small ones would set the pace.
const PACKET_FRAMES: usize = 1 << 14;

/// An ffmpeg that reads WAV from a pipe. Dropping it ends ffmpeg.
pub struct Encoder {
    process: Process,
    writer: WavWriter,
    plan: Plan,
}

/// What goes into a file.
struct Plan {
    unfinished: PathBuf,
    name: PathBuf,
    kind: &'static Format,
    codec: Codec,
    format: OutputFormat,
    film: Option<Film>,
    tagging: Tagging,
    /// Where each written stream comes from.
    tracks: Vec<Track>,
    /// What the format has no room for.
    losses: Vec<String>,
    /// The tags and the pictures, for ffmpeg to read.
    scratch: Vec<UnfinishedFile>,
}

/// A stream of the written file.
struct Track {
    /// The film's stream that it is or stands in for.
    source: Option<Stream>,
    treatment: Treatment,
}

enum Treatment {
    Rendered,
    Copied,
    Encoded(Codec),
    /// With this encoder of subtitles.
    Converted(&'static str),
}

impl Encoder {
    /// Starts to write `unfinished`, which messages call `name`.
    pub fn start(
        unfinished: &Path,
        name: &Path,
        (kind, codec): (&'static Format, Codec),
        format: &OutputFormat,
        film: Option<&Film>,
    ) -> Result<Self, Failure> {
        if let Some(cause) = codec.refusal(format.speakers.layout()) {
            return Err(Failure::of_file(name, cause));
        }
        let mut plan = Plan {
            unfinished: unfinished.to_owned(),
            name: name.to_owned(),
            kind,
            codec,
            format: format.clone(),
            film: film.cloned(),
            tagging: kind.tagging,
            tracks: Vec::new(),
            losses: Vec::new(),
            scratch: Vec::new(),
        };
        plan.choose_tracks();
        let started = plan.arguments().and_then(Arguments::start_writing);
        let (process, pipe) = started.map_err(|trouble| plan.failure(&trouble))?;
        let bare = OutputFormat { metadata: Metadata::default(), ..*format };
        Ok(Self { process, writer: WavWriter::streaming(pipe, name, &bare), plan })
    }

    pub fn write(&mut self, channels: &[&[f32]]) -> Result<(), Failure> {
        // The pipe breaks when ffmpeg has failed, and ffmpeg knows why.
        let written = self.writer.write(channels);
        written
            .map_err(|error| self.process.wait().map_or_else(|trouble| self.plan.failure(&trouble), |_| error.into()))
    }

    /// Which of the written sound tracks is the rendered one, from 1, if there are several.
    pub fn sound_track(&self) -> Option<usize> {
        let position = self.plan.sounds().position(|track| matches!(track.treatment, Treatment::Rendered));
        position.filter(|_| self.plan.sounds().count() > 1).map(|position| position + 1)
    }

    /// Completes the file, and gives the warnings about it.
    pub fn finish(self) -> Result<Vec<String>, Failure> {
        let Self { mut process, writer, mut plan } = self;
        let written = writer.close();
        let log = process.wait().map_err(|trouble| plan.failure(&trouble))?;
        // Some versions end well even if the disk is full.
        let is_cut =
            |error: &String| ["Error writing", "Error closing", "No space"].iter().any(|sign| error.contains(sign));
        if let Some(error) = log.first_error().filter(is_cut) {
            return Err(plan.failure(&Trouble::Failed(error)));
        }
        written?;
        plan.correct_layouts().map_err(|error| Failure::of_file(&plan.name, error))?;
        if let Tagging::Afterwards(form) = plan.tagging {
            plan.format.metadata.write_into(&plan.unfinished, form, &plan.name)?;
        }
        plan.find_losses().map_err(|trouble| plan.failure(&trouble))?;
        let warning = format!("{}: has no room for {}", plan.name.display(), plan.losses.join("; "));
        Ok(Vec::from_iter((!plan.losses.is_empty()).then_some(warning)))
    }
}

impl Plan {
    fn failure(&self, trouble: &Trouble) -> Failure {
        match trouble {
            Trouble::NotInstalled => {
                Failure::of_file(&self.name, format!("Amplio itself writes only WAV and FLAC; {trouble}"))
            }
            Trouble::Failed(_) => Failure::of_file(&self.name, trouble),
        }
    }

    fn sounds(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.source.as_ref().is_none_or(|source| source.kind == Kind::Sound))
    }

    /// Keeps the film's streams in their order, but for the picture coming first, as MXF needs it to.
    fn choose_tracks(&mut self) {
        let Some(Film { probe, rendered }) = &self.film else {
            return self.tracks.push(Track { source: None, treatment: Treatment::Rendered });
        };
        let kind = self.kind;
        let has_room_for_sound = kind.container != "flv";
        for stream in
            probe.of_kind(Kind::Picture).chain(probe.streams.iter().filter(|stream| stream.kind != Kind::Picture))
        {
            let treatment = match stream.kind {
                Kind::Picture => Some(Treatment::Copied),
                Kind::Sound if stream.index == rendered[0] => Some(Treatment::Rendered),
                Kind::Sound if rendered.contains(&stream.index) => continue,
                Kind::Sound if stream.rate_hz().is_none() || !has_room_for_sound => None,
                Kind::Sound | Kind::Subtitles if kind.copies(stream.codec()) => Some(Treatment::Copied),
                Kind::Sound => {
                    let mut layouts =
                        [SpeakerLayout::STEREO, SpeakerLayout::SURROUND_5_1, SpeakerLayout::SURROUND_7_1].into_iter();
                    let layout = layouts.find(|layout| layout.channels() >= stream.channels());
                    let codec = layout.map(|layout| (kind.codec_like(stream.depth(), layout), layout));
                    codec
                        .filter(|(codec, layout)| codec.refusal(*layout).is_none())
                        .map(|(codec, _)| Treatment::Encoded(codec))
                }
                Kind::Subtitles => kind.subtitle_encoder(stream.codec()).map(Treatment::Converted),
                Kind::Attachment => (kind.container == "matroska").then_some(Treatment::Copied),
                // These are written anew: the cover, QuickTime's time code and chapters, and a DVD's navigation.
                Kind::Cover => continue,
                Kind::Data
                    if stream.is_coded_as("tmcd")
                        || stream.is_coded_as("text")
                        || stream.codec() == "dvd_nav_packet" =>
                {
                    continue;
                }
                Kind::Data => (stream.is_coded_as("gpmd") && kind.is_iso()).then_some(Treatment::Copied),
            };
            let codec = match treatment {
                Some(Treatment::Rendered) => Some(self.codec),
                Some(Treatment::Encoded(codec)) => Some(codec),
                _ => None,
            };
            if stream.depth().is_some() && codec.is_some_and(|codec| codec.depth.is_none()) {
                self.losses.push(format!("{stream} without loss"));
            }
            match treatment {
                Some(treatment) => self.tracks.push(Track { source: Some(stream.clone()), treatment }),
                None => self.losses.push(stream.to_string()),
            }
        }
        // An iPhone's date and place are keys in a list that stands where iTunes' tags would.
        if kind.is_iso() && has_quicktime_keys(probe) {
            self.tagging = Tagging::Mapped;
        }
    }

    fn scratch_file(&mut self, contents: &[u8]) -> Result<PathBuf, Trouble> {
        let file = signals::start_file(&self.unfinished.with_extension("scratch"), true);
        let file = file.map_err(|error| Trouble::Failed(error.to_string()))?;
        let path = file.unfinished_path().to_owned();
        self.scratch.push(file);
        fs::write(&path, contents)?;
        Ok(path)
    }

    fn arguments(&mut self) -> Result<Arguments, Trouble> {
        let tags = self.scratch_file(self.ffmetadata().as_bytes())?;
        let packet_bytes = PACKET_FRAMES * self.format.speakers.speakers().len() * self.format.depth.bytes();
        let mut arguments = Arguments::new().with("-protocol_whitelist pipe -f wav -ignore_length 1");
        arguments = arguments.with(&format!("-max_size {packet_bytes} -i pipe:0"));
        arguments = arguments.with("-protocol_whitelist file -f ffmetadata -i").file(&tags)?;
        arguments = match &self.film {
            Some(Film { probe, .. }) => {
                let arguments = probe.as_input(arguments)?.with(&probe.on_its_clock(FILM_INPUT));
                let arguments =
                    arguments.with(&format!("-map_chapters {FILM_INPUT} -map_metadata {FILM_INPUT} -map_metadata 1"));
                without_stale(arguments, "-metadata", &probe.tags)
            }
            None => arguments.with("-map_chapters 1 -map_metadata 1"),
        };
        for (index, track) in self.tracks.iter().enumerate() {
            arguments = self.with_track(arguments, index, track);
        }
        if self.kind.container == "matroska" {
            arguments = self.with_attached_pictures(arguments)?;
        }
        if self.kind.is_iso() {
            let has_keys = self.film.as_ref().is_some_and(|film| has_quicktime_keys(&film.probe));
            arguments = arguments.with(if has_keys {
                "-movflags +faststart+use_metadata_tags"
            } else {
                "-movflags +faststart"
            });
        }
        // Without this, ffmpeg would add an APE tag of its own.
        let bare = if self.tagging == Tagging::Afterwards(TagForm::Ape) { "-fflags +bitexact" } else { "" };
        // ffmpeg counts DTS, FLAC in MP4, and the boxes of 360° video as unofficial.
        Ok(arguments.with(bare).with("-strict experimental -f").with(self.kind.container).file(&self.unfinished)?)
    }

    /// The tags and the chapters that ffmpeg is to write.
    fn ffmetadata(&self) -> String {
        let metadata = &self.format.metadata;
        match self.tagging {
            Tagging::Mapped | Tagging::Afterwards(TagForm::Mp4) => {
                write_ffmetadata(&metadata.ffmpeg_tags(), &metadata.chapters)
            }
            Tagging::Afterwards(_) => write_ffmetadata(&[], &[]),
            // ffmpeg would round the seconds of a chapter's start, so the chapters too go as comments.
            Tagging::Comments => {
                let cover = metadata.pictures().first().map(|cover| {
                    let block = cover.as_flac_bytes(PictureInformation::from_picture(cover).unwrap_or_default(), true);
                    ("METADATA_BLOCK_PICTURE".to_owned(), String::from_utf8_lossy(&block).into_owned())
                });
                write_ffmetadata(&Vec::from_iter(metadata.joined_comments().into_iter().chain(cover)), &[])
            }
        }
    }

    fn with_track(&self, arguments: Arguments, index: usize, Track { source, treatment }: &Track) -> Arguments {
        let from = source.as_ref().map_or(0, |source| source.index);
        let options = match (treatment, source) {
            (Treatment::Rendered, _) | (_, None) => {
                let (channels, rate_hz) = (self.format.speakers.layout().channels(), self.format.sample_rate_hz);
                format!("-map 0:a {}", self.codec.options(self.kind, index, channels, rate_hz))
            }
            (Treatment::Copied, _) => format!("-map {FILM_INPUT}:{from} -c:{index} copy"),
            (Treatment::Converted(encoder), _) => format!("-map {FILM_INPUT}:{from} -c:{index} {encoder}"),
            (Treatment::Encoded(codec), Some(source)) => {
                let options = codec.options(self.kind, index, source.channels(), source.rate_hz().unwrap_or_default());
                format!("-map {FILM_INPUT}:{from} {options}")
            }
        };
        let Some(source) = source else { return arguments.with(&options) };
        let flags = Some(source.flags().collect::<Vec<_>>().join("+")).filter(|flags| !flags.is_empty());
        let mut arguments = arguments.with(&options).with(&format!("-map_metadata:s:{index} {FILM_INPUT}:s:{from}"));
        arguments = arguments.with_text(&format!("-disposition:{index}"), flags.as_deref().unwrap_or("0"));
        let option = format!("-metadata:s:{index}");
        if let Some(title) = source.title() {
            let handler = self.kind.is_iso().then_some("handler_name");
            for name in handler.into_iter().chain(source.tag("title").is_none().then_some("title")) {
                arguments = arguments.with_text(&option, &format!("{name}={title}"));
            }
        }
        if matches!(treatment, Treatment::Copied) { arguments } else { without_stale(arguments, &option, &source.tags) }
    }

    /// Matroska keeps pictures as attachments, and the cover under that name.
    fn with_attached_pictures(&mut self, mut arguments: Arguments) -> Result<Arguments, Trouble> {
        for (number, picture) in self.format.metadata.pictures().to_vec().iter().enumerate() {
            let (kind, extension) = picture
                .mime_type()
                .and_then(|kind| Some((kind.as_str(), kind.ext()?)))
                .unwrap_or(("image/jpeg", "jpg"));
            let name = if number == 0 { "cover".to_owned() } else { format!("picture{}", number + 1) };
            let option = format!("-metadata:s:{}", self.tracks.len() + number);
            arguments = arguments.with("-attach").file(&self.scratch_file(picture.data())?)?;
            arguments = arguments.with(&format!("{option} mimetype={kind} {option} filename={name}.{extension}"));
        }
        Ok(arguments)
    }

    /// Makes the file name its speakers as they are stored.
    ///
    /// ffmpeg stores PCM in WAV's order, but gives it a Core Audio layout with the same speakers in any order. Older
    /// versions also number AAC's 7.1 as the wide kind, whose order is the same.
    fn correct_layouts(&self) -> io::Result<()> {
        const BITMAP_TAG: u32 = 1 << 16;
        let layout = self.format.speakers.layout();
        // The usual tags of stereo and 5.1 are right, and more programs know them.
        let is_usual =
            [SpeakerLayout::STEREO, SpeakerLayout::SURROUND_5_1].into_iter().any(|usual| is_same(usual, layout));
        let own = (!is_usual).then(|| [BITMAP_TAG, layout.wav_mask()].map(u32::to_be_bytes).concat());
        let mut file = File::options().read(true).write(true).open(&self.unfinished)?;
        let mut head = Vec::new();
        (&file).take(256).read_to_end(&mut head)?;
        // The layout follows the chunk's name and its size.
        let chunk = [("aiff", b"CHAN", 8), ("caf", b"chan", 12)].into_iter().find(|row| row.0 == self.kind.container);
        let start =
            chunk.and_then(|(_, name, offset)| Some(offset + head.windows(4).position(|at| at == name)? as u64));
        let mut patches = Vec::from_iter(start.zip(own.clone()));
        // A layout without a list of its own has a tag and a bitmap, between its version and a count of 0.
        let tag_and_bitmap = |description: &SoundDescription| {
            let start = description.find(b"chan")? + 4;
            let (fields, count) = description.bytes.get(start..start + 12)?.split_at(8);
            (count == [0; 4]).then(|| (description.position + start as u64, fields.to_vec()))
        };
        for (position, track) in self.sounds().enumerate().filter(|_| self.kind.is_iso()) {
            let Some(written) = SoundDescription::of(&self.unfinished, position) else { continue };
            let source = self.film.as_ref().zip(track.source.as_ref());
            patches.extend(match track.treatment {
                Treatment::Rendered if self.codec.name() == "aac" => wide_aac_as_7_1(&written),
                Treatment::Encoded(codec) if codec.name() == "aac" => wide_aac_as_7_1(&written),
                Treatment::Rendered => tag_and_bitmap(&written).map(|found| found.0).zip(own.clone()),
                Treatment::Copied => {
                    let stated = source.and_then(|(film, source)| tag_and_bitmap(&film.probe.description(source)?));
                    tag_and_bitmap(&written).zip(stated).map(|(written, stated)| (written.0, stated.1))
                }
                _ => None,
            });
        }
        patches
            .iter()
            .try_for_each(|(position, bytes)| file.seek(SeekFrom::Start(*position)).and_then(|_| file.write_all(bytes)))
    }

    /// Names what the file lacks. Where ffmpeg has mapped the tags, only reading the file shows what it has kept.
    fn find_losses(&mut self) -> Result<(), Trouble> {
        let (metadata, mut losses) = (&self.format.metadata, Vec::new());
        let mut lose = |is_lost: bool, what: &str| losses.extend(is_lost.then(|| what.to_owned()));
        lose(metadata.has_markers(), "the markers");
        let (tags, has_chapters) = (metadata.ffmpeg_tags(), !metadata.chapters.is_empty());
        match self.tagging {
            Tagging::Afterwards(form) => lose(has_chapters && form == TagForm::Ape, "the chapters"),
            Tagging::Comments => lose(metadata.pictures().len() > 1, "more pictures than the cover"),
            Tagging::Mapped
                if tags.is_empty() && !has_chapters && metadata.cover().is_none() && self.film.is_none() => {}
            Tagging::Mapped => {
                let written = Probe::of(&self.unfinished)?;
                lose(has_chapters && written.chapters.is_empty(), "the chapters");
                lose(metadata.cover().is_some() && !written.has(Kind::Cover), "the cover");
                let sources =
                    || self.tracks.iter().flat_map(|track| &track.source).filter(|source| source.kind != Kind::Data);
                let is_lost = |has: fn(&Stream) -> bool| sources().any(has) && !written.streams.iter().any(has);
                lose(is_lost(|stream| stream.is_rotated), "the picture's rotation");
                lose(is_lost(|stream| stream.language.is_some()), "the tracks' languages");
                lose(is_lost(|stream| stream.title().is_some()), "the tracks' titles");
                let kept = || written.tags.iter().chain(written.streams.iter().flat_map(|stream| &stream.tags));
                let lost = tags.iter().filter(|tag| {
                    !kept().any(|kept| kept.0.eq_ignore_ascii_case(&tag.0) || kept.1.trim() == tag.1.trim())
                });
                let names: Vec<_> = lost.map(|tag| tag.0.as_str()).collect();
                lose(!names.is_empty(), &format!("the tags {}", names.join(", ")));
            }
        }
        self.losses.append(&mut losses);
        Ok(())
    }
}

fn has_quicktime_keys(probe: &Probe) -> bool {
    probe.tags.iter().any(|tag| tag.0.starts_with("com.apple.quicktime."))
}

/// Takes out those of `tags` that describe the old sound.
fn without_stale(arguments: Arguments, option: &str, tags: &[(String, String)]) -> Arguments {
    let stale = tags.iter().filter(|tag| Metadata::is_stale(&tag.0));
    stale.fold(arguments, |arguments, tag| arguments.with_text(option, &format!("{}=", tag.0)))
}

/// The byte that turns AAC's channel configuration 7 into 12 (ISO/IEC 14496-3, table 1.19), with its position.
fn wide_aac_as_7_1(description: &SoundDescription) -> Option<(u64, Vec<u8>)> {
    // ffmpeg writes the header's tag and four bytes of size. Nine bits of profile and rate follow, and then those four.
    let start = description.find(b"\x05\x80\x80\x80")? + 2;
    let byte = description.bytes.get(start).filter(|&byte| byte >> 3 & 15 == 7)?;
    Some((description.position + start as u64, vec![byte & 0x87 | 12 << 3]))
}
