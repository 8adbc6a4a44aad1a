//! Running a text file line by line, as Equalizer APO does. Its "Configuration reference" gives the commands.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::filter::{self, Filter, Notation};
use super::words::{self, Line, Word};
use super::{BOTH, Chain, Selection, table};
use crate::dsp::stereo_eq::ChannelEq;
use crate::files::audio::AudioReader;
use crate::files::error::{Fault, name_of, refuse};
use crate::files::limits::{EQ_BYTES, EQ_CONVOLUTIONS, EQ_LINES, GRAPHIC_LINES, INCLUDE_DEPTH};
use crate::files::load::open;

/// Equalizer APO's commands that change the sound in a way that an EQ cannot hold.
const UNSUPPORTED: [&str; 7] = ["Copy", "Delay", "Else", "ElseIf", "If", "LoudnessCorrection", "VSTPlugin"];
/// What may stand around a file's name besides spaces: the colon, quotes, and a spreadsheet's empty cells.
const PADDING: &str = ":：\"'“”,;\u{FEFF}\u{200B}\0\u{1A}";

/// Adds all that the file at `path` asks for to `chain`.
pub(super) fn run(file: File, path: &Path, chain: &mut Chain) -> Result<(), Fault> {
    let mut script = Script { chain, includers: Vec::new(), equalised_device: None, totals: Totals::default() };
    script.run_file(file, path, Scope { selection: BOTH, device: None }).map_err(|stop| stop.fault)
}

struct Script<'a> {
    chain: &'a mut Chain,
    /// The files that are being run, outermost first.
    includers: Vec<PathBuf>,
    /// The device that earlier lines were for.
    equalised_device: Option<Vec<Word>>,
    totals: Totals,
}

/// What counts against the limits, over all included files.
#[derive(Default)]
struct Totals {
    bytes: usize,
    lines: usize,
    graphic_lines: usize,
    convolutions: usize,
}

/// What the lines are for. An included file starts with its includer's scope, and does not change it.
#[derive(Clone)]
struct Scope {
    selection: Selection,
    /// `None` is all devices.
    device: Option<Vec<Word>>,
}

/// Why a file cannot be run.
struct Stop {
    fault: Fault,
    /// The same without anything that the file says. An `Include` can name any file, private ones too.
    discreet: Fault,
}

impl Stop {
    /// For a cause that shows nothing of the file's contents.
    fn plain(fault: Fault) -> Self {
        Self { discreet: fault.clone(), fault }
    }

    fn at_line(self, line: usize) -> Self {
        Self { fault: self.fault.at_line(line), discreet: self.discreet.at_line(line) }
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self { discreet: fault.reworded("cannot be played; load this file by itself to see why"), fault }
    }
}

impl Script<'_> {
    fn run_file(&mut self, file: File, path: &Path, mut scope: Scope) -> Result<(), Stop> {
        let lines = self.read_lines(file, path).map_err(Stop::plain)?;
        let mut table = table::parse(&lines, self.chain)?;
        let notation = Notation::of(&lines);
        let mut rest = &lines[..];
        while let [first, others @ ..] = rest {
            // Mail programs and editors wrap a graphic curve's long line.
            let is_graphic = first.words.first().is_some_and(|word| word.name().starts_with("graphic"));
            let continues =
                |line: &&Line| line.words.iter().all(|word| matches!(word, Word::Number(_) | Word::Sign(';')));
            let (wrapped, after) =
                others.split_at(others.iter().take_while(|line| is_graphic && continues(line)).count());
            let mut line = first.clone();
            line.words.extend(wrapped.iter().flat_map(|line| line.words.clone()));
            let done = match table.take_if(|table| table.line == line.number) {
                Some(table) => self.add_graphic(table.points, &scope).map_err(Stop::from),
                None => self.run_line(&line, path, &notation, &mut scope),
            };
            done.map_err(|stop| stop.at_line(line.number))?;
            rest = after;
        }
        self.includers.pop();
        Ok(())
    }

    fn read_lines(&mut self, file: File, path: &Path) -> Result<Vec<Line>, Fault> {
        let identity = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if self.includers.contains(&identity) {
            refuse!("is included within itself, in a loop");
        }
        INCLUDE_DEPTH.check(self.includers.len() as u64)?;
        self.includers.push(identity);

        let mut bytes = Vec::new();
        file.take(EQ_BYTES.most + 1).read_to_end(&mut bytes)?;
        self.totals.bytes = EQ_BYTES.check((self.totals.bytes + bytes.len()) as u64)?;
        let lines = words::lines(&bytes)?;
        let commands = lines.iter().filter(|line| line.words.iter().any(|word| !word.name().is_empty()));
        self.totals.lines = EQ_LINES.check((self.totals.lines + commands.count()) as u64)?;
        Ok(lines)
    }

    fn run_line(&mut self, line: &Line, path: &Path, notation: &Notation, scope: &mut Scope) -> Result<(), Stop> {
        let Some(command) = Command::of(&line.words) else { return Ok(()) };
        match command.name {
            "include" | "convolution" if command.has_colon || ends_with_a_file(&line.text) => {
                if command.name == "convolution" && !scope.selection.contains(&true) {
                    return Ok(());
                }
                let linked = find_linked(line, command.name, path, self.chain).map_err(Stop::plain)?;
                let about = |fault: Fault| Stop::plain(Fault::new(fault.in_file(&linked)));
                let file = open(&linked).map_err(about)?;
                if command.name == "include" {
                    return self.run_file(file, &linked, scope.clone()).map_err(|stop| about(stop.discreet));
                }
                self.check_device(scope)?;
                self.totals.convolutions = EQ_CONVOLUTIONS.check(self.totals.convolutions as u64 + 1)?;
                let reader = AudioReader::from_file(file, &linked);
                let added = reader.and_then(|mut reader| self.chain.add_response(&mut reader, scope.selection));
                added.map_err(|error| Stop::plain(Fault::new(error)))
            }
            "channel" if command.has_colon => {
                scope.selection = command.selection();
                Ok(())
            }
            "device" if command.has_colon => {
                scope.device = (!command.is_for_all()).then_some(command.values);
                Ok(())
            }
            _ => Ok(self.run_filter_line(&command, line, path, notation, scope)?),
        }
    }

    fn run_filter_line(
        &mut self,
        command: &Command,
        line: &Line,
        path: &Path,
        notation: &Notation,
        scope: &Scope,
    ) -> Result<(), Fault> {
        let Command { name, has_colon, ref values, .. } = *command;
        let has_values = has_colon || matches!(values.first(), Some(Word::Number(_)));
        match name {
            "preamp" if has_values => {
                self.add_curve(ChannelEq { preamp_db: decibels(values)?, ..ChannelEq::default() }, scope)
            }
            "graphiceq" if has_values => self.add_graphic(parse_graphic(command.rest)?, scope),
            "filter" | "on" | "off" if (has_colon && name == "filter") || is_like_a_filter(&line.words) => {
                let place = match self.includers.len() {
                    1 => format!("Line {}", line.number),
                    _ => format!("{}, line {}", name_of(path), line.number),
                };
                let mut note = |topic, note: String| self.chain.note(topic, format!("{place}: {note}"));
                let filter = if name == "off" { Filter::Off } else { filter::parse(values, notation, &mut note)? };
                self.check_device(scope)?;
                match filter {
                    Filter::Off => self.add_curve(ChannelEq::default(), scope),
                    Filter::Band(band) => {
                        self.add_curve(ChannelEq { bands: vec![band], ..ChannelEq::default() }, scope)
                    }
                    Filter::Iir(iir) => self.chain.add_iir(&iir, scope.selection),
                }
            }
            "notes" => Ok(()),
            "frequencies" if line.words[0] == Word::Sign('[') => {
                refuse!("this is one of Peace's own settings files; load its peace.txt")
            }
            _ if is_without_effect(name, values) => Ok(()),
            _ => match UNSUPPORTED.iter().find(|known| has_colon && known.eq_ignore_ascii_case(name)) {
                Some(known) => refuse!("\"{known}\" would change the sound and is not supported"),
                None if is_like_a_filter(&line.words) || is_like_a_gain(has_colon, values) => {
                    refuse!("{} is not understood; use Preamp, Filter or GraphicEQ", Word::Name(name.to_owned()))
                }
                None => Ok(()),
            },
        }
    }

    fn add_graphic(&mut self, graphic: Vec<(f32, f32)>, scope: &Scope) -> Result<(), Fault> {
        self.totals.graphic_lines = GRAPHIC_LINES.check(self.totals.graphic_lines as u64 + 1)?;
        self.add_curve(ChannelEq { graphic, ..ChannelEq::default() }, scope)
    }

    fn add_curve(&mut self, curve: ChannelEq, scope: &Scope) -> Result<(), Fault> {
        self.check_device(scope)?;
        self.chain.add_curve(&curve, scope.selection)
    }

    fn check_device(&mut self, scope: &Scope) -> Result<(), Fault> {
        match &scope.device {
            Some(device) if self.equalised_device.get_or_insert_with(|| device.clone()) != device => {
                refuse!("this is for a second \"Device\"; keep one device's lines in the file")
            }
            _ => Ok(()),
        }
    }
}

/// A line that may be a command.
struct Command<'a> {
    /// In lower case, and in one word.
    name: &'a str,
    has_colon: bool,
    /// All that follows the name, a filter's number and the colon.
    rest: &'a [Word],
    /// The same without the semicolons that a spreadsheet puts between the words.
    values: Vec<Word>,
}

impl<'a> Command<'a> {
    /// `None` for a comment, or a line without letters.
    fn of(words: &'a [Word]) -> Option<Self> {
        let start = words.iter().position(|word| !word.name().is_empty()).filter(|_| words[0] != Word::Sign(';'))?;
        let (name, rest) = match (words[start].name(), &words[start + 1..]) {
            ("graphic", [second, rest @ ..]) if second.name() == "eq" => ("graphiceq", rest),
            ("pre", [Word::Sign('-'), second, rest @ ..] | [second, rest @ ..]) if second.name() == "amp" => {
                ("preamp", rest)
            }
            ("filter", [Word::Number(_), rest @ ..]) => ("filter", rest),
            other => other,
        };
        let has_colon = rest.first() == Some(&Word::Sign(':'));
        let values = rest.iter().filter(|word| !matches!(word, Word::Sign(':' | ';'))).cloned().collect();
        Some(Self { name, has_colon, rest: &rest[usize::from(has_colon)..], values })
    }

    fn is_for_all(&self) -> bool {
        self.values.iter().any(|word| word.name() == "all")
    }

    /// The channels that a `Channel` line names, by letter or by number.
    fn selection(&self) -> Selection {
        [(["l", "left"], 1.0), (["r", "right"], 2.0)].map(|(names, number)| {
            let is_named = |word: &Word| names.contains(&word.name()) || word.value() == Some(number);
            // "1,2" reads as one number.
            let is_listed = |word: &Word| {
                matches!(word, Word::Number(list) if list.split(',').any(|item| item.parse() == Ok(number)))
            };
            self.is_for_all() || self.values.iter().any(|word| is_named(word) || is_listed(word))
        })
    }
}

/// A preamp's gain.
fn decibels(values: &[Word]) -> Result<f32, Fault> {
    let [number, rest @ ..] = values else { refuse!("\"Preamp\" has no value") };
    match (number.number()?, rest.iter().find(|word| word.name() != "db")) {
        (gain_db, None) => Ok(gain_db),
        (_, Some(word)) => refuse!("{word} is not understood after the preamp's gain"),
    }
}

/// A line that is no command may be a title, but not if it reads like a filter.
fn is_like_a_filter(words: &[Word]) -> bool {
    let has_value = |names: &[&str]| {
        words.windows(2).any(|pair| matches!(pair, [key, Word::Number(_)] if names.contains(&key.name())))
    };
    has_value(&["fc"]) && words.iter().any(|word| matches!(word.name(), "hz" | "khz" | "gain" | "q"))
        || has_value(&["pk", "lsc", "hsc"])
        || has_value(&["order"]) && has_value(&["coefficients"])
}

/// Nor if it reads like a misspelt preamp.
fn is_like_a_gain(has_colon: bool, values: &[Word]) -> bool {
    has_colon && matches!(values, [Word::Number(_), unit] if unit.name() == "db")
}

/// Peace writes commands that do nothing: `Delay: 0 ms` and `Copy: L=L R=R`.
fn is_without_effect(name: &str, values: &[Word]) -> bool {
    match name {
        "delay" => values.first().and_then(Word::value) == Some(0.0),
        "copy" => values.chunks(2).all(|pair| pair.get(1) == Some(&pair[0])),
        _ => false,
    }
}

/// Reads the pairs of a frequency and a gain in a `GraphicEQ` line, with or without a semicolon after each, into rising order.
fn parse_graphic(words: &[Word]) -> Result<Vec<(f32, f32)>, Fault> {
    let mut points = Vec::new();
    for group in words.split(|word| *word == Word::Sign(';')) {
        let numbers: Vec<&Word> = group.iter().filter(|word| !matches!(word.name(), "hz" | "db")).collect();
        for pair in numbers.chunks(2) {
            match (pair[0].number()?, pair.get(1)) {
                (frequency_hz, Some(gain)) => points.push((frequency_hz, gain.number()?)),
                (frequency_hz, None) => refuse!("the point at {frequency_hz} Hz has no gain"),
            }
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(points)
}

/// Whether a line without a colon is a command all the same.
fn ends_with_a_file(text: &str) -> bool {
    let text = unpadded(text).to_ascii_lowercase();
    [".txt", ".csv", ".wav", ".flac"].iter().any(|extension| text.ends_with(extension))
}

/// The path that follows `command` in a line of the file at `includer`, found as Windows would find it. If there is no
/// such file, it is the path as written.
fn find_linked(line: &Line, command: &str, includer: &Path, chain: &mut Chain) -> Result<PathBuf, Fault> {
    let start = line.text.to_ascii_lowercase().find(command).map_or(line.text.len(), |at| at + command.len());
    // A name may itself hold what starts a comment.
    let whole = unpadded(&line.text[start..]);
    let uncommented =
        unpadded([" #", "\t#", " //"].iter().fold(whole, |text, mark| text.split(mark).next().unwrap_or("")));
    if uncommented.is_empty() {
        refuse!("the line names no file");
    }
    let folder = includer.parent().unwrap_or(Path::new(""));
    let names = [whole, uncommented].map(|name| name.replace('\\', "/"));
    // Windows would log in to the server of a network path, which a downloaded file must not bring about.
    let is_local = |name: &&String| !name.starts_with("//") && !name.starts_with("/?");
    if let Some(path) = names.iter().filter(is_local).find_map(|name| in_any_case(folder, Path::new(name))) {
        return Ok(path);
    }
    let [_, name] = &names;
    let last = Path::new(name.rsplit(['/', ':']).next().unwrap_or(name));
    let is_absolute = name.starts_with('/') || name.get(1..2) == Some(":");
    match in_any_case(folder, last).filter(|_| is_absolute) {
        Some(path) => {
            chain.note("moved", format!("{} is taken from the folder of {}.", name_of(&path), name_of(includer)));
            Ok(path)
        }
        None if is_local(&name) => Ok(folder.join(name)),
        None => refuse!("a network path is not followed; put {} beside this file", name_of(last)),
    }
}

fn unpadded(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || PADDING.contains(c))
}

/// What exists at `path` from `folder`, with letter case ignored where it does not match, as Windows ignores it.
fn in_any_case(folder: &Path, path: &Path) -> Option<PathBuf> {
    let found = path.components().try_fold(Path::new(".").join(folder), |folder, part| {
        let exact = folder.join(part);
        if exact.exists() {
            return Some(exact);
        }
        let wanted = part.as_os_str().to_string_lossy().to_lowercase();
        let entries = fs::read_dir(folder).ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == wanted)
            .map(|entry| entry.path())
            .min()
    });
    found.filter(|_| path.file_name().is_some())
}
