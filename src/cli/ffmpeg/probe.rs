//! What ffmpeg finds in a file's header. It is asked itself, as ffprobe is not always installed with it.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use super::{Arguments, Trouble};
use crate::files::audio::{BitDepth, ChannelRoles, Chapter, Metadata, SoundDescription, clock_s};

const LOSSLESS_CODECS: [&str; 10] =
    ["flac", "alac", "truehd", "mlp", "wavpack", "ape", "tta", "tak", "wmalossless", "shorten"];
/// ffmpeg's dispositions. It prints them with spaces for the underscores.
const FLAGS: &str = "default dub original comment lyrics karaoke forced hearing_impaired visual_impaired clean_effects \
    captions descriptions dependent";
/// Before this version of its library, ffmpeg wrote 7.1 into a movie in another order than it stated.
const FIRST_ORDERLY_LAVF: u32 = 61;

#[derive(Clone)]
pub struct Probe {
    pub path: PathBuf,
    /// The name of ffmpeg's reader, such as "mpegts" or "mov".
    pub container: String,
    pub streams: Vec<Stream>,
    /// Under ffmpeg's names.
    pub tags: Vec<(String, String)>,
    pub chapters: Vec<Chapter>,
    pub length_s: Option<f64>,
    /// Whether the length is worked out from the file's size.
    pub is_length_estimated: bool,
    /// The major version of ffmpeg's library, if that wrote the file.
    lavf: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Picture,
    Cover,
    Sound,
    Subtitles,
    Attachment,
    Data,
}

#[derive(Clone)]
pub struct Stream {
    pub index: usize,
    pub kind: Kind,
    pub language: Option<String>,
    /// Each value's first line.
    pub tags: Vec<(String, String)>,
    /// Anticlockwise, if the picture is turned at all.
    pub rotation_deg: Option<f32>,
    /// Such as "ac3, 48000 Hz, 5.1(side), fltp, 448 kb/s (default)".
    description: String,
}

/// An input whose picture and other tracks the output is to have.
#[derive(Clone)]
pub struct Film {
    pub probe: Probe,
    /// The streams that the rendered sound stands in for.
    pub rendered: Vec<usize>,
}

impl Probe {
    pub fn of(path: &Path) -> Result<Self, Trouble> {
        let arguments = Arguments::new().with("-loglevel level+info").input(path)?;
        let (text, log) = arguments.with("-map_metadata 0 -fflags +bitexact -f ffmetadata pipe:1").run()?;
        let (tags, chapters) = read_ffmetadata(&String::from_utf8_lossy(&text));
        let lines = log.0.lines().filter_map(|line| line.strip_prefix("[info] "));
        let lines: Vec<_> = lines.take_while(|line| !line.starts_with("Output #0")).collect();
        let field = |start: &str| lines.iter().find_map(|line| line.strip_prefix(start)?.split([',', '.']).next());
        let clock = lines.iter().find_map(|line| line.strip_prefix("  Duration: ")?.split(',').next());
        Ok(Self {
            path: path.to_owned(),
            container: field("Input #0, ").unwrap_or_default().to_owned(),
            streams: read_streams(&lines),
            tags,
            chapters,
            length_s: clock.and_then(clock_s),
            is_length_estimated: log.0.contains("Estimating duration from bitrate"),
            lavf: field("    encoder         : Lavf").and_then(|major| major.parse().ok()),
        })
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Stream> + Clone {
        self.streams.iter().filter(move |stream| stream.kind == kind)
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.of_kind(kind).next().is_some()
    }

    /// What lofty reads of the file, and the rest as ffmpeg does.
    pub fn metadata(&self, mut metadata: Metadata) -> Result<Metadata, Trouble> {
        if metadata.tags().next().is_none() {
            self.tags.iter().for_each(|(name, value)| metadata.add_tag(name, value));
        }
        if metadata.chapters.is_empty() {
            metadata.chapters.clone_from(&self.chapters);
        }
        let has_cover = metadata.cover().is_some();
        for cover in self.of_kind(Kind::Cover).filter(|_| !has_cover) {
            let options = format!("-map 0:{} -c copy -frames:v 1 -f image2pipe pipe:1", cover.index);
            metadata.add_picture(&Arguments::new().input(&self.path)?.with(&options).run()?.0);
        }
        Ok(metadata)
    }

    /// The description of a sound track in an MP4 or QuickTime movie.
    pub fn description(&self, sound: &Stream) -> Option<SoundDescription> {
        let position = self.of_kind(Kind::Sound).position(|other| other.index == sound.index);
        SoundDescription::of(&self.path, position.filter(|_| self.container == "mov")?)
    }

    /// A track's channels, where they are some that the WAV file in the pipe cannot name, or that ffmpeg may misname.
    pub fn roles(&self, sound: &Stream, channels: usize) -> Option<ChannelRoles> {
        let is_misordered = self.lavf.is_some_and(|major| major < FIRST_ORDERLY_LAVF);
        let stated = self.description(sound).and_then(|description| description.roles(channels, is_misordered));
        stated.or_else(|| roles(sound.layout()?))
    }

    /// Adds the file as an input whose AC-3 is decoded at its full dynamic range, and whose MP2 does not clip.
    pub(super) fn as_input(&self, arguments: Arguments) -> io::Result<Arguments> {
        let has_ac3 = self.streams.iter().any(|stream| matches!(stream.codec(), "ac3" | "eac3"));
        let mp2 = self.streams.iter().filter(|stream| stream.codec() == "mp2");
        let decoders: String = mp2.map(|stream| format!("-c:{} mp2float ", stream.index)).collect();
        arguments.with(if has_ac3 { "-drc_scale 0" } else { "" }).with(&decoders).input(&self.path)
    }

    /// Whether it is data of a transport stream that ffmpeg can write into another.
    pub(super) fn is_broadcast_data(&self, stream: &Stream) -> bool {
        self.container == "mpegts" && matches!(stream.codec(), "bin_data" | "klv" | "timed_id3")
    }

    /// The options of an output that reads all of a film's tracks and drops them.
    ///
    /// ffmpeg counts a transport stream's time from the first of the streams in use, so every run must use the same.
    pub(super) fn on_its_clock(&self, input: usize) -> String {
        let timed = self.streams.iter().filter(|stream| {
            matches!(stream.kind, Kind::Picture | Kind::Subtitles)
                || stream.rate_hz().is_some()
                || self.is_broadcast_data(stream)
        });
        let known = timed.filter(|stream| stream.codec() != "none");
        known.map(|stream| format!("-map {input}:{} ", stream.index)).collect::<String>() + "-c copy -t 0 -f null -"
    }
}

impl Stream {
    /// Reads what follows "Stream #0:", such as "1[0x101](eng): Audio: ac3, 48000 Hz".
    fn parse(line: &str) -> Option<Self> {
        let (head, rest) = line.split_once(": ")?;
        let (kind, description) = rest.split_once(": ")?;
        let language = head.split(['(', ')']).nth(1).filter(|&language| language != "und");
        let kind = match kind {
            "Video" if description.contains("(attached pic)") && !description.contains("(timed thumbnails)") => {
                Kind::Cover
            }
            "Video" if !description.contains("(attached pic)") => Kind::Picture,
            "Audio" => Kind::Sound,
            "Subtitle" => Kind::Subtitles,
            "Attachment" => Kind::Attachment,
            _ => Kind::Data,
        };
        Some(Self {
            index: head.split(['[', '(', ',']).next()?.parse().ok()?,
            kind,
            language: language.map(String::from),
            tags: Vec::new(),
            rotation_deg: None,
            description: description.to_owned(),
        })
    }

    pub fn codec(&self) -> &str {
        self.description.split([' ', ',']).next().unwrap_or_default()
    }

    /// Whether its container calls the codec by these four letters.
    pub fn is_coded_as(&self, name: &str) -> bool {
        self.description.contains(&format!("({name} / "))
    }

    /// A sound's rate, and the two fields that follow: its layout and its kind of sample.
    fn sound_field(&self, index: usize) -> Option<&str> {
        self.description.split(", ").skip_while(|field| !field.ends_with(" Hz")).nth(index)
    }

    /// `None` unless it is sound that ffmpeg could open.
    pub fn rate_hz(&self) -> Option<u32> {
        self.sound_field(0)?.strip_suffix(" Hz")?.parse().ok().filter(|_| self.channels() > 0 && self.codec() != "none")
    }

    /// Such as "5.1(side)" or "2 channels (FC+LFE)".
    pub fn layout(&self) -> Option<&str> {
        self.sound_field(1)
    }

    /// The list in a layout that has no name, such as "FL".
    pub fn listed_speakers(&self) -> Option<&str> {
        listed(self.layout()?)
    }

    pub fn channels(&self) -> usize {
        let number = |text: &str| text.trim().parse::<usize>().unwrap_or(0);
        let layout = self.layout().unwrap_or_default();
        match layout.split(['(', ' ']).next().unwrap_or_default() {
            "mono" => 1,
            "stereo" | "downmix" | "binaural" => 2,
            "quad" => 4,
            "hexagonal" => 6,
            "octagonal" | "cube" => 8,
            "hexadecagonal" => 16,
            "ambisonic" => {
                (number(layout.get(9..11).unwrap_or_default()) + 1).pow(2) + 2 * usize::from(layout.contains('+'))
            }
            counts => counts.split('.').map(number).sum(),
        }
    }

    /// `None` for a lossy codec.
    pub fn depth(&self) -> Option<BitDepth> {
        let codec = self.codec();
        let is_lossless =
            codec.starts_with("pcm_") || LOSSLESS_CODECS.contains(&codec) || self.description.contains("DTS-HD MA");
        // Such as "s16p", "flt" or "s32 (24 bit)".
        let sample = self.sound_field(2).filter(|_| is_lossless)?;
        let stated_bits = sample.split_once(" bit)").and_then(|(start, _)| start.rsplit('(').next()?.parse().ok());
        Some(BitDepth::holding(stated_bits.unwrap_or(if sample.starts_with("s16") || sample.starts_with("u8") {
            16
        } else {
            32
        })))
    }

    pub fn flags(&self) -> impl Iterator<Item = &'static str> {
        FLAGS.split(' ').filter(|flag| self.description.contains(&format!(" ({})", flag.replace('_', " "))))
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|tag| tag.0.eq_ignore_ascii_case(name)).map(|tag| tag.1.as_str())
    }

    /// Matroska has a title. MP4 has a name, and most programs put one in place of the handler's.
    pub fn title(&self) -> Option<&str> {
        let is_usual =
            |name: &str| ["Handl", "Core Media", "ISO Media", "GPAC", "GoPro"].iter().any(|mark| name.contains(mark));
        self.tag("title").or(self.tag("name")).or(self.tag("handler_name").filter(|name| !is_usual(name)))
    }
}

/// Such as "the subtitles in stream 3 (dvb_teletext, eng)".
impl fmt::Display for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            Kind::Picture | Kind::Cover => "picture",
            Kind::Sound => "sound",
            Kind::Subtitles => "subtitles",
            Kind::Attachment => "attachment",
            Kind::Data => "data",
        };
        let details =
            [Some(self.codec()).filter(|&codec| codec != "none"), self.language.as_deref(), self.tag("filename")];
        let details = details.into_iter().flatten().collect::<Vec<_>>().join(", ");
        write!(formatter, "the {kind} in stream {}", self.index)?;
        if details.is_empty() { Ok(()) } else { write!(formatter, " ({details})") }
    }
}

/// Reads the streams out of an input's outline. They may stand in programmes or groups, and so more than once.
fn read_streams(lines: &[&str]) -> Vec<Stream> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let mut streams = Vec::<Stream>::new();
    // How far the last stream's line and the heading of the present tags are indented, while their lines go on.
    let (mut stream_indent, mut tags_indent) = (None, None);
    for &line in lines {
        [stream_indent, tags_indent] =
            [stream_indent, tags_indent].map(|outer| outer.filter(|&outer| indent(line) > outer));
        let (text, stream) = (line.trim(), streams.last_mut().filter(|_| stream_indent.is_some()));
        if tags_indent.is_some() {
            let tag = text.split_once(": ").map(|(name, value)| (name.trim().to_owned(), value.to_owned()));
            stream.into_iter().for_each(|stream| stream.tags.extend(tag.clone()));
        } else if text == "Metadata:" {
            tags_indent = Some(indent(line));
        } else if let Some(stream) = text.strip_prefix("Stream #0:").and_then(Stream::parse) {
            streams.push(stream);
            stream_indent = Some(indent(line));
        } else if let Some((stream, (_, angle))) = stream.zip(text.split_once(": rotation of ")) {
            stream.rotation_deg = angle.trim_end_matches(" degrees").parse().ok().filter(|&angle| angle != 0.0);
        }
    }
    streams.sort_by_key(|stream| stream.index);
    streams.dedup_by_key(|stream| stream.index);
    streams
}

/// Reads a layout such as "ambisonic 1" or "14 channels (FL+FR+…)". Those with a name, such as "5.1", fit a mask.
fn roles(layout: &str) -> Option<ChannelRoles> {
    match layout.strip_prefix("ambisonic ").map(|order| order.split_once('+')) {
        Some(None) => Some(ChannelRoles::AmbiX),
        Some(Some((_, "stereo"))) => Some(ChannelRoles::AmbiXWithStereo),
        Some(_) => Some(ChannelRoles::OtherAmbisonics),
        None => {
            Some(ChannelRoles::from_names(&Vec::from_iter(listed(layout)?.split('+'))).unwrap_or(ChannelRoles::Unknown))
        }
    }
}

/// The list in a layout such as "2 channels (FC+LFE)".
pub(super) fn listed(layout: &str) -> Option<&str> {
    layout.split_once("channels (")?.1.split(')').next()
}

/// Reads lines of `name=value`, in which a backslash makes the next character plain text. Chapters follow the tags.
fn read_ffmetadata(text: &str) -> (Vec<(String, String)>, Vec<Chapter>) {
    let (mut tags, mut chapters, mut tick_ms) = (Vec::new(), Vec::<Chapter>::new(), 1.0);
    let (mut characters, mut name, mut word) = (text.chars(), None, String::new());
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.extend(characters.next()),
            '=' if name.is_none() => name = Some(std::mem::take(&mut word)),
            '\n' => {
                let (name, value) = (name.take(), std::mem::take(&mut word));
                let number = |text: &str| text.parse::<f64>().unwrap_or(0.0);
                match (name.as_deref(), chapters.last_mut()) {
                    (None, _) => chapters.extend((value == "[CHAPTER]").then(Chapter::default)),
                    (Some(name), None) => tags.push((name.to_owned(), value)),
                    (Some("TIMEBASE"), _) => {
                        tick_ms =
                            value.split_once('/').map_or(1.0, |(over, under)| 1000.0 * number(over) / number(under));
                    }
                    (Some("START"), Some(chapter)) => chapter.span_ms.start = (tick_ms * number(&value)).round() as u32,
                    (Some("END"), Some(chapter)) => chapter.span_ms.end = (tick_ms * number(&value)).round() as u32,
                    (Some(name), Some(chapter)) if name.eq_ignore_ascii_case("title") => chapter.title = value,
                    _ => {}
                }
            }
            _ => word.push(character),
        }
    }
    (tags, chapters)
}

/// The text that [`read_ffmetadata`] reads.
pub(super) fn write_ffmetadata(tags: &[(String, String)], chapters: &[Chapter]) -> String {
    let escaped = |text: &str| -> String {
        text.chars().flat_map(|one| "=;#[\\\n\r".contains(one).then_some('\\').into_iter().chain([one])).collect()
    };
    // ffmpeg takes the end of a line for text after any backslash, even one that is itself text.
    let line = |name: &str, value: &str| {
        format!("{}={}{}\n", escaped(name), escaped(value), if value.ends_with('\\') { " " } else { "" })
    };
    let chapters = chapters.iter().map(|Chapter { span_ms, title }| {
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={}\nEND={}\n{}", span_ms.start, span_ms.end, line("title", title))
    });
    [";FFMETADATA1\n".to_owned()]
        .into_iter()
        .chain(tags.iter().map(|(name, value)| line(name, value)))
        .chain(chapters)
        .collect()
}
