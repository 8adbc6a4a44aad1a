//! An active plugin's audio thread: a rack, and the thread that builds a new effect for it when settings or files call
//! for other filters.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::contain;
use super::slots::{Edition, Slots};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::channels::Channels;
use crate::dsp::delay::Delay;
use crate::params::Controls;
use crate::rack::monitor::Monitor;
use crate::rack::{Processor, Rack, Track};

const OFFLINE_POLL: Duration = Duration::from_micros(100);

/// Plays an effect. After a panic in the effect or its builder, it passes the input with the same latency.
///
/// Only [`Engine::new`] and dropping allocate, free or lock.
pub struct Engine<E: Processor> {
    /// There is none if the first build panicked. One that panics later is kept, as the audio thread may not free it.
    stage: Option<Stage<E>>,
    has_failed: bool,
    latency_frames: usize,
    /// The input, for when the effect has failed.
    dry_delays: Vec<Delay>,
}

impl<E: Processor> Engine<E> {
    /// Builds the effect, files included, before it returns. It fails only if no thread can be started.
    pub fn new(
        track: &Track,
        controls: &Controls<E::Settings>,
        slots: &Arc<Slots>,
        monitor: Arc<Monitor<E::Readout>>,
    ) -> io::Result<Self> {
        let stage = contain(|| Stage::new(track, controls, slots, monitor)).transpose()?;
        let latency_frames = stage.as_ref().map_or(0, |stage| stage.rack.latency_frames());
        let dry_delays = vec![Delay::new(latency_frames); track.input_channels.min(track.channels)];
        Ok(Self { has_failed: stage.is_none(), stage, latency_frames, dry_delays })
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn latency_frames(&self) -> usize {
        self.latency_frames
    }

    /// How long after the input's end the output ends, the latency included.
    pub fn tail_frames(&self) -> usize {
        self.latency_frames + self.stage.as_ref().map_or(0, |stage| stage.rack.tail_frames())
    }

    /// Whether a new effect is being built or faded in.
    pub fn is_changing(&self) -> bool {
        let is_changing = |stage: &Stage<E>| stage.builder.is_busy || stage.rack.handover_frames() > 0;
        !self.has_failed && self.stage.as_ref().is_some_and(is_changing)
    }

    pub fn reset(&mut self) {
        self.dry_delays.iter_mut().for_each(Delay::reset);
        self.run(|stage| stage.rack.reset());
    }

    /// Processes any number of frames of the whole bus in place.
    pub fn process(&mut self, controls: &Controls<E::Settings>, is_offline: bool, channels: &mut [&mut [f32]]) {
        let frames = channels[0].len();
        for start in (0..frames).step_by(MAX_BLOCK_FRAMES) {
            let block = &mut Channels::part_of(channels, start..frames.min(start + MAX_BLOCK_FRAMES));
            self.dry_delays.iter_mut().zip(block.iter()).for_each(|(delay, channel)| delay.push(channel));
            self.run(|stage| stage.process(controls, is_offline, block));
            if self.has_failed {
                self.write_dry(block);
            }
        }
    }

    fn run(&mut self, task: impl FnOnce(&mut Stage<E>)) {
        if let Some(stage) = self.stage.as_mut().filter(|_| !self.has_failed) {
            self.has_failed = contain(|| task(stage)).is_none() || stage.builder.has_panicked();
        }
    }

    fn write_dry(&self, block: &mut [&mut [f32]]) {
        let (inputs, rest) = block.split_at_mut(self.dry_delays.len());
        self.dry_delays.iter().zip(&mut *inputs).for_each(|(delay, channel)| delay.read(channel));
        rest.iter_mut().for_each(|channel| channel.fill(0.0));
        if let ([mono], [right, ..]) = (inputs, rest) {
            right.copy_from_slice(mono);
        }
    }
}

/// The rack, and what keeps its effect up to date.
struct Stage<E: Processor> {
    rack: Rack<E>,
    playing: Recipe<E::Settings>,
    builder: Builder<E>,
    slots: Arc<Slots>,
}

impl<E: Processor> Stage<E> {
    fn new(
        track: &Track,
        controls: &Controls<E::Settings>,
        slots: &Arc<Slots>,
        monitor: Arc<Monitor<E::Readout>>,
    ) -> io::Result<Self> {
        let (effect, edition) = slots.build(track, &controls.effect);
        Ok(Self {
            rack: Rack::around(effect, track, controls).with_monitor(monitor),
            playing: Recipe { settings: controls.effect, edition },
            builder: Builder::start(*track, Arc::clone(slots))?,
            slots: Arc::clone(slots),
        })
    }

    /// Processes in place. Offline, a new effect enters at the very frame of the change, or at the frame where
    /// the fade before it ends, so the result depends on neither the block size nor the builder's speed.
    fn process(&mut self, controls: &Controls<E::Settings>, is_offline: bool, channels: &mut [&mut [f32]]) {
        self.rack.set_offline(is_offline);
        self.rack.set(controls);
        let (mut start, frames) = (0, channels[0].len());
        while start < frames {
            self.renew(&controls.effect, is_offline);
            let end = match self.rack.handover_frames() {
                0 => frames,
                fade_frames => frames.min(start + fade_frames),
            };
            self.rack.process(&mut Channels::part_of(channels, start..end));
            start = end;
        }
    }

    /// Moves towards an effect built for `wanted`, unless a fade is still running.
    fn renew(&mut self, wanted: &E::Settings, is_offline: bool) {
        while self.rack.handover_frames() == 0 {
            if let Some(retired) = self.rack.take_retired() {
                self.builder.discard(retired);
            }
            if let Some(built) = self.builder.collect() {
                self.adopt(built, wanted, is_offline);
            } else if self.is_outdated(&self.playing, wanted) {
                self.builder.order(wanted);
                if !(is_offline && self.builder.wait()) {
                    return;
                }
            } else {
                return;
            }
        }
    }

    fn adopt(&mut self, Built { effect, recipe }: Built<E>, wanted: &E::Settings, is_offline: bool) {
        // Live, a knob has moved on by the time that any build arrives, and the sound must follow it all the same.
        let is_usable = recipe.edition == self.slots.edition() && (!is_offline || recipe.settings == *wanted);
        if !is_usable || !self.is_outdated(&self.playing, wanted) {
            return self.builder.discard(effect);
        }
        match self.rack.hand_over(effect) {
            Ok(()) => self.playing = recipe,
            Err(effect) => self.builder.discard(effect),
        }
    }

    fn is_outdated(&self, recipe: &Recipe<E::Settings>, wanted: &E::Settings) -> bool {
        recipe.edition != self.slots.edition() || E::needs_rebuild(&recipe.settings, wanted)
    }
}

/// What an effect was built from.
#[derive(Clone, Copy)]
struct Recipe<S> {
    settings: S,
    edition: Edition,
}

/// A finished build.
struct Built<E: Processor> {
    effect: Box<E>,
    recipe: Recipe<E::Settings>,
}

enum Job<E: Processor> {
    Build(E::Settings),
    Drop(Box<E>),
    Stop,
}

/// Builds one effect at a time. It lasts for one activation, so no build can meet another setup.
struct Builder<E: Processor> {
    jobs: Producer<Job<E>>,
    results: Consumer<Built<E>>,
    is_busy: bool,
    thread: Option<JoinHandle<()>>,
}

impl<E: Processor> Builder<E> {
    fn start(track: Track, slots: Arc<Slots>) -> io::Result<Self> {
        // Each build leaves one effect to drop, so at most one job of each kind is ever waiting.
        let (jobs, job_queue) = RingBuffer::new(3);
        let (result_queue, results) = RingBuffer::new(1);
        let work = move || work(&track, &slots, job_queue, result_queue);
        let thread = thread::Builder::new().name("amplio-builder".to_owned()).spawn(work)?;
        Ok(Self { jobs, results, is_busy: false, thread: Some(thread) })
    }

    /// Starts a build with the present files, unless the last one has yet to be collected.
    fn order(&mut self, settings: &E::Settings) {
        if !self.is_busy {
            self.is_busy = true;
            self.send(Job::Build(*settings));
        }
    }

    /// The ordered effect, if it is ready.
    fn collect(&mut self) -> Option<Built<E>> {
        let built = self.results.pop().ok()?;
        self.is_busy = false;
        Some(built)
    }

    /// Waits until the ordered effect is ready; `false` if it never will be. Only for offline rendering.
    fn wait(&self) -> bool {
        while self.results.is_empty() && !self.has_panicked() {
            thread::sleep(OFFLINE_POLL);
        }
        !self.results.is_empty()
    }

    /// The thread ends early for no other reason.
    fn has_panicked(&self) -> bool {
        self.results.is_abandoned()
    }

    /// Has the thread free `effect`.
    fn discard(&mut self, effect: Box<E>) {
        self.send(Job::Drop(effect));
    }

    fn send(&mut self, job: Job<E>) {
        let is_sent = self.jobs.push(job).is_ok();
        debug_assert!(is_sent, "the queue holds one job of each kind");
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl<E: Processor> Drop for Builder<E> {
    fn drop(&mut self) {
        self.send(Job::Stop);
        // A panic on the thread has been logged already.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn work<E: Processor>(track: &Track, slots: &Slots, mut jobs: Consumer<Job<E>>, mut results: Producer<Built<E>>) {
    loop {
        match jobs.pop() {
            Ok(Job::Build(settings)) => {
                let (effect, edition) = slots.build(track, &settings);
                let is_sent = results.push(Built { effect, recipe: Recipe { settings, edition } }).is_ok();
                debug_assert!(is_sent, "a build is collected before the next is ordered");
            }
            Ok(Job::Drop(effect)) => drop(effect),
            Ok(Job::Stop) => return,
            Err(_) => thread::park(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::thread::{self, ThreadId};

    use super::*;
    use crate::dsp::speakers::SpeakerLayout;
    use crate::files::{Contents, FileKind};
    use crate::rack::LoadedFiles;
    use crate::support::RATE_HZ;

    /// The settings of each `Gain` that has been dropped, and the thread that did it.
    static DROPS: Mutex<Vec<(u16, ThreadId)>> = Mutex::new(Vec::new());

    const PANICS_IN_NEW: u16 = 666;
    const PANICS_IN_PROCESS: u16 = 667;
    const LATENCY_FRAMES: usize = 10;

    /// Multiplies by the settings that it was built for, plus its EQ's preamp figure.
    struct Gain(u16, f32);

    impl crate::rack::processor::Sealed for Gain {}

    impl Processor for Gain {
        type Settings = u16;
        type Readout = ();

        fn new(_: &Track, settings: &u16, files: &LoadedFiles) -> Self {
            assert_ne!(*settings, PANICS_IN_NEW);
            Self(*settings, files.eq.as_ref().map_or(0.0, |eq| eq.data.gains_db_at(1000.0)[0]))
        }
        fn needs_rebuild(built_for: &u16, wanted: &u16) -> bool {
            built_for != wanted
        }
        fn set(&mut self, _: &u16) {}
        fn reset(&mut self) {}
        fn process(&mut self, channels: &mut [&mut [f32]]) {
            channels[0].iter_mut().for_each(|sample| *sample *= f32::from(self.0) + self.1);
            assert_ne!(self.0, PANICS_IN_PROCESS);
        }
        fn latency_frames(&self) -> usize {
            LATENCY_FRAMES
        }
        fn tail_frames(&self) -> usize {
            0
        }
        fn report(&mut self, (): &()) {}
    }

    impl Drop for Gain {
        fn drop(&mut self) {
            DROPS.lock().unwrap().push((self.0, thread::current().id()));
        }
    }

    /// The tests read gains off a full-scale signal, which Peak Guard would hold down.
    fn controls(settings: u16) -> Controls<u16> {
        Controls { peak_guard: false, ..settings.into() }
    }

    /// An engine that has been playing with a gain of `settings`.
    fn engine(settings: u16) -> Engine<Gain> {
        let track = Track::new(RATE_HZ, SpeakerLayout::STEREO);
        let mut engine = Engine::new(&track, &controls(settings), &Arc::default(), Arc::default()).unwrap();
        play(&mut engine, settings, false, 1);
        engine
    }

    fn stage(engine: &Engine<Gain>) -> &Stage<Gain> {
        engine.stage.as_ref().unwrap()
    }

    /// The gain at each frame.
    fn play(engine: &mut Engine<Gain>, settings: u16, is_offline: bool, frames: usize) -> Vec<f32> {
        let mut left = vec![1.0; frames];
        engine.process(&controls(settings), is_offline, &mut [&mut left, &mut vec![0.0; frames]]);
        left
    }

    /// Places an order without collecting it, and waits until it is ready.
    fn build(engine: &mut Engine<Gain>, settings: u16) {
        play(engine, settings, false, 1);
        assert!(stage(engine).builder.wait());
    }

    fn load_eq(engine: &Engine<Gain>, preamp_db: f32) {
        stage(engine).slots.restore(vec![(FileKind::Eq, Some(Contents::flat_eq(preamp_db).to_record().unwrap()))]);
    }

    #[test]
    fn changes_during_a_fade_wait_and_only_the_latest_is_heard() {
        let mut engine = engine(1);
        let mut gains = play(&mut engine, 2, true, 100);
        let fade_end = gains.len() + stage(&engine).rack.handover_frames();
        gains.extend(play(&mut engine, 50, true, 100));
        gains.extend(play(&mut engine, 3, true, 4000));
        assert_eq!((gains[fade_end], gains[4000]), (2.0, 3.0));
        assert!(gains[fade_end + 10] > 2.0 && gains.iter().all(|&gain| gain < 3.001));
    }

    #[test]
    fn build_from_older_files_is_never_heard() {
        let mut engine = engine(1);
        load_eq(&engine, 9.0);
        build(&mut engine, 1);
        load_eq(&engine, 1.0);
        assert_eq!(play(&mut engine, 1, false, 100), [1.0; 100]);
        assert!(stage(&engine).builder.wait());
        let gains = play(&mut engine, 1, false, 2000);
        assert!(gains[1999] == 2.0 && gains.iter().all(|&gain| gain < 2.001));
    }

    #[test]
    fn live_sound_follows_a_knob_that_keeps_moving() {
        let mut engine = engine(1);
        build(&mut engine, 2);
        play(&mut engine, 3, false, 1);
        // The next order goes out when this fade ends, and may be ready at any time after that frame.
        let fade_frames = stage(&engine).rack.handover_frames();
        assert_eq!(play(&mut engine, 3, false, fade_frames + 1)[fade_frames], 2.0);
    }

    #[test]
    fn change_taken_back_in_time_is_never_heard() {
        let mut engine = engine(1);
        build(&mut engine, 2);
        assert_eq!(play(&mut engine, 1, false, 2000), [1.0; 2000]);
    }

    #[test]
    fn bounce_does_not_start_with_a_build_left_from_playback() {
        let mut engine = engine(1);
        build(&mut engine, 2);
        engine.reset();
        assert_eq!(play(&mut engine, 3, true, 100), [3.0; 100]);
    }

    #[test]
    fn after_a_panic_in_the_effect_or_the_builder_the_input_passes_in_time() {
        for settings in [PANICS_IN_PROCESS, PANICS_IN_NEW] {
            let (mut engine, ramp) = (engine(2), Vec::from_iter((0..1000).map(|frame| frame as f32)));
            let [mut left, mut right] = [ramp.clone(), ramp.clone()];
            engine.process(&controls(settings), true, &mut [&mut left, &mut right]);
            assert!(engine.has_failed() && left[LATENCY_FRAMES..] == ramp[..1000 - LATENCY_FRAMES]);
            assert_eq!(right[LATENCY_FRAMES..], left[LATENCY_FRAMES..]);
        }
    }

    #[test]
    fn effect_that_cannot_be_built_passes_the_input() {
        let mut engine = engine(PANICS_IN_NEW);
        assert!(engine.has_failed());
        assert_eq!(play(&mut engine, PANICS_IN_NEW, false, 100), [1.0; 100]);
    }

    #[test]
    fn replaced_effect_is_dropped_off_the_audio_thread() {
        let mut engine = engine(777);
        play(&mut engine, 1, true, 2000);
        drop(engine);
        let drops = DROPS.lock().unwrap().clone();
        assert_ne!(drops.iter().find(|(settings, _)| *settings == 777).unwrap().1, thread::current().id());
    }
}
