//! `amplio-render analyse`: a file's layout, loudness, peaks and stereo image.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};
use ebur128::Mode;
use serde::Serialize;

use super::console::{self, Report};
use super::input::Reader;
use super::level::Meter;
use super::source::Selection;
use super::speakers::{self, ChosenLayout};
use super::{Failure, arguments, paths};
use crate::dsp::kernels::add_scaled;
use crate::dsp::speakers::{ChannelMap, ChannelOrder};
use crate::files::audio::ChannelRoles;
use crate::files::error::printable;

pub const NAME: &str = "analyse";
const FILE: &str = "FILE";
const JSON: &str = "json";
const LAYOUT: &str = "layout";
const BLOCK_FRAMES: usize = 4096;

/// The fields are the keys of `--json`. What a file does not have, such as the loudness of silence, is `null`.
#[derive(Serialize)]
struct Analysis {
    file: String,
    sample_rate_hz: u32,
    channels: usize,
    frames: u64,
    duration_s: f64,
    layout: String,
    is_layout_guessed: bool,
    speakers: Vec<&'static str>,
    loudness_lufs: Option<f64>,
    loudness_range_lu: Option<f64>,
    true_peak_dbtp: Option<f64>,
    sample_peak_dbfs: Option<f64>,
    correlation: Option<f64>,
    width_percent: Option<f64>,
}

/// The sums of L², R² and L·R of the stereo downmix.
#[derive(Default)]
struct Image([f64; 3]);

pub fn describe() -> Command {
    let files = Arg::new(FILE).required(true).num_args(1..).value_parser(value_parser!(PathBuf));
    let layout = format!("The file's speakers, where it does not name them [{}]", ChosenLayout::describe());
    Command::new(NAME)
        .alias("analyze")
        .about("Prints a file's layout, loudness, true peak, correlation and width")
        .arg(files.value_hint(ValueHint::FilePath).help("Sound files or movies; - is standard input"))
        .arg(arguments::switch(JSON).help("Prints one line of JSON for each file"))
        .arg(arguments::option(LAYOUT, "NAME").help(layout))
        .args(arguments::selection_flags())
}

/// Goes on past a bad file, and fails with the last one.
pub fn run(matches: &ArgMatches) -> Result<(), Failure> {
    let chosen = matches.get_one::<String>(LAYOUT).map_or(Ok(None), |typed| ChosenLayout::parse(typed));
    let chosen = chosen.map_err(|cause| Failure::Usage(format!("--{LAYOUT}: {cause}")))?;
    let (mut failure, mut gap) = (None::<Failure>, "");
    for path in matches.get_many::<PathBuf>(FILE).into_iter().flatten() {
        let text = match analyse(path, arguments::selection(matches), chosen) {
            Ok(analysis) if matches.get_flag(JSON) => serde_json::to_string(&analysis).expect("the fields are plain"),
            Ok(analysis) => format!("{}{}", std::mem::replace(&mut gap, "\n"), analysis.in_words()),
            Err(next) => {
                failure.replace(next).into_iter().for_each(|earlier| console::say("error", &earlier.into_cause()));
                continue;
            }
        };
        console::print(&text)?;
    }
    failure.map_or(Ok(()), Err)
}

fn analyse(path: &Path, selection: Selection, chosen: Option<ChosenLayout>) -> Result<Analysis, Failure> {
    let mut reader = Reader::open(path, selection)?;
    let (info, name) = (reader.info, paths::input_name(path));
    let map = match speakers::of_input(&info, chosen, ChannelOrder::Wav) {
        Err(cause) if chosen.is_some() => return Err(Failure::of_file(name, cause)),
        found => found.ok().filter(|_| chosen.is_some() || info.channels > 1 && info.roles != ChannelRoles::Objects),
    };
    let (layout, counted) = match (map, info.roles) {
        (Some(map), _) => (map.layout().to_string(), 0),
        _ if info.channels == 1 => ("Mono".to_owned(), 1),
        // The omnidirectional component stands for the whole scene.
        (_, ChannelRoles::AmbiX) => ("AmbiX".to_owned(), 1),
        (_, ChannelRoles::AmbiXWithStereo) => ("AmbiX with head-locked stereo".to_owned(), 1),
        (_, ChannelRoles::FuMa) => ("FuMa".to_owned(), 1),
        (_, ChannelRoles::OtherAmbisonics) => ("Other Ambisonics".to_owned(), 1),
        (_, ChannelRoles::Objects) => ("ADM objects".to_owned(), info.channels),
        _ => ("Unknown".to_owned(), info.channels),
    };
    let mut meter = match &map {
        Some(map) => Meter::of_speakers(info.sample_rate_hz, map, Mode::LRA),
        None => Meter::of_channels(info.sample_rate_hz, info.channels, counted),
    };

    let (mut image, mut frames) = (Image::default(), 0);
    _ = reader.scan(BLOCK_FRAMES, |channels| {
        meter.add(channels);
        image.add(channels, map.as_ref());
        frames += channels[0].len() as u64;
        ControlFlow::Continue(())
    })?;
    Report { notes: Vec::new(), warnings: reader.finish()? }.print(false);
    let reading = meter.reading();

    let rounded = |value: Option<f64>, scale: f64| {
        value.filter(|value| value.is_finite()).map(|value| (value * scale).round() / scale + 0.0)
    };
    Ok(Analysis {
        file: name.to_string_lossy().into_owned(),
        sample_rate_hz: info.sample_rate_hz,
        channels: info.channels,
        frames,
        duration_s: frames as f64 / f64::from(info.sample_rate_hz),
        layout,
        is_layout_guessed: map.is_some()
            && chosen.is_none()
            && info.channels > 2
            && info.roles == ChannelRoles::Unstated,
        speakers: map.as_ref().map(speakers::labels).unwrap_or_default(),
        loudness_lufs: rounded(reading.loudness_lufs, 100.0),
        loudness_range_lu: rounded(meter.range_lu(), 100.0),
        true_peak_dbtp: rounded(reading.true_peak_db, 100.0),
        sample_peak_dbfs: rounded(reading.sample_peak_db, 100.0),
        correlation: rounded(Some(image.correlation()), 1000.0),
        width_percent: rounded(Some(100.0 * image.side_over_mid()), 10.0),
    })
}

impl Image {
    /// Mono counts as both left and right. Other channels that are no speakers have no image.
    fn add(&mut self, channels: &[&mut [f32]], map: Option<&ChannelMap>) {
        let mut downmix = [[0.0; BLOCK_FRAMES]; 2];
        for (index, channel) in channels.iter().enumerate() {
            let unnamed = if channels.len() == 1 { [1.0; 2] } else { [0.0; 2] };
            let gains = map.map_or(unnamed, |map| map.speakers()[index].downmix_gains());
            downmix.iter_mut().zip(gains).for_each(|(side, gain)| add_scaled(channel, gain, side));
        }
        for (&left, &right) in downmix[0].iter().zip(&downmix[1]) {
            let (left, right, [left_power, right_power, product]) = (f64::from(left), f64::from(right), self.0);
            self.0 = [left_power + left * left, right_power + right * right, product + left * right];
        }
    }

    fn correlation(&self) -> f64 {
        self.0[2] / (self.0[0] * self.0[1]).sqrt()
    }

    /// The ratio of the RMS levels of L-R and L+R.
    fn side_over_mid(&self) -> f64 {
        let [left_power, right_power, product] = self.0;
        ((left_power + right_power - 2.0 * product).max(0.0) / (left_power + right_power + 2.0 * product)).sqrt()
    }
}

impl Analysis {
    fn in_words(&self) -> String {
        let figure = |value: Option<f64>, decimals, unit| {
            value.map_or("none".to_owned(), |value| format!("{value:.decimals$}{unit}"))
        };
        let order = if self.channels > 2 && !self.speakers.is_empty() {
            format!(" ({})", self.speakers.join(" "))
        } else {
            String::new()
        };
        let guess = if self.is_layout_guessed { ", a guess" } else { "" };
        let rows = [
            ("File", printable(&self.file)),
            (
                "Format",
                format!("{} at {} Hz, {:.3} s", speakers::count(self.channels), self.sample_rate_hz, self.duration_s),
            ),
            ("Layout", format!("{}{order}{guess}", self.layout)),
            ("Loudness", figure(self.loudness_lufs, 1, " LUFS")),
            ("Range", figure(self.loudness_range_lu, 1, " LU")),
            ("True peak", figure(self.true_peak_dbtp, 1, " dBTP")),
            ("Sample peak", figure(self.sample_peak_dbfs, 1, " dBFS")),
            ("Correlation", figure(self.correlation, 2, "")),
            ("Width", figure(self.width_percent, 0, " %")),
        ];
        rows.map(|(label, value)| format!("{label:<12} {value}")).join("\n")
    }
}
