//! An effect's whole setting from the command line: `--preset`, a flag for each parameter, and the user's files.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};

use super::Failure;
use super::speakers::ChosenLayout;
use super::wiring::Wired;
use crate::dsp::speakers::SpeakerLayout;
use crate::files::{Contents, FileKind, load_eq, load_head, load_room};
use crate::params::scale::name_key;
use crate::params::{Controls, Param, Parameters, Scale, Unit};
use crate::rack::LoadedFiles;
use crate::state::{PresetFolder, Snapshot};

const LAYOUT: &str = "layout";
const PRESET: &str = "preset";

/// What the preset and the flags ask of an effect.
pub struct Setting<'a, S: 'static> {
    /// The parameters at the start.
    pub controls: Controls<S>,
    pub moves: Moves<S>,
    /// The speakers that `--layout` gives the input.
    pub input_layout: Option<ChosenLayout>,
    pub files: LoadedFiles,
    /// Where the preset and the files came from.
    pub read_paths: Vec<&'a Path>,
    /// The IDs of the parameters that were typed.
    pub typed_flags: Vec<&'static str>,
    /// The typed flags that the other settings leave nothing to do.
    pub idle_flags: Vec<&'static str>,
}

/// A file that an effect with settings `S` can use.
pub struct FileFlag<S> {
    pub kind: FileKind,
    pub help: &'static str,
    /// Whether the settings let it be heard.
    pub applies: fn(&S) -> bool,
}

impl<'a, S: Wired> Setting<'a, S> {
    /// Only a setting that `is_live` has flags for the head tracker.
    pub fn flags(is_live: bool) -> Vec<Arg> {
        let preset =
            Arg::new(PRESET).long(PRESET).value_name("NAME").value_parser(value_parser!(OsString)).help(format!(
                "Starts from a preset, which other flags then change [{}, or the name or the file of one of yours]",
                factory_names::<S>()
            ));
        let params = S::GROUPS.iter().flat_map(|group| {
            let params = group.params.iter().filter(move |param| has_flag(param, is_live));
            params.map(|param| flag(param).help_heading(group.name))
        });
        let files = S::FILES.iter().map(|file| {
            let flag = Arg::new(file_flag(file.kind)).long(file_flag(file.kind)).value_name("FILE").help(file.help);
            flag.value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath)
        });
        [preset].into_iter().chain(params).chain(files).collect()
    }

    /// Reads [`Setting::flags`]. Only a setting that is not live takes times.
    pub fn from_matches(matches: &'a ArgMatches, is_live: bool) -> Result<Self, Failure> {
        let preset = matches.get_one::<OsString>(PRESET);
        let (mut controls, mut files) = preset.map(|typed| load_preset::<S>(typed)).transpose()?.unwrap_or_default();
        let (mut moves, mut input_layout, mut typed_params) = (Moves::default(), None, Vec::new());
        for param in S::params() {
            let (has_flag, is_input_layout) = (has_flag(param, is_live), S::HAS_INPUT_LAYOUT && param.id == LAYOUT);
            if !has_flag || is_input_layout {
                param.set(&mut controls, param.default_value());
            }
            let Some(typed) = has_flag.then(|| matches.get_one::<String>(param.id)).flatten() else { continue };
            let parsed = match param.scale {
                _ if is_input_layout => ChosenLayout::parse(typed).map(|layout| input_layout = layout),
                Scale::Number(_) if !is_live && typed.contains('=') => moves.add(param, typed),
                scale => {
                    scale.parse(typed).map(|value| param.set(&mut controls, value)).map_err(|error| error.to_string())
                }
            };
            parsed.map_err(|cause| Failure::Usage(format!("--{}: {cause}", param.id)))?;
            typed_params.push(param);
        }
        moves.apply(0.0, &mut controls);

        let stations: Vec<_> = moves.stations(controls).map(|controls| controls.effect).collect();
        let idle_params = typed_params.iter().filter(|param| !stations.iter().any(|settings| param.applies(settings)));
        let mut idle_flags: Vec<_> = idle_params.map(|param| param.id).collect();
        let mut read_paths = Vec::from_iter(preset.map(Path::new));
        for file in S::FILES {
            let Some(path) = matches.get_one::<PathBuf>(file_flag(file.kind)) else { continue };
            match file.kind {
                FileKind::Head => files.head = Some(load_head(path)?.into()),
                FileKind::Room => files.room = Some(load_room(path)?.into()),
                FileKind::Eq => files.eq = Some(load_eq(path)?.into()),
            }
            read_paths.push(path);
            idle_flags.extend((!stations.iter().any(file.applies)).then_some(file_flag(file.kind)));
        }
        let typed_flags = typed_params.iter().map(|param| param.id).collect();
        Ok(Self { controls, moves, input_layout, files, read_paths, typed_flags, idle_flags })
    }

    /// A warning for each idle flag.
    pub fn warnings(&self) -> Vec<String> {
        self.idle_flags.iter().map(|flag| format!("--{flag} has no effect with these settings")).collect()
    }

    /// A line for each thing that had to be adapted in the files, for a track with these speakers.
    pub fn notes(&self, layout: SpeakerLayout) -> Vec<String> {
        let lines = |contents: Contents| {
            let name = contents.label().0.to_owned();
            contents.notes_for(layout).into_iter().map(move |note| format!("{name}: {note}"))
        };
        FileKind::ALL.iter().filter_map(|&kind| Contents::of(kind, &self.files)).flat_map(lines).collect()
    }
}

fn file_flag(kind: FileKind) -> &'static str {
    match kind {
        FileKind::Head => "hrtf",
        FileKind::Room => "brir",
        FileKind::Eq => "eq",
    }
}

/// A file is rendered offline, so the head tracker's parameters have no flags there, and stay off.
fn has_flag<S>(param: &Param<S>, is_live: bool) -> bool {
    is_live || !(param.id.starts_with("tracker") || param.id.starts_with("invert-"))
}

fn flag<S: Wired>(param: &Param<S>) -> Arg {
    let values = match param.id {
        LAYOUT if S::HAS_INPUT_LAYOUT => ChosenLayout::describe(),
        _ => param.scale.describe(),
    };
    let help = format!("{} [{values}; default {}]", param.help, param.scale.format(param.default_value()));
    let american = param.id.contains("centre").then(|| param.id.replace("centre", "center"));
    let flag = Arg::new(param.id).long(param.id).aliases(american).help(help);
    let suggested = Suggested(match param.id {
        LAYOUT if S::HAS_INPUT_LAYOUT => SpeakerLayout::NAMED.iter().map(|&(name, _)| name.to_owned()).collect(),
        _ => param.scale.choices().unwrap_or_default().iter().map(|&name| name.to_owned()).collect(),
    });
    match param.scale {
        Scale::Number(range) => flag.value_name(value_name(range.unit)).allow_hyphen_values(true),
        Scale::Choice(_) => flag.value_name("NAME").value_parser(suggested).hide_possible_values(true),
        Scale::Switch => {
            let flag = flag.value_name("ON|OFF").num_args(0..=1).default_missing_value("On");
            flag.value_parser(suggested).hide_possible_values(true)
        }
    }
}

/// Takes any text, for the parameter to read, and gives a shell these values to complete.
#[derive(Clone)]
struct Suggested(Vec<String>);

impl TypedValueParser for Suggested {
    type Value = String;

    fn parse_ref(&self, command: &Command, flag: Option<&Arg>, typed: &OsStr) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, flag, typed)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(|name| PossibleValue::new(name.to_lowercase().replace(' ', "-")))))
    }
}

fn value_name(unit: Unit) -> &'static str {
    match unit {
        Unit::None => "NUMBER",
        Unit::Degrees => "DEGREES",
        Unit::Percent => "PERCENT",
        _ => unit.suffix().trim(),
    }
}

/// The preset's settings, and the head, room and EQ inside it.
fn load_preset<S: Parameters>(typed: &OsStr) -> Result<(Controls<S>, LoadedFiles), Failure> {
    let text = typed.to_string_lossy();
    if let Some(preset) = S::PRESETS.iter().find(|preset| name_key(preset.name) == name_key(&text)) {
        return Ok((preset.applied_to(&Controls::default()), LoadedFiles::default()));
    }
    let folder = PresetFolder::<S>::usual().ok();
    let found = match &folder {
        Some(folder) => folder.find(typed),
        None => Snapshot::read(Path::new(typed)),
    };
    match found.and_then(|preset| Ok((preset.applied_to(&Controls::default()), preset.files()?))) {
        Err(error) if error.is_unknown_name() => {
            let own = folder.and_then(|folder| folder.names().ok()).unwrap_or_default();
            let names: Vec<_> = std::iter::once(factory_names::<S>()).chain(own).collect();
            Err(Failure::Usage(format!(
                "--preset: {text:?} is not understood; it takes {}, or a preset's file",
                names.join(", ")
            )))
        }
        loaded => loaded.map_err(|error| Failure::File(error.to_string())),
    }
}

fn factory_names<S: Parameters>() -> String {
    S::PRESETS.iter().map(|preset| preset.name).collect::<Vec<_>>().join(", ")
}

/// The parameters that move, as a host's automation would move them: `--zoom "0s=0, 4s=70"`.
#[derive(Default)]
pub struct Moves<S: 'static>(Vec<Lane<S>>);

struct Lane<S: 'static> {
    param: &'static Param<S>,
    /// At least one, in the order of their times.
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    time_s: f64,
    /// The control's position, 0 to 1, so that a frequency glides by equal ratios.
    position: f32,
}

impl<S: Default + Copy> Moves<S> {
    /// Reads a list of `TIME=VALUE`.
    fn add(&mut self, param: &'static Param<S>, typed: &str) -> Result<(), String> {
        let mut points: Vec<Point> = Vec::new();
        for (time, value) in pairs(typed)? {
            let time_s = seconds(time).ok_or_else(|| format!("{time:?} is no time, such as 4s, 250ms or 1:30.5"))?;
            if points.last().is_some_and(|last| time_s < last.time_s) {
                return Err(format!("{time:?} is earlier than the time before it"));
            }
            let value = param.scale.parse(value).map_err(|error| format!("at {}, {error}", time.escape_debug()))?;
            points.push(Point { time_s, position: param.scale.position_of(value) });
        }
        self.0.push(Lane { param, points });
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Sets each moving parameter to its value at `time_s`. The first and the last value hold beyond their times.
    pub fn apply(&self, time_s: f64, controls: &mut Controls<S>) {
        for Lane { param, points } in &self.0 {
            let next = points.partition_point(|point| point.time_s <= time_s);
            let (from, to) = (points[next.saturating_sub(1)], points[next.min(points.len() - 1)]);
            let share = if from.time_s < to.time_s { (time_s - from.time_s) / (to.time_s - from.time_s) } else { 0.0 };
            param.set(controls, param.scale.value_at(from.position + share as f32 * (to.position - from.position)));
        }
    }

    /// `start`, and what becomes of it at each typed time.
    fn stations(&self, start: Controls<S>) -> impl Iterator<Item = Controls<S>> {
        let times_s = self.0.iter().flat_map(|lane| &lane.points).map(|point| point.time_s);
        [0.0].into_iter().chain(times_s).map(move |time_s| {
            let mut controls = start;
            self.apply(time_s, &mut controls);
            controls
        })
    }
}

/// Divides a list into its times and values. A comma may also be a decimal one, so clearer separators go first.
fn pairs(typed: &str) -> Result<Vec<(&str, &str)>, String> {
    let mut pieces = typed.trim().trim_end_matches([',', ';']).split('=').map(str::trim);
    let (mut time, last_value) = (pieces.next().unwrap_or_default(), pieces.next_back().unwrap_or_default());
    let mut pairs = Vec::new();
    for piece in pieces {
        let split = |separator| piece.split_once(separator).filter(|(_, rest)| !rest.contains(separator));
        let (value, next_time) = [";", ", ", "\n", ",", " "]
            .into_iter()
            .find_map(split)
            .or_else(|| piece.rsplit_once('\n'))
            .ok_or_else(|| format!("{piece:?} is not a value and the next time; type them as \"0s=0, 4s=70\""))?;
        pairs.push((std::mem::replace(&mut time, next_time.trim()), value.trim().trim_end_matches(',')));
    }
    pairs.push((time, last_value));
    Ok(pairs)
}

/// Reads "4", "4s", "250 ms", "1:30.5" or "1:02:03".
fn seconds(typed: &str) -> Option<f64> {
    let text = typed.to_lowercase().replace(',', ".");
    let (clock, unit_s) =
        text.strip_suffix("ms").map_or((text.strip_suffix('s').unwrap_or(&text), 1.0), |ms| (ms, 1e-3));
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    let sum = clock.splitn(3, ':').try_fold(0.0, |sum, part| Some(60.0 * sum + number(part)?))?;
    Some(sum * unit_s).filter(|time_s| time_s.is_finite())
}
