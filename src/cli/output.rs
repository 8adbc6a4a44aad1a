//! An output: WAV, AIFF, CAF, FLAC, or another format through ffmpeg, as its extension says.

use std::path::{Path, PathBuf};

use super::Failure;
use super::console::Report;
use super::ffmpeg::{Encoder, Format};
use super::input::Reader;
use super::level::Meter;
use super::paths::{self, Target};
use crate::dsp::speakers::ChannelMap;
use crate::files::audio::{AudioWriter, BitDepth, Form, OutputFormat, UnfinishedFile};

const FORMS: [(Form, &str); 4] =
    [(Form::Wav, "wav wave bwf rf64 bw64"), (Form::Flac, "flac"), (Form::Aiff, "aif aifc aiff"), (Form::Caf, "caf")];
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
    Own(Form),
    Other(&'static Format),
}

impl Container {
    /// The one that `path` names, if it can have `--bit-depth`. Pipes, devices and names without an extension get WAV.
    pub fn of(path: &Path, depth: Option<BitDepth>) -> Result<Self, Failure> {
        let extension = if paths::is_pipe(path) { String::new() } else { extension(path) };
        let own = FORMS.iter().find(|row| extension.is_empty() || row.1.split(' ').any(|own| own == extension));
        let (container, has_depth) = match (own, Format::of(&extension)) {
            (Some(&(form, _)), _) => (Self::Own(form), (form, depth) != (Form::Flac, Some(BitDepth::Float))),
            (_, Some(format)) => (Self::Other(format), format.codec(depth).is_some()),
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
        FORMS.iter().flat_map(|row| row.1.split(' ')).chain(Format::extensions())
    }

    pub fn takes_picture(self) -> bool {
        matches!(self, Self::Other(format) if format.takes_picture)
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
    Own(Box<AudioWriter>, Form),
    /// ffmpeg is ended before its file is removed.
    Other(Box<Encoder>, UnfinishedFile),
}

/// A complete output that has yet to take its name. Dropping it leaves nothing.
pub struct Written {
    /// `None` for a pipe.
    pub file: Option<UnfinishedFile>,
    /// Which of a film's sound tracks is the rendered one, from 1.
    pub sound_track: Option<usize>,
    /// The highest sample that a lossy codec was given.
    pub lossy_peak_db: Option<f64>,
    /// The subtitles that the file has no room for.
    subtitles: Option<UnfinishedFile>,
    report: Report,
}

impl Output {
    /// Starts a file, or standard output for `-`, with the tags and the picture of `input`.
    pub fn create(path: &Path, options: OutputOptions, speakers: ChannelMap, input: &Reader) -> Result<Self, Failure> {
        let (container, source) = (Container::of(path, options.depth)?, input.source());
        let (target, name) = (Target { path, overwrites: options.overwrites }, paths::output_name(path));
        let form = if let Container::Own(form) = container { Some(form) } else { None };
        // Only WAV can name another order than its own.
        let stored = if form == Some(Form::Wav) { speakers } else { speakers.layout().into() };
        let format = |depth| OutputFormat {
            form: form.unwrap_or(Form::Wav),
            metadata: source.metadata().converted(form, input.info.sample_rate_hz),
            ..OutputFormat::new(input.info.sample_rate_hz, stored, depth)
        };
        let is_same_kind = source.film().is_some() || extension(path) == extension(input.path());
        let keeps_depth = options.keeps_depth || is_same_kind && !matches!(form, Some(Form::Wav | Form::Flac));
        let (writer, depth) = match container {
            Container::Own(form) => {
                let own_depth =
                    source.depth().filter(|&depth| keeps_depth && (form, depth) != (Form::Flac, BitDepth::Float));
                let usual = if matches!(form, Form::Wav | Form::Caf) { BitDepth::Float } else { BitDepth::Integer24 };
                let depth = options.depth.or(own_depth).unwrap_or(usual);
                (Writer::Own(target.start(&format(depth))?.into(), form), Some(depth))
            }
            Container::Other(kind) => {
                let codec = match options.depth {
                    None if keeps_depth => kind.codec_like(source.depth(), stored.layout()),
                    depth => kind.codec(depth).expect("the container has been checked"),
                };
                let (file, format) = (target.start_file()?, format(codec.depth.unwrap_or(BitDepth::Float)));
                let encoder = Encoder::start(file.unfinished_path(), target, (kind, codec), format, source.film())?;
                (Writer::Other(encoder.into(), file), codec.depth)
            }
        };
        let mut report = Report::default();
        if stored != speakers {
            let name = name.display();
            report.notes.push(format!("{name}: its format fixes the order of the channels; only WAV takes another."));
        }
        if let losses @ [_, ..] = &source.metadata().losses_in(form)[..] {
            report.warnings.push(format!("{}: has no room for {}", name.display(), losses.join("; ")));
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
        matches!(self.writer, Writer::Own(_, Form::Flac) | Writer::Other(..))
    }

    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Failure> {
        let channels: Vec<_> = self.order.iter().map(|&channel| &*channels[channel]).collect();
        self.meter.add(&channels);
        match &mut self.writer {
            Writer::Own(writer, _) => Ok(writer.write(&channels)?),
            Writer::Other(encoder, _) => encoder.write(&channels),
        }
    }

    pub fn close(self) -> Result<Written, Failure> {
        let Self { depth, writer, meter, name, mut report, .. } = self;
        let (file, sound_track, subtitles) = match writer {
            Writer::Own(writer, _) => (writer.close()?, None, None),
            Writer::Other(encoder, file) => (Some(file), encoder.sound_track(), encoder.finish(&mut report)?),
        };
        let reading = meter.reading();
        if let Some(peak_db @ LEAST_OVER_DB..) = reading.true_peak_db {
            report.warnings.push(format!(
                "{}: its true peak is {peak_db:+.1} dBTP, which players and encoders may clip; --ceiling -1 lowers it",
                name.display()
            ));
        }
        let lossy_peak_db = reading.sample_peak_db.filter(|_| depth.is_none());
        Ok(Written { file, sound_track, lossy_peak_db, subtitles, report })
    }
}

impl Written {
    /// Gives the file its name, and adds what there is to say of it to `report`.
    pub fn finish(self, report: &mut Report) -> Result<(), Failure> {
        self.subtitles.into_iter().chain(self.file).try_for_each(UnfinishedFile::finish)?;
        report.notes.extend(self.report.notes);
        report.warnings.extend(self.report.warnings);
        Ok(())
    }
}
