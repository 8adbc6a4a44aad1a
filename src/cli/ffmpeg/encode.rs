//! Writing a file through ffmpeg, with all else that the input holds if both are films.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine as _};

use super::formats::{Codec, Format, NUMBERS_7_1_AS_WIDE, Tagging};
use super::probe::{Film, Kind, Probe, Stream, write_ffmetadata};
use super::{Arguments, Process, Trouble, patch};
use crate::cli::console::Report;
use crate::cli::paths::{self, Target};
use crate::cli::{Failure, signals};
use crate::dsp::speakers::SpeakerLayout;
use crate::files::audio::{
    AudioWriter, Chapter, Metadata, OutputFormat, SoundDescription, TagForm, UnfinishedFile, core_audio_layout,
};

/// ffmpeg's inputs are the rendered sound, the tags, and then the film.
const FILM_INPUT: usize = 2;
/// ffmpeg 5 takes eight packets from a pipe and then sleeps for 10 ms, so its usual small ones would set the pace.
const PACKET_FRAMES: usize = 1 << 14;

/// An ffmpeg that reads WAV from a pipe. Dropping it ends ffmpeg.
pub struct Encoder {
    /// The one that writes the file, and then any that encodes for it.
    processes: Vec<Process>,
    writer: AudioWriter,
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
    /// The subtitles that the format has no room for, each with its encoder, and the Matroska file that takes them.
    set_aside: Vec<(Stream, &'static str)>,
    subtitles: Option<(PathBuf, UnfinishedFile)>,
    /// What else it has no room for.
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
    /// Starts to write `unfinished`, which will become `target`.
    pub fn start(
        unfinished: &Path,
        target: Target,
        (kind, codec): (&'static Format, Codec),
        format: OutputFormat,
        film: Option<&Film>,
    ) -> Result<Self, Failure> {
        let (name, bare) = (target.path, OutputFormat::new(format.sample_rate_hz, format.speakers, format.depth));
        if let Some(cause) = codec.refusal(format.speakers.layout()) {
            return Err(Failure::of_file(name, cause));
        }
        let mut plan = Plan {
            unfinished: unfinished.to_owned(),
            name: name.to_owned(),
            kind,
            codec,
            format,
            film: film.cloned(),
            tagging: kind.tagging,
            tracks: Vec::new(),
            set_aside: Vec::new(),
            subtitles: None,
            losses: Vec::new(),
            scratch: Vec::new(),
        };
        plan.choose_tracks();
        if let Some(film) = film.filter(|_| !plan.set_aside.is_empty()) {
            let path = name.with_added_extension("mks");
            paths::Inputs::new([film.probe.path.as_path()]).check_output(&path)?;
            plan.subtitles = Some((path.clone(), Target { path: &path, ..target }.start_file()?));
        }
        let (processes, pipe) = plan.start().map_err(|trouble| plan.failure(&trouble))?;
        Ok(Self { processes, writer: AudioWriter::streaming(pipe, name, &bare), plan })
    }

    pub fn write(&mut self, channels: &[&[f32]]) -> Result<(), Failure> {
        // The pipe breaks when ffmpeg has failed, and ffmpeg knows why.
        let written = self.writer.write(channels);
        written.map_err(|error| self.plan.wait_for(&mut self.processes).err().unwrap_or_else(|| error.into()))
    }

    /// Which of the written sound tracks is the rendered one, from 1, if there are several.
    pub fn sound_track(&self) -> Option<usize> {
        let position = self.plan.sounds().position(|track| matches!(track.treatment, Treatment::Rendered));
        position.filter(|_| self.plan.sounds().count() > 1).map(|position| position + 1)
    }

    /// Completes the file, adds what there is to say of it to `report`, and gives the file of any subtitles set aside.
    pub fn finish(self, report: &mut Report) -> Result<Option<UnfinishedFile>, Failure> {
        let Self { mut processes, writer, mut plan } = self;
        let written = writer.close();
        plan.wait_for(&mut processes)?;
        written?;
        plan.correct_header().map_err(|error| Failure::of_file(&plan.name, error))?;
        if let Tagging::Afterwards(form) = plan.tagging {
            plan.format.metadata.write_into(&plan.unfinished, form, &plan.name)?;
        }
        plan.find_losses().map_err(|trouble| plan.failure(&trouble))?;
        let lack = format!("{}: has no room for", plan.name.display());
        report.warnings.extend((!plan.losses.is_empty()).then(|| format!("{lack} {}", plan.losses.join("; "))));
        let streams = Vec::from_iter(plan.set_aside.iter().map(|aside| aside.0.to_string())).join(" and ");
        Ok(plan.subtitles.map(|(path, file)| {
            report.notes.push(format!("{lack} {streams}, so they are in {}.", path.display()));
            file
        }))
    }
}

impl Plan {
    fn failure(&self, trouble: &Trouble) -> Failure {
        match trouble {
            Trouble::NotInstalled => {
                Failure::of_file(&self.name, format!("Amplio itself writes only WAV, AIFF, CAF and FLAC; {trouble}"))
            }
            Trouble::Failed(_) => Failure::of_file(&self.name, trouble),
        }
    }

    fn wait_for(&self, processes: &mut [Process]) -> Result<(), Failure> {
        // Some versions end well even if the disk is full.
        let is_cut =
            |error: &String| ["Error writing", "Error closing", "No space"].iter().any(|sign| error.contains(sign));
        let wait = |process: &mut Process| {
            process.wait()?.first_error().filter(is_cut).map_or(Ok(()), |error| Err(Trouble::Failed(error)))
        };
        processes.iter_mut().try_for_each(wait).map_err(|trouble| self.failure(&trouble))
    }

    /// Whether one ffmpeg encodes the sound and another stores it, so that its speakers can be named in between.
    fn is_relabelled(&self) -> bool {
        (self.codec.name(), self.format.channels()) == ("aac", 8) && !self.kind.is_iso() && *NUMBERS_7_1_AS_WIDE
    }

    /// Starts the ffmpegs, and gives the pipe for the rendered sound.
    fn start(&mut self) -> Result<(Vec<Process>, File), Trouble> {
        let (channels, rate_hz) = (self.format.channels(), self.format.sample_rate_hz);
        let packet_bytes = PACKET_FRAMES * channels * self.format.depth.bytes();
        let wav = format!("-protocol_whitelist pipe -f wav -ignore_length 1 -max_size {packet_bytes} -i pipe:0");
        if !self.is_relabelled() {
            return self.arguments(&wav)?.start_writing().map(|(process, pipe)| (vec![process], pipe));
        }
        // The encoder's delay is one frame, at a rate of up to 96 kHz.
        let adts = format!(
            "-itsoffset {} -protocol_whitelist pipe -f aac -i pipe:0",
            -1024.0 / f64::from(rate_hz.min(96_000))
        );
        let ((storer, listed), (numbered, from_encoder)) = (self.arguments(&adts)?.start_writing()?, io::pipe()?);
        std::thread::Builder::new().spawn(move || patch::list_7_1_in_adts(numbered, listed))?;
        let options = format!("{wav} {} -f adts pipe:1", self.codec.options(self.kind, 0, channels, rate_hz));
        let (encoder, pipe) = Arguments::new().with(&options).writing(from_encoder).start_writing()?;
        Ok((vec![storer, encoder], pipe))
    }

    fn sounds(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.source.as_ref().is_none_or(|source| source.kind == Kind::Sound))
    }

    /// Keeps the film's streams in their order, but for the picture coming first, as MXF needs it to.
    fn choose_tracks(&mut self) {
        let Some(Film { probe, rendered }) = &self.film else {
            return self.tracks.push(Track { source: None, treatment: Treatment::Rendered });
        };
        let (kind, matroska) = (self.kind, Format::of("mkv").expect("it is in the table"));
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
                Kind::Subtitles => match [kind, matroska].map(|format| format.subtitle_encoder(stream.codec())) {
                    [None, Some(encoder)] => {
                        self.set_aside.push((stream.clone(), encoder));
                        continue;
                    }
                    [encoder, _] => encoder.map(Treatment::Converted),
                },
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
                Kind::Data if probe.is_broadcast_data(stream) && kind.container == "mpegts" => Some(Treatment::Copied),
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

    /// `sound` are the options of the first input.
    fn arguments(&mut self, sound: &str) -> Result<Arguments, Trouble> {
        let tags = self.scratch_file(self.ffmetadata().as_bytes())?;
        let mut arguments =
            Arguments::new().with(sound).with("-protocol_whitelist file -f ffmetadata -i").file(&tags)?;
        // A Blu-ray's and a broadcast's subtitles last until the next, where a DVD's must state how long.
        for track in self.tracks.iter().filter(|track| matches!(track.treatment, Treatment::Converted("dvdsub"))) {
            arguments = arguments
                .with(&format!("-fix_sub_duration:{}", track.source.as_ref().map_or(0, |source| source.index)));
        }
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
        for (index, picture, _) in self.rotated_in_matroska() {
            let room = "-".repeat(picture.title().map_or(0, str::len) + patch::ROTATION_BYTES);
            arguments = arguments.with(&format!("-metadata:s:{index} title={room}"));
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
        // A header that is corrected afterwards would fail its checksum.
        let unchecked = if self.rotated_in_matroska().next().is_some() { "-write_crc32 0" } else { "" };
        arguments = arguments.with(bare).with(unchecked);
        // ffmpeg counts DTS, FLAC in MP4, and the boxes of 360° video as unofficial.
        arguments = arguments.with("-strict experimental -f").with(self.kind.container).file(&self.unfinished)?;
        for (index, (stream, encoder)) in self.set_aside.iter().enumerate() {
            arguments = arguments.with(&format!("-map {FILM_INPUT}:{} -c:{index} {encoder}", stream.index));
        }
        match &self.subtitles {
            Some((_, file)) => Ok(arguments.with("-map_chapters -1 -f matroska").file(file.unfinished_path())?),
            None => Ok(arguments),
        }
    }

    /// The place, the stream and the angle of each picture whose rotation is put in afterwards.
    fn rotated_in_matroska(&self) -> impl Iterator<Item = (usize, &Stream, f32)> {
        let tracks = self.tracks.iter().enumerate().filter(|_| matches!(self.kind.container, "matroska" | "webm"));
        tracks.filter_map(|(index, track)| {
            track.source.as_ref().and_then(|source| Some((index, source, source.rotation_deg?)))
        })
    }

    /// The tags and the chapters that ffmpeg is to write.
    fn ffmetadata(&self) -> String {
        let metadata = &self.format.metadata;
        match self.tagging {
            Tagging::Mapped | Tagging::Afterwards(TagForm::Mp4) => {
                // A movie's first chapter starts with the movie, so one without a title fills the time before it.
                let first = metadata.chapters.first().filter(|first| self.kind.is_iso() && first.span_ms.start > 0);
                let lead_in = first.map(|first| Chapter { span_ms: 0..first.span_ms.start, title: String::new() });
                write_ffmetadata(&metadata.ffmpeg_tags(), &[lead_in.as_slice(), &metadata.chapters].concat())
            }
            Tagging::Afterwards(_) => write_ffmetadata(&[], &[]),
            // ffmpeg would round the seconds of a chapter's start, so the chapters too go as comments.
            Tagging::Comments => {
                let pictures = metadata.picture_blocks().map(picture_comment);
                write_ffmetadata(&Vec::from_iter(metadata.joined_comments().into_iter().chain(pictures)), &[])
            }
        }
    }

    fn with_track(&self, arguments: Arguments, index: usize, Track { source, treatment }: &Track) -> Arguments {
        let from = source.as_ref().map_or(0, |source| source.index);
        let options = match (treatment, source) {
            (Treatment::Rendered, _) if self.is_relabelled() => format!("-map 0:a -c:{index} copy"),
            (Treatment::Rendered, _) | (_, None) => {
                let (channels, rate_hz) = (self.format.channels(), self.format.sample_rate_hz);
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

    /// Makes the file state its picture's rotation, and name its speakers as they are stored.
    ///
    /// ffmpeg stores PCM in WAV's order, but gives it a Core Audio layout with the same speakers in any order.
    fn correct_header(&self) -> io::Result<()> {
        const HEAD_BYTES: u64 = 1 << 20;
        let mut file = File::options().read(true).write(true).open(&self.unfinished)?;
        let (mut head, mut patches) = (Vec::new(), Vec::new());
        (&file).take(HEAD_BYTES).read_to_end(&mut head)?;
        for (index, picture, angle_deg) in self.rotated_in_matroska() {
            let patch = patch::matroska_rotation(&head, index, angle_deg, picture.title());
            patches.push(patch.ok_or_else(|| io::Error::other("has no room for the picture's rotation; write MP4"))?);
        }
        for (position, track) in self.sounds().enumerate().filter(|_| self.kind.is_iso()) {
            let Some(written) = SoundDescription::of(&self.unfinished, position) else { continue };
            let source = self.film.as_ref().zip(track.source.as_ref());
            patches.extend(match track.treatment {
                Treatment::Rendered if self.codec.name() == "aac" => patch::wide_aac_as_7_1(&written),
                Treatment::Encoded(codec) if codec.name() == "aac" => patch::wide_aac_as_7_1(&written),
                Treatment::Rendered => patch::tag_and_bitmap(&written)
                    .map(|found| (found.0, core_audio_layout(self.format.speakers.layout()))),
                Treatment::Copied => {
                    let stated =
                        source.and_then(|(film, source)| patch::tag_and_bitmap(&film.probe.description(source)?));
                    patch::tag_and_bitmap(&written).zip(stated).map(|(written, stated)| (written.0, stated.1))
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
        let (tags, has_chapters) = (metadata.ffmpeg_tags(), !metadata.chapters.is_empty());
        match self.tagging {
            Tagging::Afterwards(form) => lose(has_chapters && form == TagForm::Ape, "the chapters"),
            Tagging::Comments => {}
            Tagging::Mapped if self.kind.container == "matroska" => {}
            Tagging::Mapped
                if tags.is_empty() && !has_chapters && metadata.cover().is_none() && self.film.is_none() => {}
            Tagging::Mapped => {
                let written = Probe::of(&self.unfinished)?;
                lose(has_chapters && written.chapters.is_empty(), "the chapters");
                lose(metadata.cover().is_some() && !written.has(Kind::Cover), "the cover");
                let sources =
                    || self.tracks.iter().flat_map(|track| &track.source).filter(|source| source.kind != Kind::Data);
                let is_lost = |has: fn(&Stream) -> bool| sources().any(has) && !written.streams.iter().any(has);
                lose(
                    self.kind.container != "webm" && is_lost(|stream| stream.rotation_deg.is_some()),
                    "the picture's rotation",
                );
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

/// A picture's Vorbis comment, as a name and a value. ffmpeg keeps one value for each name, so the comment is divided
/// at the "=" that pads its end instead, which makes every name different.
fn picture_comment(mut block: Vec<u8>) -> (String, String) {
    if block.len().is_multiple_of(3) {
        // Without a space at the description's start there would be no padding. Its length follows the media type.
        let length_at = |at: usize| u32::from_be_bytes([block[at], block[at + 1], block[at + 2], block[at + 3]]);
        let description = 8 + length_at(4) as usize;
        let longer = (length_at(description) + 1).to_be_bytes();
        block.splice(description..description + 4, longer.into_iter().chain(*b" "));
    }
    let text = BASE64_STANDARD.encode(block);
    let (picture, padding) = text.split_once('=').expect("its length calls for padding");
    (format!("METADATA_BLOCK_PICTURE={picture}"), padding.to_owned())
}
