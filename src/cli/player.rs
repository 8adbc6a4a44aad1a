//! Playing inputs through an effect: decoding, processing and encoding, in turn or side by side.

use std::num::NonZero;
use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;

use aligned_vec::{AVec, avec};

use super::input::{Input, Reader};
use super::setting::Setting;
use super::wiring::{Ending, Wired, Wiring};
use super::{Failure, paths};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::channels::Channels;
use crate::dsp::kernels::peak;
use crate::dsp::speakers::ChannelMap;
use crate::dsp::units::seconds_to_frames;
use crate::params::Controls;
use crate::rack::{Processor, Rack};

/// Enough to make little of what each block costs: a hand-over between threads, or a write to a pipe.
const BLOCK_FRAMES: usize = 32 * MAX_BLOCK_FRAMES;
/// One for each stage, and one between each two.
const BLOCKS_IN_FLIGHT: usize = 6;
/// One cache line between channels keeps the same frame of each out of the same cache set.
const GAP_FRAMES: usize = 16;
/// Input Repair is shown this much sound beforehand, so that it acts from the first frame.
const REPAIR_AHEAD_S: f32 = 10.0;
/// -50 dBFS. A tape's leader and its hiss lie below, and do not count as sound.
const QUIET_PEAK: f32 = 0.003;
/// As the main thread's on Linux and macOS.
const STACK_BYTES: usize = 8 << 20;

/// Takes the output's channels, a block at a time, until it breaks off.
pub type Write<'a> = &'a mut (dyn FnMut(&mut [&mut [f32]]) -> Result<ControlFlow<()>, Failure> + Send);

/// An effect on its track.
pub struct Player<'a, S: Wired> {
    setting: &'a Setting<'a, S>,
    wiring: Wiring,
    input: Input<'a>,
    input_peaks: Vec<f32>,
    effect: MovingRack<S>,
}

/// A rack that follows the moves, and whose output lines up with its input.
struct MovingRack<S: Wired> {
    rack: Rack<S::Effect>,
    controls: Controls<S>,
    built_for: S,
    frames_played: u64,
}

struct Block {
    samples: AVec<f32>,
    /// The frames that hold sound.
    frames: Range<usize>,
}

impl<'a, S: Wired> Player<'a, S> {
    pub fn new(setting: &'a Setting<'a, S>, mut input: Input<'a>) -> Result<Self, Failure> {
        let (mut controls, files) = (setting.controls, &setting.files);
        let wiring = controls.effect.wire(&mut input)?;
        let track = &wiring.track;
        input.notes.splice(..0, setting.notes(track.bus.layout()));
        let mut rack = Rack::around(Box::new(controls.effect.build(track, files, &mut input)?), track, &controls);
        rack.set_offline(true);
        if let Some([left, right]) = wiring.stereo_pair().filter(|_| controls.input_repair) {
            let mut frames_left = seconds_to_frames(REPAIR_AHEAD_S, track.sample_rate_hz);
            input.read_ahead(|channels| {
                let pair = [&*channels[left], &*channels[right]];
                rack.read_ahead(&pair);
                if pair.iter().any(|channel| peak(channel) > QUIET_PEAK) {
                    frames_left = frames_left.saturating_sub(pair[0].len());
                }
                if frames_left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
        }
        let effect = MovingRack { rack, controls, built_for: controls.effect, frames_played: 0 };
        Ok(Self { setting, wiring, input_peaks: vec![0.0; input.info.channels], input, effect })
    }

    /// The speakers of the channels that are written.
    pub fn speakers(&self) -> ChannelMap {
        self.wiring.output
    }

    /// How many frames of input it has taken. The output's frame of that number is the one that comes of the next.
    pub fn frames_played(&self) -> u64 {
        self.effect.frames_played
    }

    /// Plays all of `reader`. The effect's latency holds the end back for the next input or [`Player::finish`].
    pub fn play(&mut self, reader: &mut Reader, uses_threads: bool, write: Write) -> Result<ControlFlow<()>, Failure> {
        let Self { setting, wiring, effect, .. } = self;
        // A thread that waits for a pipe could not be ended after a failure.
        let flow = run_stages(
            uses_threads && !paths::is_pipe(reader.path()),
            wiring.channels(),
            &mut |block| {
                block.frames = 0..BLOCK_FRAMES;
                block.frames.end = reader.read(&mut wiring.inputs(block.channels()))?;
                Ok(!block.frames.is_empty())
            },
            &mut |block| effect.process(block, setting, wiring),
            &mut |block| write(&mut block.output(wiring)),
        );
        self.input_peaks.iter_mut().zip(&reader.peaks).for_each(|(highest, &peak)| *highest = highest.max(peak));
        flow
    }

    /// Plays the frames that the latency holds back, and the tail if it is wanted. Gives the notes on the input,
    /// unless `write` has broken off.
    pub fn finish(mut self, rings_out: bool, write: Write) -> Result<Option<Vec<String>>, Failure> {
        let rack = &self.effect.rack;
        let frames = rack.latency_frames() + if rings_out { rack.tail_frames() } else { 0 };
        let mut block = Block::new(self.wiring.channels());
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            block.samples.fill(0.0);
            block.frames = 0..BLOCK_FRAMES.min(frames - start);
            self.effect.process(&mut block, self.setting, &self.wiring);
            if write(&mut block.output(&self.wiring))?.is_break() {
                return Ok(None);
            }
        }
        let MovingRack { rack, controls, .. } = self.effect;
        let faults = rack.input_faults();
        if !faults.is_none() {
            let outcome = if controls.input_repair { "that is repaired" } else { "--input-repair undoes that" };
            self.input.note(format!("{faults}; {outcome}."));
        }
        controls.effect.conclude(Ending::new(rack, self.wiring.track, self.input_peaks), &mut self.input);
        Ok(Some(self.input.notes))
    }
}

impl<S: Wired> MovingRack<S> {
    fn process(&mut self, block: &mut Block, setting: &Setting<S>, wiring: &Wiring) {
        let early_frames = (self.rack.latency_frames() as u64).saturating_sub(self.frames_played) as usize;
        let (mut start, end) = (0, block.frames.end);
        let mut bus: Channels = block.channels().take(wiring.track.channels).collect();
        while start < end {
            // Moves take their steps on a fixed grid, so that the output does not depend on how the input arrives.
            let phase = (self.frames_played % MAX_BLOCK_FRAMES as u64) as usize;
            if phase == 0 && !setting.moves.is_empty() {
                self.step_moves(setting, wiring);
            }
            let frames = (MAX_BLOCK_FRAMES - phase).min(end - start);
            self.rack.process(&mut Channels::part_of(&mut bus, start..start + frames));
            self.frames_played += frames as u64;
            start += frames;
        }
        block.frames.start = early_frames.min(end);
    }

    fn step_moves(&mut self, setting: &Setting<S>, wiring: &Wiring) {
        setting.moves.apply(self.frames_played as f64 / f64::from(wiring.track.sample_rate_hz), &mut self.controls);
        self.rack.set(&self.controls);
        let wanted = self.controls.effect;
        if self.rack.handover_frames() == 0 && S::Effect::needs_rebuild(&self.built_for, &wanted) {
            self.rack.take_retired();
            if self.rack.hand_over(Box::new(S::Effect::new(&wiring.track, &wanted, &setting.files))).is_ok() {
                self.built_for = wanted;
            }
        }
    }
}

impl Block {
    fn new(channels: usize) -> Self {
        Self { samples: avec![0.0; channels * (BLOCK_FRAMES + GAP_FRAMES)], frames: 0..0 }
    }

    fn channels(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.samples.chunks_mut(BLOCK_FRAMES + GAP_FRAMES).map(|channel| &mut channel[self.frames.clone()])
    }

    fn output(&mut self, wiring: &Wiring) -> Channels<'_> {
        self.channels().take(wiring.output.speakers().len()).collect()
    }
}

/// Passes blocks through the three stages, until `read` has none to fill or `write` breaks off.
fn run_stages(
    uses_threads: bool,
    channels: usize,
    read: &mut (dyn FnMut(&mut Block) -> Result<bool, Failure> + Send),
    process: &mut dyn FnMut(&mut Block),
    write: &mut (dyn FnMut(&mut Block) -> Result<ControlFlow<()>, Failure> + Send),
) -> Result<ControlFlow<()>, Failure> {
    // Each stage ends when the one before it has, and where the system gives no threads none has begun.
    let side_by_side = || {
        thread::scope(|scope| {
            let [(to_reader, empty), (to_effect, filled), (to_writer, processed)] =
                [(); 3].map(|()| mpsc::channel::<Block>());
            let (recycle, read, write) = (to_reader.clone(), &mut *read, &mut *write);
            let reader = spawn(scope, move || {
                for mut block in empty {
                    if !read(&mut block)? || to_effect.send(block).is_err() {
                        break;
                    }
                }
                Ok(())
            })?;
            let writer = spawn(scope, move || {
                for mut block in processed {
                    if write(&mut block)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    recycle.send(block).ok();
                }
                Ok(ControlFlow::Continue(()))
            })?;
            (0..BLOCKS_IN_FLIGHT).for_each(move |_| drop(to_reader.send(Block::new(channels))));
            filled.into_iter().for_each(|mut block| {
                process(&mut block);
                to_writer.send(block).ok();
            });
            drop(to_writer);
            Some(join(reader).and(join(writer)))
        })
    };
    if let Some(outcome) = uses_threads.then(side_by_side).flatten() {
        return outcome;
    }
    let mut block = Block::new(channels);
    while read(&mut block)? {
        process(&mut block);
        if write(&mut block)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// What `work` makes of each of `items`, in their order. Where the system gives fewer `threads`, those do all the work.
pub fn map_on_threads<T, R: Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let (threads, queue) = (threads.min(items.len()), Mutex::new(items.enumerate()));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let share = || std::iter::from_fn(next).map(|(index, item)| (index, work(item))).collect::<Vec<_>>();
    let mut results: Vec<_> = thread::scope(|scope| {
        let others: Vec<_> = (1..threads).filter_map(|_| spawn(scope, share)).collect();
        share().into_iter().chain(others.into_iter().flat_map(join)).collect()
    });
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn spawn<'scope, R: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: impl FnOnce() -> R + Send + 'scope,
) -> Option<thread::ScopedJoinHandle<'scope, R>> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
}

fn join<R>(thread: thread::ScopedJoinHandle<R>) -> R {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
