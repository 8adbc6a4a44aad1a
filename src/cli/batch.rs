//! `--out-dir`: many inputs, on all cores, one by one or as albums.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::arguments::{Job, SAME_FORMAT};
use super::console::{self, Printer, Report};
use super::input::{self, Reader};
use super::output::Container;
use super::paths::{self, Inputs, Target};
use super::player::{cores, map_on_threads};
use super::render::{self, Item, Pace};
use super::wiring::Wired;
use super::{Failure, speakers};
use crate::dsp::speakers::ChannelOrder;
use crate::files::audio::{AudioInfo, ChannelRoles};

const MOST_NAMED_FAILURES: usize = 5;

/// Renders each input into `folder`. A failure is reported as it happens, and again in the summary.
pub fn run<S: Wired>(
    job: &Job<S>,
    typed: &[&Path],
    folder: &Path,
    format: &str,
    is_album: bool,
) -> Result<(), Failure> {
    if typed.iter().any(|input| paths::is_stream(input)) {
        return Err(Failure::Usage(
            "--out-dir names each output after its input, so it cannot take - as one".to_owned(),
        ));
    }
    if format != SAME_FORMAT {
        Container::of(Path::new(&format!("any.{format}")), job.output.depth)?;
    }
    let items = name_outputs(list(typed, folder, job.selection.joins_tracks)?, folder, format);
    let stems =
        typed.iter().filter(|_| job.selection.joins_tracks).flat_map(|input| paths::entries(input).unwrap_or_default());
    let stems: Vec<_> = stems.collect();
    let inputs = items.iter().map(|item| &item.input).chain(&stems).map(PathBuf::as_path);
    let inputs = Inputs::new(inputs.chain(job.setting.read_paths.iter().copied()));
    paths::make_folder(folder)?;

    job.setting.warnings().iter().for_each(|warning| console::say("warning", warning));
    let batch = Batch { job, inputs, printer: Printer::for_files(S::NAME, items.len(), job.is_quiet) };
    let groups = if is_album { by_folder(&items) } else { items.iter().map(|item| vec![item]).collect() };
    let pace = Pace { threads: cores().div_ceil(groups.len()), shows_progress: false };
    let failed = map_on_threads(groups.into_iter(), cores(), |group| match group[..] {
        [item] => Vec::from_iter(batch.end(item, batch.prepare(item).and_then(|()| render::file(job, item, pace)))),
        _ => batch.album(group, pace),
    });
    drop(batch);
    summarise(items.len(), &failed.concat(), folder, job.is_quiet)
}

struct Batch<'a, S: 'static> {
    job: &'a Job<'a, S>,
    inputs: Inputs,
    printer: Printer,
}

impl<S: Wired> Batch<'_, S> {
    fn prepare(&self, item: &Item) -> Result<(), Failure> {
        self.inputs.check_output(&item.output)?;
        item.output.parent().map_or(Ok(()), paths::make_folder)
    }

    /// Prints an item's outcome, and gives its input if it has failed.
    fn end<'i>(&self, item: &'i Item, mut outcome: Result<Report, Failure>) -> Option<&'i Path> {
        if let Ok(report) = &mut outcome
            && item.output.file_stem() != Some(&*stem(&item.input))
        {
            let (input, output) = (item.input.display(), item.output.display());
            report.notes.push(format!("{input}: is written as {output}, as another input has its name."));
        }
        let failed = outcome.is_err().then_some(item.input.as_path());
        self.printer.end_file(outcome);
        failed
    }

    /// Renders the files of one folder as one programme, and gives the inputs that have failed.
    fn album<'i>(&self, mut items: Vec<&'i Item>, pace: Pace) -> Vec<&'i Path> {
        let is_refused =
            |item: &&Item| Target { path: &item.output, overwrites: self.job.output.overwrites }.check().is_err();
        if items.iter().all(is_refused) {
            let refusal = |item| self.end(item, self.prepare(item).and_then(|()| render::file(self.job, item, pace)));
            return items.into_iter().filter_map(refusal).collect();
        }
        items.sort_by(|one, other| paths::by_name(&one.input, &other.input));
        let headers = map_on_threads(items.iter(), pace.threads, |item| {
            self.prepare(item)?;
            let reader = Reader::open(&item.input, self.job.selection)?;
            Ok((reader.info, reader.source().metadata().position()))
        });
        let (mut tracks, mut failed) = (Vec::new(), Vec::new());
        for (item, header) in items.into_iter().zip(headers) {
            match header {
                Ok((info, position)) => tracks.push((item, info, position)),
                Err(failure) => failed.extend(self.end(item, Err(failure))),
            }
        }
        // Tags that leave a track's place open, as those of two discs without their numbers do, are no order.
        if tracks.iter().filter_map(|&(.., position)| position).collect::<HashSet<_>>().len() == tracks.len() {
            tracks.sort_by_key(|&(.., position)| position);
        }
        let runs = tracks.chunk_by(|one, next| is_continued(&one.1, &next.1));
        let runs: Vec<Vec<_>> = runs.map(|run| run.iter().map(|&(item, ..)| item).collect()).collect();
        let Some(folder) = runs.first().and_then(|run| run[0].output.parent()) else { return failed };

        let mut outcomes = render::programme(self.job, &runs, folder, pace, f64::INFINITY).into_iter();
        for (number, run) in runs.iter().enumerate() {
            for ((index, item), mut outcome) in run.iter().enumerate().zip(&mut outcomes) {
                if let (1.., 0, Ok(report)) = (number, index, &mut outcome) {
                    let name = item.input.display();
                    report.notes.push(format!(
                        "{name}: its rate or layout differs from the track before, so a new run starts."
                    ));
                }
                failed.extend(self.end(item, outcome));
            }
        }
        failed
    }
}

/// Whether one effect can play on from `one` into `next`.
fn is_continued(one: &AudioInfo, next: &AudioInfo) -> bool {
    let [one, next] = [one, next].map(|info| {
        let labels = speakers::of_input(info, None, ChannelOrder::Wav).ok().map(|map| speakers::labels(&map));
        let other_roles =
            Some(info.roles).filter(|roles| !matches!(roles, ChannelRoles::Speakers(_) | ChannelRoles::Unstated));
        (info.sample_rate_hz, info.channels, labels, other_roles)
    });
    one == next
}

fn by_folder(items: &[Item]) -> Vec<Vec<&Item>> {
    let mut albums = BTreeMap::<_, Vec<_>>::new();
    for item in items {
        albums.entry(paths::real(&item.input.with_file_name("."))).or_default().push(item);
    }
    albums.into_values().collect()
}

fn summarise(count: usize, failed: &[&Path], folder: &Path, is_quiet: bool) -> Result<(), Failure> {
    let files = if count == 1 { "file" } else { "files" };
    let summary = format!("{} of {count} {files} rendered into {}", count - failed.len(), folder.display());
    if failed.is_empty() {
        Report { notes: vec![summary + "."], warnings: Vec::new() }.print(is_quiet);
        return Ok(());
    }
    let names: Vec<_> = failed.iter().take(MOST_NAMED_FAILURES).map(|input| input.to_string_lossy()).collect();
    let more = if failed.len() > names.len() { " and more" } else { "" };
    Err(Failure::File(format!("{summary}; {} failed: {}{more}", failed.len(), names.join(", "))))
}

/// An input that has no output's name yet.
struct Found {
    input: PathBuf,
    /// Where it lies within the folder that was typed; `None` if it was typed itself.
    subfolder: Option<PathBuf>,
}

/// The inputs, with each folder replaced by the sound files and movies in and under it, unless it holds stems.
fn list(typed: &[&Path], out_folder: &Path, joins_stems: bool) -> Result<Vec<Found>, Failure> {
    let mut found = Vec::new();
    for &root in typed {
        if joins_stems || !root.is_dir() {
            found.push(Found { input: root.to_owned(), subfolder: None });
            continue;
        }
        // Outputs are no inputs, and a link back to an outer folder leads nowhere new.
        let mut seen = HashSet::from([paths::real(out_folder), paths::real(root)]);
        let (earlier, mut pending) = (found.len(), vec![PathBuf::new()]);
        while let Some(subfolder) = pending.pop() {
            let folder = root.join(&subfolder);
            let entries = match paths::entries(&folder) {
                Ok(entries) => entries,
                Err(error) if folder == root => return Err(Failure::of_file(root, error)),
                // It fails as an input, by name, and the rest go on.
                Err(_) => {
                    found.push(Found { input: folder, subfolder: subfolder.parent().map(Path::to_owned) });
                    continue;
                }
            };
            let inner = entries.iter().rev().filter(|path| path.is_dir() && seen.insert(paths::real(path)));
            pending.extend(inner.filter_map(|path| Some(subfolder.join(path.file_name()?))));
            let sounds = entries.into_iter().filter(|path| input::is_sound(path));
            found.extend(sounds.map(|input| Found { input, subfolder: Some(subfolder.clone()) }));
        }
        if found.len() == earlier {
            return Err(Failure::of_file(root, "is a folder without sound files"));
        }
    }
    Ok(found)
}

/// Gives each input its name with the format's extension. Where one is taken, in any letter case, "-2" and so on is
/// added. A file in a folder that is another's output comes of an earlier run, and is left out.
fn name_outputs(found: Vec<Found>, folder: &Path, format: &str) -> Vec<Item> {
    let path = |found: &Found, suffix: &str| {
        let is_writable = |own: &&OsStr| Container::extensions().any(|known| own.eq_ignore_ascii_case(known));
        let own = found.input.extension().filter(is_writable).unwrap_or("wav".as_ref());
        let mut name = stem(&found.input);
        name.extend([suffix.as_ref(), ".".as_ref(), if format == SAME_FORMAT { own } else { format.as_ref() }]);
        folder.iter().chain(found.subfolder.iter().flatten()).collect::<PathBuf>().join(name)
    };
    let is_own_output =
        |found: &Found| paths::real(&path(found, "")).is_some_and(|own| Some(own) == paths::real(&found.input));
    let (in_place, found): (Vec<_>, Vec<_>) = found.into_iter().partition(is_own_output);

    let key = |path: &PathBuf| path.to_string_lossy().to_lowercase();
    // An input that is itself called "take-2" keeps that name.
    let mut taken: HashSet<_> = found.iter().map(|found| key(&path(found, ""))).collect();
    let mut unclaimed = taken.clone();
    let mut items = Vec::new();
    for found in found {
        let numbered = (2..).map(|number| path(&found, &format!("-{number}")));
        let own = Some(path(&found, "")).filter(|own| unclaimed.remove(&key(own)));
        let output = own.into_iter().chain(numbered.filter(|path| taken.insert(key(path)))).next().unwrap_or_default();
        items.push(Item { input: found.input, output });
    }
    let outputs: HashSet<_> = items.iter().map(|item| paths::real(&item.output)).collect();
    let originals =
        in_place.into_iter().filter(|found| found.subfolder.is_none() || !outputs.contains(&paths::real(&found.input)));
    items.extend(originals.map(|found| Item { output: path(&found, ""), input: found.input }));
    items
}

/// What an input's output is called. A folder of stems gives its whole name.
fn stem(input: &Path) -> std::ffi::OsString {
    let folder = paths::real(input).filter(|real| real.is_dir());
    folder.as_deref().map_or(input.file_stem(), Path::file_name).unwrap_or("output".as_ref()).to_owned()
}
