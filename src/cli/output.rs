//! An output: WAV, FLAC, or another format through ffmpeg, as its extension says.

use std::path::{Path, PathBuf};

use super::Failure;
use super::console::Report;
use super::ffmpeg::{Encoder, Format, Picture};
use super::input::Reader;
use super::level::Meter;
use super::paths::{self, Target};
use crate::dsp::speakers::ChannelMap;
use crate::files::audio::{BitDepth, FlacWriter, OutputFormat, UnfinishedFile, WavWriter};

const WAV_EXTENSIONS: [&str; 5] = ["wav", "wave", "bwf", "rf64", "bw64"];
/// A true peak that rounds to 0.0 dBTP is no over.
const LEAST_OVER_DB: f64 = 0.05;

/// What the flags say of every output.
#[derive(Clone, Copy)]
pub struct OutputOptions {
    /// `--bit-depth`.
    pub depth: Option<BitDepth>,
    /// `--format same`.
    pub keeps_depth: bool,
    pub overwrites: bool,
}

#[derive(Clone, Copy)]
pub enum Container {
    Wav,
    Flac,
    Other(&'static Format),
}

impl Container {
    /// The one that `path` names, if it can have `--bit-depth`. Pipes, devices and names without an extension get WAV.
    pub fn of(path: &Path, depth: Option<BitDepth>) -> Result<Self, Failure> {
        let extension = if paths::is_pipe(path) { String::new() } else { extension(path) };
        let (container, has_depth) = match (extension.as_str(), Format::of(&extension)) {
            ("flac", _) => (Self::Flac, depth != Some(BitDepth::Float)),
            (_, Some(format)) => (Self::Other(format), format.codec(depth).is_some()),
            (own, None) if own.is_empty() || WAV_EXTENSIONS.contains(&own) => (Self::Wav, true),
            _ => {
                let known = Self::extensions().collect::<Vec<_>>().join(", ");
                let name = path.display();
                return Err(Failure::Usage(format!(
                    "{name}: .{extension} is no format that is written; those are {known}"
                )));
            }
        };
        let refusal = || format!("--bit-depth: a .{extension} file cannot have that depth; leave the flag out");
        if has_depth { Ok(container) } else { Err(Failure::Usage(refusal())) }
    }

    /// The extensions that choose a format.
    pub fn extensions() -> impl Iterator<Item = &'static str> {
        WAV_EXTENSIONS.into_iter().chain(["flac"]).chain(Format::extensions())
    }

    pub fn takes_picture(self) -> bool {
        matches!(self, Self::Other(format) if format.picture == Picture::Moving)
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file that is being written. Dropping it leaves nothing.
pub struct Output {
    /// How its samples are stored; `None` for a lossy codec.
    pub depth: Option<BitDepth>,
    writer: Writer,
    /// For each channel of the file, the one that [`Output::write`] is given.
    order: Vec<usize>,
    meter: Meter,
    name: PathBuf,
    report: Report,
}

enum Writer {
    Wav(Box<WavWriter>),
    Flac(Box<FlacWriter>),
    /// ffmpeg is ended before its file is removed.
    Other(Box<Encoder>, UnfinishedFile),
}

/// A complete output that has yet to take its name. Dropping it leaves nothing.
pub struct Written {
    /// `None` for a pipe.
    pub file: Option<UnfinishedFile>,
    /// Which of a film's sound tracks is the rendered one, from 1.
    pub sound_track: Option<usize>,
    report: Report,
}

impl Output {
    /// Starts a file, or standard output for `-`, with the tags and the picture of `input`.
    pub fn create(path: &Path, options: OutputOptions, speakers: ChannelMap, input: &Reader) -> Result<Self, Failure> {
        let (container, source) = (Container::of(path, options.depth)?, input.source());
        let (target, name) = (Target { path, overwrites: options.overwrites }, paths::output_name(path));
        // Only WAV can name another order than its own.
        let stored = if matches!(container, Container::Wav) { speakers } else { speakers.layout().into() };
        let format = |depth| OutputFormat {
            metadata: source.metadata().clone(),
            ..OutputFormat::new(input.info.sample_rate_hz, stored, depth)
        };
        let own_depth = options.depth.or(source.depth().filter(|_| options.keeps_depth));
        let (writer, depth) = match container {
            Container::Wav => {
                let depth = own_depth.unwrap_or(BitDepth::Float);
                (Writer::Wav(target.start_wav(&format(depth))?.into()), Some(depth))
            }
            Container::Flac => {
                let depth = own_depth.filter(|&depth| depth != BitDepth::Float).unwrap_or(BitDepth::Integer24);
                (Writer::Flac(FlacWriter::to(target.start_file()?, &format(depth))?.into()), Some(depth))
            }
            Container::Other(kind) => {
                let is_alike =
                    options.keeps_depth || source.film().is_some() || extension(path) == extension(input.path());
                let codec = match options.depth {
                    None if is_alike => Some(kind.codec_like(source.depth(), stored.layout())),
                    depth => kind.codec(depth),
                };
                let (codec, file) = (codec.expect("the container has been checked"), target.start_file()?);
                let format = format(codec.depth.unwrap_or(BitDepth::Float));
                let encoder = Encoder::start(file.unfinished_path(), path, (kind, codec), &format, source.film())?;
                (Writer::Other(encoder.into(), file), codec.depth)
            }
        };
        let mut report = Report::default();
        if stored != speakers {
            let name = name.display();
            report.notes.push(format!("{name}: its format fixes the order of the channels; only WAV takes another."));
        }
        if matches!(container, Container::Flac) && source.metadata().has_markers() {
            report.warnings.push(format!("{}: has no room for markers and loops; WAV keeps them", name.display()));
        }
        let order: Vec<_> = stored.speakers().iter().filter_map(|&speaker| speakers.channel_of(speaker)).collect();
        Ok(Self { depth, writer, meter: Meter::of_overs(order.len()), order, name: name.to_owned(), report })
    }

    /// Whether a sample over full scale would be cut off, in the file or in a player that decodes it.
    pub fn can_clip(&self) -> bool {
        self.depth != Some(BitDepth::Float)
    }

    /// Whether encoding it is enough work for a thread.
    pub fn is_compressed(&self) -> bool {
        !matches!(self.writer, Writer::Wav(_))
    }

    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Failure> {
        let channels: Vec<_> = self.order.iter().map(|&channel| &*channels[channel]).collect();
        self.meter.add(&channels);
        match &mut self.writer {
            Writer::Wav(writer) => Ok(writer.write(&channels)?),
            Writer::Flac(writer) => Ok(writer.write(&channels)?),
            Writer::Other(encoder, _) => encoder.write(&channels),
        }
    }

    pub fn close(self) -> Result<Written, Failure> {
        let Self { writer, meter, name, mut report, .. } = self;
        let (file, sound_track) = match writer {
            Writer::Wav(writer) => (writer.close()?, None),
            Writer::Flac(writer) => (Some(writer.close()?), None),
            Writer::Other(encoder, file) => {
                let sound_track = encoder.sound_track();
                report.warnings.extend(encoder.finish()?);
                (Some(file), sound_track)
            }
        };
        if let Some(peak_db @ LEAST_OVER_DB..) = meter.reading().true_peak_db {
            report.warnings.push(format!(
                "{}: its true peak is {peak_db:+.1} dBTP, which players and encoders may clip; --ceiling -1 lowers it",
                name.display()
            ));
        }
        Ok(Written { file, sound_track, report })
    }
}

impl Written {
    /// Gives the file its name, and adds what there is to say of it to `report`.
    pub fn finish(self, report: &mut Report) -> Result<(), Failure> {
        self.file.map_or(Ok(()), UnfinishedFile::finish)?;
        report.notes.extend(self.report.notes);
        report.warnings.extend(self.report.warnings);
        Ok(())
    }
}
