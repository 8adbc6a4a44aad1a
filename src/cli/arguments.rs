//! An effect's command line, and the job that it describes.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

use super::level::Level;
use super::output::{Container, OutputOptions};
use super::paths::{OVERWRITE, Target};
use super::setting::Setting;
use super::source::Selection;
use super::wiring::Wired;
use super::{Failure, PROGRAM};
use crate::files::audio::BitDepth;

const PATHS: &str = "PATHS";
const OUT_DIR: &str = "out-dir";
const FORMAT: &str = "format";
const ALBUM: &str = "album";
const TRACK: &str = "track";
const JOIN: &str = "join";
const BIT_DEPTH: &str = "bit-depth";
const LOUDNESS: &str = "loudness";
const PEAK: &str = "peak";
const CEILING: &str = "ceiling";
const RING_OUT: &str = "ring-out";
const QUIET: &str = "quiet";
/// `--format`'s word for each input's own extension.
pub const SAME_FORMAT: &str = "same";

/// What is read, and where it is written.
pub enum Paths<'a> {
    One { input: &'a Path, output: &'a Path },
    Many { inputs: Vec<&'a Path>, folder: &'a Path, format: &'a str, is_album: bool },
}

/// What is done to each input.
pub struct Job<'a, S: 'static> {
    pub setting: Setting<'a, S>,
    pub selection: Selection,
    pub output: OutputOptions,
    pub level: Level,
    pub rings_out: bool,
    pub is_quiet: bool,
}

pub fn describe<S: Wired>() -> Command {
    let path = |name| Arg::new(name).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::AnyPath);
    let depths = PossibleValuesParser::new(["16".into(), "24".into(), PossibleValue::new("float").alias("32")]);
    let depths = depths.map(|depth| match depth.as_str() {
        "16" => BitDepth::Integer16,
        "24" => BitDepth::Integer24,
        _ => BitDepth::Float,
    });
    let formats =
        PossibleValuesParser::new(Container::extensions().chain([SAME_FORMAT])).map(|typed| typed.to_lowercase());
    let usage = |words| format!("{PROGRAM} {} {words} [OPTIONS]", S::COMMAND);
    Command::new(S::COMMAND)
        .about(S::SUMMARY)
        .override_usage(format!("{}\n       {}", usage("<IN> <OUT>"), usage("<IN>... --out-dir <DIR>")))
        .after_help(format!("{}\n\nA number's flag also takes times, as in \"0s=0, 4s=70\", and glides between them.", S::CHANNELS))
        .arg(path(PATHS).value_name("IN> <OUT").action(ArgAction::Append).required(true).help(
            "A sound file or a movie, and the file to write, whose extension chooses its format; - is standard input or output",
        ))
        .args(Setting::<S>::flags(false))
        .args(selection_flags())
        .arg(Target::overwrite_flag())
        .arg(path(OUT_DIR).long(OUT_DIR).value_name("DIR").help("Renders every file and folder named into this folder, on all cores"))
        .arg(option(FORMAT, "EXTENSION").value_parser(formats).ignore_case(true).hide_possible_values(true).requires(OUT_DIR).help(
            "The outputs' format with --out-dir [wav, flac, m4a, mp4 and so on, or same for each input's own; default wav]",
        ))
        .arg(switch(ALBUM).requires(OUT_DIR).help("Plays the files of each folder in order as one programme, with one gain"))
        .arg(option(BIT_DEPTH, "BITS").alias("bits").ignore_case(true).value_parser(depths).help(
            "The output's samples; integers are dithered [default float, or 24 for FLAC]",
        ))
        .arg(level(LOUDNESS, "LUFS").help("Sets the output's integrated loudness, by one gain [-70 to 0]"))
        .arg(level(PEAK, "DBTP").help("Sets the output's true peak, by one gain; with --loudness it is a ceiling [-70 to 0]"))
        .arg(level(CEILING, "DBTP").help("Lowers the output by one gain if its true peak is over this [-70 to 0]"))
        .arg(switch(RING_OUT).help("Lets the effect's tail sound on past the input's end"))
        .arg(switch(QUIET).short('q').help("Shows no progress and no notes, only warnings and errors"))
}

/// The flags that choose what is read of an input.
pub fn selection_flags() -> [Arg; 2] {
    [
        option(TRACK, "NUMBER")
            .value_parser(value_parser!(u16).range(1..))
            .help("The film's sound track, counted from 1 [default the one that the film flags]"),
        switch(JOIN)
            .conflicts_with(TRACK)
            .help("Makes one input of a folder of mono stems, or of a film's mono tracks"),
    ]
}

/// Reads [`selection_flags`].
pub fn selection(matches: &ArgMatches) -> Selection {
    let track = matches.get_one::<u16>(TRACK).copied().map(usize::from);
    Selection { track, joins_tracks: matches.get_flag(JOIN), keeps_picture: false }
}

pub fn option(name: &'static str, value_name: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name)
}

pub fn switch(name: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue)
}

/// A flag that takes decibels as the parameters do: with or without a unit, and with a point or a comma.
fn level(name: &'static str, unit: &'static str) -> Arg {
    option(name, unit).allow_hyphen_values(true).value_parser(|text: &str| {
        let text = text.to_lowercase().replace(',', ".").replace('−', "-");
        let number =
            ["lufs", "lkfs", "dbtp", "db", ""].iter().find_map(|unit| text.strip_suffix(unit)?.trim().parse().ok());
        number.filter(|number: &f64| (-70.0..=0.0).contains(number)).ok_or("it takes -70 to 0")
    })
}

impl<'a> Paths<'a> {
    pub fn from_matches(matches: &'a ArgMatches) -> Result<Self, Failure> {
        let paths: Vec<_> = matches.get_many::<PathBuf>(PATHS).into_iter().flatten().map(PathBuf::as_path).collect();
        match (matches.get_one::<PathBuf>(OUT_DIR), &paths[..]) {
            (Some(folder), _) => {
                let format = matches.get_one::<String>(FORMAT).map_or("wav", String::as_str);
                Ok(Self::Many { inputs: paths, folder, format, is_album: matches.get_flag(ALBUM) })
            }
            (None, &[input, output]) => Ok(Self::One { input, output }),
            (None, &[_, _, third, ..]) => Err(Failure::Usage(format!(
                "unexpected argument '{}' found; several inputs take --{OUT_DIR} (see --help)",
                third.display()
            ))),
            _ => Err(Failure::Usage(format!("<OUT> or --{OUT_DIR} is required (see --help)"))),
        }
    }
}

impl<'a, S: Wired> Job<'a, S> {
    pub fn from_matches(matches: &'a ArgMatches) -> Result<Self, Failure> {
        let mut setting = Setting::<S>::from_matches(matches, false)?;
        let [loudness_lufs, peak_db, ceiling_db] = [LOUDNESS, PEAK, CEILING].map(|flag| matches.get_one(flag).copied());
        let is_gain_undone = (loudness_lufs.is_some() || peak_db.is_some()) && setting.moves.is_empty();
        setting.idle_flags.extend(setting.typed_flags.iter().filter(|&&flag| flag == "output-gain" && is_gain_undone));
        Ok(Self {
            setting,
            selection: selection(matches),
            output: OutputOptions {
                depth: matches.get_one(BIT_DEPTH).copied(),
                keeps_depth: matches.get_one::<String>(FORMAT).is_some_and(|format| format == SAME_FORMAT),
                overwrites: matches.get_flag(OVERWRITE),
            },
            level: Level { loudness_lufs, peak_db, ceiling_db },
            rings_out: matches.get_flag(RING_OUT),
            is_quiet: matches.get_flag(QUIET),
        })
    }
}
