//! From inputs, through an effect, to outputs: straight, or by way of a spool where the gain is not yet known.

use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use super::Failure;
use super::arguments::Job;
use super::console::{self, Report};
use super::input::{Input, Reader};
use super::level::{Gain, Level, Meter, PipeLimiter, Reel, Spool};
use super::output::{Container, Output, OutputOptions, Written};
use super::paths::{self, Target};
use super::player::{Player, map_on_threads};
use super::source::Selection;
use super::wiring::Wired;
use crate::dsp::channels::Channels;
use crate::dsp::kernels::peak;
use crate::dsp::speakers::ChannelMap;
use crate::dsp::units::db_to_gain;
use crate::files::audio::BitDepth;

/// How far under the limit a lossy file is aimed, each time that it is encoded again. A codec's overshoot changes
/// with the gain, so aiming at the limit itself would miss it every other time.
const MARGINS_DB: [f64; 7] = [0.15, 0.25, 0.4, 0.7, 1.5, 3.0, 6.0];
/// A lossy file that ends up further under the limit than this is tried at a higher gain, for up to so many passes.
const NEAR_DB: f64 = 0.6;
const MOST_REFINING_PASSES: usize = 5;
const SCAN_FRAMES: usize = 4096;

/// An input, and the output that is made of it.
pub struct Item {
    pub input: PathBuf,
    pub output: PathBuf,
}

/// What one render has to itself.
#[derive(Clone, Copy)]
pub struct Pace {
    pub threads: usize,
    pub shows_progress: bool,
}

/// Renders one input. Notes and warnings wait for the end, so that a failure is the only line.
pub fn file<S: Wired>(job: &Job<S>, item: &Item, pace: Pace) -> Result<Report, Failure> {
    let container = Container::of(&item.output, job.output.depth)?;
    Target { path: &item.output, overwrites: job.output.overwrites }.check()?;
    // Most outputs never clip, so they are written straight, and only those that would are begun again.
    let holds_floats = matches!((container, job.output.depth), (Container::Wav, None | Some(BitDepth::Float)));
    let may_try = holds_floats || !paths::is_pipe(&item.input) || paths::is_pipe(&item.output);
    if may_try
        && job.level == Level::default()
        && let Some(report) = straight(job, item, pace)?
    {
        return Ok(report);
    }
    programme(job, &[vec![item]], paths::output_name(&item.output), pace).remove(0)
}

/// Writes the output as it is played. Gives `None`, and leaves nothing, if it would clip.
fn straight<S: Wired>(job: &Job<S>, item: &Item, pace: Pace) -> Result<Option<Report>, Failure> {
    let mut reader = open(job, item)?;
    let mut player = start_player(job, &[item], &reader)?;
    let mut output = Output::create(&item.output, job.output, player.speakers(), &reader)?;
    let is_pipe = paths::is_pipe(&item.output);
    // Plain files are too little work for threads.
    let uses_threads = pace.threads > 1 && (reader.source().is_compressed() || output.is_compressed());
    let (bar, channels) = (progress_bar::<S>(&reader, pace), player.speakers().speakers().len());
    let mut limiter = (is_pipe && output.can_clip()).then(|| PipeLimiter::new(channels, reader.info.sample_rate_hz));
    let mut write = |channels: &mut [&mut [f32]]| {
        bar.iter().for_each(|bar| bar.inc(channels[0].len() as u64));
        match &mut limiter {
            Some(limiter) => output.write(&limiter.process(channels))?,
            None if output.can_clip() && channels.iter().any(|channel| peak(channel) > 1.0) => {
                return Ok(ControlFlow::Break(()));
            }
            None => output.write(channels)?,
        }
        Ok(ControlFlow::Continue(()))
    };
    if player.play(&mut reader, uses_threads, &mut write)?.is_break() {
        return Ok(None);
    }
    let warnings = reader.finish()?;
    let Some(notes) = player.finish(job.rings_out, &mut write)? else { return Ok(None) };
    let mut report = Report { notes, warnings };
    if let Some(mut limiter) = limiter {
        let mut silence = vec![[0.0; PipeLimiter::LOOK_AHEAD_FRAMES]; channels];
        output.write(&limiter.process(&mut Channels::part_of(&mut silence, 0..PipeLimiter::LOOK_AHEAD_FRAMES)))?;
        report
            .notes
            .extend(limiter.note().map(|note| format!("{}: {note}", paths::output_name(&item.output).display())));
    }
    output.close()?.finish(&mut report)?;
    Ok(Some(report))
}

/// Renders `runs` with one gain, and gives an outcome for each item. Within a run the effect plays on without a gap.
pub fn programme<S: Wired>(job: &Job<S>, runs: &[Vec<&Item>], name: &Path, pace: Pace) -> Vec<Result<Report, Failure>> {
    let spool = match Spool::beside(&runs[0][0].output) {
        Ok(spool) => spool,
        Err(failure) => return fail_all(&runs.concat(), failure),
    };
    let (mut takes, mut meters) = (Vec::new(), Vec::new());
    for run in runs {
        let is_alone = runs.len() == 1 && run.len() == 1;
        match record(job, run, &spool, is_alone, pace) {
            Ok((recorded, meter)) => {
                takes.extend(recorded);
                meters.push(meter);
            }
            Err(failure) => takes.extend(fail_all(run, failure)),
        }
    }
    let can_clip = takes.iter().flatten().any(|take| take.depth != Some(BitDepth::Float));
    let mut gain = job.level.gain(Meter::joint_reading(&meters), can_clip);
    let release = Release { spool: &spool, options: job.output, selection: job.selection, threads: pace.threads };
    let is_lossy = takes.iter().flatten().any(|take| take.depth.is_none());
    let written = match job.level.limit_db().filter(|_| is_lossy) {
        Some(limit_db) => release.under_limit(&mut takes, &mut gain, limit_db),
        None => takes.iter().map(|_| None).collect(),
    };
    let mut outcomes = map_on_threads(takes.into_iter().zip(written), pace.threads, |(take, written)| {
        let mut take = take?;
        written.map_or_else(|| release.write(&take, gain.db), Ok)?.finish(&mut take.report)?;
        Ok(take.report)
    });
    if let Some(report) = outcomes.iter_mut().flatten().next_back() {
        let about_it = |sentence| format!("{}: {sentence}", name.display());
        report.notes.extend(gain.note().map(about_it));
        report.warnings.extend(gain.warning().map(about_it));
    }
    outcomes
}

fn fail_all<T>(items: &[&Item], failure: Failure) -> Vec<Result<T, Failure>> {
    let others = items[1..].iter().map(|item| Failure::of_file(&item.input, "is left out with the track before it"));
    [failure].into_iter().chain(others).map(Err).collect()
}

/// An item whose rendered sound is in the spool.
struct Take<'a> {
    item: &'a Item,
    /// An album's inputs are opened again for their tags, so that its memory does not grow with its covers.
    reader: Option<Reader>,
    reel: Reel,
    frames: Range<u64>,
    speakers: ChannelMap,
    /// That of its output.
    depth: Option<BitDepth>,
    report: Report,
}

/// Plays a run into the spool. A track that fails stops no other.
fn record<'a, S: Wired>(
    job: &Job<S>,
    run: &[&'a Item],
    spool: &Spool,
    is_alone: bool,
    pace: Pace,
) -> Result<(Vec<Result<Take<'a>, Failure>>, Meter), Failure> {
    let first = open(job, run[0])?;
    let mut player = start_player(job, run, &first)?;
    let (info, speakers) = (first.info, player.speakers());
    let channels = speakers.speakers().len();
    let is_plain = job.level == Level::default();
    let mut meter =
        if is_plain { Meter::of_peaks(channels) } else { Meter::of_speakers(info.sample_rate_hz, &speakers) };
    let (mut recorder, bar) = (spool.record(channels)?, progress_bar::<S>(&first, pace));
    let mut spool_failure = None;
    let mut write = |channels: &mut [&mut [f32]]| {
        bar.iter().for_each(|bar| bar.inc(channels[0].len() as u64));
        meter.add(channels);
        spool_failure = spool_failure.take().or_else(|| recorder.write(channels).err());
        Ok(if spool_failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    };

    let (mut first, mut played) = (Some(first), Vec::new());
    for &item in run {
        let mut play = || {
            let mut reader = first.take().map_or_else(|| open(job, item), Ok)?;
            if (reader.info.sample_rate_hz, reader.info.channels) != (info.sample_rate_hz, info.channels) {
                return Err(Failure::of_file(&item.input, "has changed while its album was rendered"));
            }
            // Starting the output tells at once whether it can be written. One that cannot is still heard in the next.
            let depth = match paths::is_pipe(&item.output) {
                true => Ok(job.output.depth.or(Some(BitDepth::Float))),
                false => Output::create(&item.output, job.output, speakers, &reader).map(|output| output.depth),
            };
            let depth = if is_alone { Ok(depth?) } else { depth };
            let start = player.frames_played();
            let is_whole = player.play(&mut reader, pace.threads > 1, &mut write)?.is_continue();
            let warnings = if is_whole { reader.finish()? } else { Vec::new() };
            Ok((item, is_alone.then_some(reader), start..player.frames_played(), depth?, warnings))
        };
        played.push(play());
    }
    let mut notes = player.finish(job.rings_out, &mut write)?.unwrap_or_default();
    let reel = spool_failure.map_or_else(|| recorder.finish(), Err)?;
    if let Some(Ok((_, _, frames, ..))) = played.last_mut() {
        frames.end = reel.frames;
    }
    let takes = played.into_iter().map(|played| {
        let (item, reader, frames, depth, warnings) = played?;
        Ok(Take {
            item,
            reader,
            reel,
            frames,
            speakers,
            depth,
            report: Report { notes: std::mem::take(&mut notes), warnings },
        })
    });
    Ok((takes.collect(), meter))
}

/// Writes takes from the spool to their outputs.
struct Release<'a> {
    spool: &'a Spool,
    options: OutputOptions,
    selection: Selection,
    threads: usize,
}

impl Release<'_> {
    fn write(&self, take: &Take, gain_db: f64) -> Result<Written, Failure> {
        let create = |reader: &Reader| Output::create(&take.item.output, self.options, take.speakers, reader);
        let mut output = match &take.reader {
            Some(reader) => create(reader),
            None => create(&open_for(take.item, self.selection, self.options)?),
        }?;
        let gain = db_to_gain(gain_db as f32);
        self.spool.replay(take.reel, take.frames.clone(), gain, |channels| output.write(channels))?;
        output.close()
    }

    /// Writes every take, and again at a lower gain for as long as one decodes to a true peak over `limit_db`.
    fn under_limit(&self, takes: &mut [Result<Take, Failure>], gain: &mut Gain, limit_db: f64) -> Vec<Option<Written>> {
        // The highest gain that has kept under the limit, with its peak and its files, and the lowest that has not.
        let (mut best, mut too_high_db) = (None, None);
        for (pass, margin_db) in MARGINS_DB.into_iter().enumerate() {
            let attempts = map_on_threads(takes.iter_mut(), self.threads, |take| {
                let attempt = self
                    .write(take.as_ref().ok()?, gain.db)
                    .and_then(|written| Ok((decoded_peak_db(&written)?, written)));
                attempt.map_err(|failure| *take = Err(failure)).ok()
            });
            let peak_db = attempts.iter().flatten().filter_map(|&(peak_db, _)| peak_db).reduce(f64::max);
            let excess_db = peak_db.map_or(0.0, |peak_db| peak_db - limit_db);
            if excess_db > 0.0 {
                too_high_db = Some(gain.db);
            } else {
                best = Some((gain.db, peak_db, attempts));
            }
            let is_settled = (-NEAR_DB..=0.0).contains(&excess_db) || pass + 1 >= MOST_REFINING_PASSES;
            gain.db = match (&best, too_high_db) {
                (None, _) => gain.db - excess_db - margin_db,
                (Some((good_db, ..)), Some(too_high_db)) if !is_settled => good_db.midpoint(too_high_db),
                _ => break,
            };
        }
        if let Some((gain_db, peak_db, attempts)) = best {
            (gain.db, gain.decoded_peak_db) = (gain_db, peak_db);
            return attempts.into_iter().map(|attempt| Some(attempt?.1)).collect();
        }
        let give_up = |take: &mut Result<Take, Failure>| {
            let cause = format!("its codec does not keep under {limit_db} dBTP; write another format");
            *take = Err(Failure::of_file(&take.as_ref().ok()?.item.output, cause));
            None
        };
        takes.iter_mut().map(give_up).collect()
    }
}

fn decoded_peak_db(written: &Written) -> Result<Option<f64>, Failure> {
    let Some(file) = &written.file else { return Ok(None) };
    let mut reader =
        Reader::open(file.unfinished_path(), Selection { track: written.sound_track, ..Selection::default() })?;
    let mut meter = Meter::of_peaks(reader.info.channels);
    _ = reader.scan(SCAN_FRAMES, |channels| {
        meter.add(channels);
        ControlFlow::Continue(())
    })?;
    reader.finish()?;
    Ok(meter.reading().true_peak_db)
}

fn open<S>(job: &Job<S>, item: &Item) -> Result<Reader, Failure> {
    open_for(item, job.selection, job.output)
}

fn open_for(item: &Item, selection: Selection, options: OutputOptions) -> Result<Reader, Failure> {
    let keeps_picture = Container::of(&item.output, options.depth)?.takes_picture();
    Reader::open(&item.input, Selection { keeps_picture, ..selection })
}

fn start_player<'a, S: Wired>(job: &'a Job<S>, run: &[&'a Item], first: &Reader) -> Result<Player<'a, S>, Failure> {
    let input = Input {
        info: first.info,
        chosen_layout: job.setting.input_layout,
        notes: Vec::new(),
        paths: run.iter().map(|item| item.input.as_path()).collect(),
        selection: job.selection,
        typed_flags: &job.setting.typed_flags,
    };
    Player::new(&job.setting, input)
}

fn progress_bar<S: Wired>(reader: &Reader, pace: Pace) -> Option<ProgressBar> {
    let bar = || console::progress_bar(S::NAME, reader.info.sample_rate_hz, reader.source().expected_frames());
    pace.shows_progress.then(bar).flatten()
}
