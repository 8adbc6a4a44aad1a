//! From inputs, through an effect, to outputs: straight, or by way of a spool where the gain is not yet known.

use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use ebur128::Mode;
use indicatif::ProgressBar;

use super::Failure;
use super::arguments::Job;
use super::console::{self, Report};
use super::input::{Input, Reader};
use super::level::{Gain, Level, Meter, PipeLimiter, Reading, Reel, Spool};
use super::output::{Container, Output, Written};
use super::paths::{self, Target};
use super::player::{Player, map_on_threads};
use super::source::Selection;
use super::wiring::Wired;
use crate::dsp::channels::Channels;
use crate::dsp::kernels::peak;
use crate::dsp::speakers::ChannelMap;
use crate::dsp::units::db_to_gain;
use crate::files::audio::{BitDepth, Form};

/// How far under the limit a lossy file is aimed, each time that it is encoded again. A codec's overshoot changes
/// with the gain, so aiming at the limit itself would miss it every other time.
const MARGINS_DB: [f64; 7] = [0.15, 0.25, 0.4, 0.7, 1.5, 3.0, 6.0];
/// A lossy file that ends up further under the limit than this is tried at a higher gain, for up to so many passes.
const NEAR_DB: f64 = 0.6;
const MOST_REFINING_PASSES: usize = 5;
/// A lossy file whose samples keep this far under the limit is not decoded to check it.
const MOST_OVERSHOOT_DB: f64 = 12.0;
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
    let holds_floats =
        matches!((container, job.output.depth), (Container::Own(Form::Wav), None | Some(BitDepth::Float)));
    let may_try = holds_floats || !paths::is_pipe(&item.input) || paths::is_pipe(&item.output);
    let mut highest_db = f64::INFINITY;
    if may_try
        && job.level == Level::default()
        && let Some(report) = straight(job, item, pace, &mut highest_db)?
    {
        return Ok(report);
    }
    programme(job, &[vec![item]], paths::output_name(&item.output), pace, highest_db).remove(0)
}

/// Writes the output as it is played. Gives `None`, and leaves nothing, if it would clip. If it does so only
/// once it is decoded, `highest_db` becomes the gain to try next.
fn straight<S: Wired>(job: &Job<S>, item: &Item, pace: Pace, highest_db: &mut f64) -> Result<Option<Report>, Failure> {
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
    let written = output.close()?;
    if let Some(excess_db) = decoded(&written, job.level)?.and_then(|reading| job.level.excess_db(reading)) {
        *highest_db = -excess_db - MARGINS_DB[0];
        return Ok(None);
    }
    written.finish(&mut report)?;
    Ok(Some(report))
}

/// Renders `runs` with one gain, and gives an outcome for each item. Within a run the effect plays on without a gap.
///
/// No lossy file is tried at a gain over `highest_db`.
pub fn programme<S: Wired>(
    job: &Job<S>,
    runs: &[Vec<&Item>],
    name: &Path,
    pace: Pace,
    highest_db: f64,
) -> Vec<Result<Report, Failure>> {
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
    let release = Release { spool: &spool, job, threads: pace.threads };
    let written = match takes.iter().flatten().any(|take| take.depth.is_none()) {
        true => release.under_limit(&mut takes, &mut gain, highest_db),
        false => takes.iter().map(|_| None).collect(),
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
        if is_plain { Meter::of_peaks(channels) } else { Meter::of_speakers(info.sample_rate_hz, &speakers, Mode::I) };
    let (reel, bar) = (spool.next_reel(channels)?, progress_bar::<S>(&first, pace));
    let (mut spool_failure, mut spooled_frames) = (None, 0);
    let mut write = |channels: &mut [&mut [f32]]| {
        bar.iter().for_each(|bar| bar.inc(channels[0].len() as u64));
        meter.add(channels);
        spooled_frames += channels[0].len() as u64;
        spool_failure = spool_failure.take().or_else(|| spool.append(channels).err());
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
    spool_failure.map_or(Ok(()), Err)?;
    if let Some(Ok((_, _, frames, ..))) = played.last_mut() {
        frames.end = spooled_frames;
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
struct Release<'a, S: 'static> {
    spool: &'a Spool,
    job: &'a Job<'a, S>,
    threads: usize,
}

impl<S: Wired> Release<'_, S> {
    fn write(&self, take: &Take, gain_db: f64) -> Result<Written, Failure> {
        let create = |reader: &Reader| Output::create(&take.item.output, self.job.output, take.speakers, reader);
        let mut output = match &take.reader {
            Some(reader) => create(reader),
            None => create(&open(self.job, take.item)?),
        }?;
        let gain = db_to_gain(gain_db as f32);
        self.spool.replay(take.reel, take.frames.clone(), gain, |channels| output.write(channels))?;
        output.close()
    }

    /// Writes every take, and again at a lower gain for as long as one decodes to a peak over the limit.
    fn under_limit(
        &self,
        takes: &mut [Result<Take, Failure>],
        gain: &mut Gain,
        highest_db: f64,
    ) -> Vec<Option<Written>> {
        // The highest gain that has kept under the limit, with its peak and its files, and the lowest that has not.
        let (mut best, mut too_high_db) = (None, None);
        let (level, mut gain_db) = (self.job.level, gain.db.min(highest_db));
        for (pass, margin_db) in MARGINS_DB.into_iter().enumerate() {
            let attempts = map_on_threads(takes.iter_mut(), self.threads, |take| {
                let attempt = self
                    .write(take.as_ref().ok()?, gain_db)
                    .and_then(|written| Ok((decoded(&written, level)?, written)));
                attempt.map_err(|failure| *take = Err(failure)).ok()
            });
            let readings = || attempts.iter().flatten().filter_map(|&(reading, _)| reading);
            let excess_db = readings().filter_map(|reading| level.excess_db(reading)).reduce(f64::max).unwrap_or(0.0);
            if excess_db > 0.0 {
                too_high_db = Some(gain_db);
            } else {
                best =
                    Some((gain_db, readings().filter_map(|reading| reading.true_peak_db).reduce(f64::max), attempts));
            }
            let is_settled = (-NEAR_DB..=0.0).contains(&excess_db) || pass + 1 >= MOST_REFINING_PASSES;
            gain_db = match (&best, too_high_db) {
                (None, _) => gain_db - excess_db - margin_db,
                (Some((good_db, ..)), Some(too_high_db)) if !is_settled => good_db.midpoint(too_high_db),
                _ => break,
            };
        }
        if let Some((gain_db, peak_db, attempts)) = best {
            gain.settle(gain_db, peak_db);
            return attempts.into_iter().map(|attempt| Some(attempt?.1)).collect();
        }
        let limit_db = level.limit_db().unwrap_or(0.0);
        let give_up = |take: &mut Result<Take, Failure>| {
            let cause = format!("its codec does not keep under {limit_db} dBTP; write another format");
            *take = Err(Failure::of_file(&take.as_ref().ok()?.item.output, cause));
            None
        };
        takes.iter_mut().map(give_up).collect()
    }
}

/// What a lossy file measures once it is decoded, if it may be over the limit.
fn decoded(written: &Written, level: Level) -> Result<Option<Reading>, Failure> {
    let is_near = written.lossy_peak_db.is_some_and(|db| db + MOST_OVERSHOOT_DB > level.limit_db().unwrap_or(0.0));
    let Some(file) = written.file.as_ref().filter(|_| is_near) else { return Ok(None) };
    let measure = || {
        let selection = Selection { track: written.sound_track, ..Selection::default() };
        let mut reader = Reader::open(file.unfinished_path(), selection)?;
        let mut meter = Meter::of_peaks(reader.info.channels);
        _ = reader.scan(SCAN_FRAMES, |channels| {
            meter.add(channels);
            ControlFlow::Continue(())
        })?;
        reader.finish().map(|_| Some(meter.reading()))
    };
    // ffmpeg cannot read all that it writes, such as a single frame of AC-3. That fails only a limit that was asked for.
    measure().or_else(|failure| if level.limit_db().is_some() { Err(failure) } else { Ok(None) })
}

fn open<S>(job: &Job<S>, item: &Item) -> Result<Reader, Failure> {
    let keeps_picture = Container::of(&item.output, job.output.depth)?.takes_picture();
    Reader::open(&item.input, Selection { keeps_picture, ..job.selection })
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
