//! What all four effects share: clean input, Input Repair, comparing, bypass, output gain, Peak Guard, meters and the swapping in
//! of new filters.

pub(crate) mod comparing;
mod handover;
mod input_faults;
mod input_repair;
mod loudness_meter;
pub mod monitor;
mod peak_guard;
pub mod processor;
mod track;

use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use input_faults::InputFaults;
pub use processor::LoadedFiles;
pub use processor::{Latency, Processor};
pub use track::{SAMPLE_RATES_HZ, Track};

use self::comparing::{Audition, LoudnessMatcher};
use self::handover::Handover;
use self::input_repair::InputRepair;
use self::loudness_meter::LoudnessMeter;
use self::monitor::Monitor;
use self::peak_guard::{Gains, PeakGuard};
use self::processor::BlockContext;
use crate::dsp::channels::Channels;
use crate::dsp::delay::Delay;
use crate::dsp::kernels::bins::dot;
use crate::dsp::kernels::{FlushDenormals, sanitise};
use crate::dsp::ramp::Ramp;
use crate::dsp::speakers::ChannelMap;
use crate::dsp::units::db_to_gain;
use crate::dsp::{Block, MAX_BLOCK_FRAMES};
use crate::params::{Controls, Listen};

/// An effect as a plugin or the command line runs it. Only building it allocates, and nothing frees.
pub struct Rack<E: Processor> {
    track: Track,
    controls: Controls<E::Settings>,
    effect: Box<E>,
    handover: Handover<E>,
    /// Until the first frame after a reset there is no sound to click, so changes apply at once.
    is_fresh: bool,
    is_offline: bool,
    input_repair: InputRepair,
    matcher: LoudnessMatcher,
    audition: Audition,
    wet_gain: Ramp,
    dry_gain: Ramp,
    peak_guard: PeakGuard,
    /// For the channels that have input. The rest of `dry` stays silent.
    dry_delays: Vec<Delay>,
    dry: Vec<Block>,
    monitor: Option<Arc<Monitor<E::Readout>>>,
    /// For the input and the output, where there is a monitor.
    loudness_meters: Option<Box<[LoudnessMeter; 2]>>,
}

impl<E: Processor> Rack<E> {
    /// Builds the effect, ready to play.
    pub fn build(track: &Track, controls: &Controls<E::Settings>, files: &LoadedFiles) -> Self {
        Self::around(Box::new(E::new(track, &controls.effect, files)), track, controls)
    }

    pub(crate) fn around(effect: Box<E>, track: &Track, controls: &Controls<E::Settings>) -> Self {
        let (wet_gain, dry_gain) = gains(controls);
        let mut rack = Self {
            track: *track,
            controls: *controls,
            handover: Handover::new(track),
            is_fresh: true,
            is_offline: false,
            input_repair: InputRepair::new(track.sample_rate_hz),
            matcher: LoudnessMatcher::new(track),
            audition: Audition::new(track.sample_rate_hz),
            wet_gain: Ramp::new(wet_gain, track.sample_rate_hz),
            dry_gain: Ramp::new(dry_gain, track.sample_rate_hz),
            peak_guard: PeakGuard::new(track, &*effect),
            dry_delays: vec![Delay::new(effect.latency_frames()); track.input_channels.max(2).min(track.channels)],
            dry: vec![[0.0; MAX_BLOCK_FRAMES]; track.channels],
            monitor: None,
            loudness_meters: None,
            effect,
        };
        rack.switch_stages(controls);
        rack.audition.settle();
        rack
    }

    /// Feeds `monitor` whenever an editor watches it.
    #[must_use]
    pub fn with_monitor(self, monitor: Arc<Monitor<E::Readout>>) -> Self {
        monitor.describe(&self.track);
        let loudness_meters = Some(Box::new([(); 2].map(|()| LoudnessMeter::new(&self.track))));
        Self { monitor: Some(monitor), loudness_meters, ..self }
    }

    /// Says whether what follows is a bounce or a file, which nothing live may enter. A new rack plays live.
    pub fn set_offline(&mut self, is_offline: bool) {
        self.is_offline = is_offline;
    }

    /// How late the output is, bypassed or not.
    pub fn latency_frames(&self) -> usize {
        self.effect.latency_frames() + self.peak_guard.latency_frames()
    }

    /// How long the output rings after the input ends, the latency not counted.
    pub fn tail_frames(&self) -> usize {
        self.effect.tail_frames()
    }

    /// What Input Repair has found so far, whether it is on or off.
    #[doc(hidden)]
    pub fn input_faults(&self) -> InputFaults {
        Some(self.input_repair.faults()).filter(|_| self.effect.takes_a_mix()).unwrap_or_default()
    }

    /// Lets Input Repair analyse left and right before they are played, so that it acts from the first frame.
    #[doc(hidden)]
    pub fn read_ahead(&mut self, [left, right]: &[&[f32]; 2]) {
        self.input_repair.read_ahead([left, right]);
    }

    /// Glides to `controls`. Where [`Processor::needs_rebuild`] says so, follow it with [`Rack::hand_over`].
    pub fn set(&mut self, controls: &Controls<E::Settings>) {
        if *controls == self.controls {
            return;
        }
        if controls.effect != self.controls.effect {
            self.matcher.expect_other_sound();
        }
        self.switch_stages(controls);
        self.controls = *controls;
        let (wet_gain, dry_gain) = gains(controls);
        self.wet_gain.glide_to(wet_gain);
        self.dry_gain.glide_to(dry_gain);
        self.effect.set(&controls.effect);
        if let Some(leaving) = self.handover.audible() {
            leaving.set(&controls.effect);
        }
        if self.is_fresh {
            self.reset();
        }
    }

    /// Fades to an effect built for the same [`Track`] with other settings or files.
    ///
    /// # Errors
    /// Gives `effect` back while the previous one has not left through [`Rack::take_retired`].
    pub fn hand_over(&mut self, mut effect: Box<E>) -> Result<(), Box<E>> {
        if !self.handover.is_vacant() {
            return Err(effect);
        }
        effect.set(&self.controls.effect);
        self.matcher.expect_other_sound();
        self.handover.start(mem::replace(&mut self.effect, effect));
        if self.is_fresh {
            self.reset();
        }
        Ok(())
    }

    /// How many more frames the replaced effect sounds for; 0 when there is none.
    pub fn handover_frames(&self) -> usize {
        self.handover.remaining_frames()
    }

    /// The replaced effect once it is silent, to be dropped off the audio thread.
    pub fn take_retired(&mut self) -> Option<Box<E>> {
        self.handover.take_retired()
    }

    /// Forgets all past sound and ends every fade.
    pub fn reset(&mut self) {
        self.effect.reset();
        self.handover.finish();
        self.input_repair.reset();
        self.matcher.reset();
        self.audition.settle();
        self.wet_gain.settle();
        self.dry_gain.settle();
        self.peak_guard.reset();
        self.dry_delays.iter_mut().for_each(Delay::reset);
        self.is_fresh = true;
    }

    /// Processes any number of frames in place.
    ///
    /// # Panics
    /// If `channels` are not those of the bus, all equally long.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        assert_eq!(channels.len(), self.track.channels, "the channels must be those of the bus");
        let _flush = FlushDenormals::enable();
        let (mut start, frames) = (0, channels[0].len());
        while start < frames {
            // Match Loudness counts what Peak Guard does, so a block ends where its step does.
            let matching = self.matcher.is_working().then(|| self.matcher.begin_run());
            let longest_frames = matching.map_or(frames, |(_, frames_to_step)| frames_to_step);
            let end = frames.min(start + longest_frames).min((start + 1).next_multiple_of(MAX_BLOCK_FRAMES));
            self.process_block(&mut Channels::part_of(channels, start..end), matching.map(|(gain, _)| gain));
            start = end;
        }
    }

    fn switch_stages(&mut self, controls: &Controls<E::Settings>) {
        self.input_repair.switch(controls.input_repair && !controls.bypass);
        self.matcher.switch(controls.match_loudness);
        self.audition.choose(controls.listen);
        self.peak_guard.switch(controls.peak_guard && !controls.bypass);
    }

    fn process_block(&mut self, channels: &mut [&mut [f32]], matching_gain: Option<Ramp>) {
        let (is_fresh, frames) = (mem::take(&mut self.is_fresh), channels[0].len());
        if is_fresh {
            self.input_repair.reset();
        }
        let speakers = self.effect.speakers(&self.track);
        self.clean_input(channels);
        if self.effect.takes_a_mix() {
            self.input_repair.process(channels, &speakers[0]);
        }
        self.keep_dry(channels);

        let monitor = self.monitor.as_deref().filter(|monitor| monitor.is_watched());
        let context = BlockContext { is_offline: self.is_offline, editor: monitor.map(|monitor| &monitor.readout) };
        self.handover.process(&mut self.effect, &context, channels);
        if let Some(monitor) = monitor {
            self.effect.report(&monitor.readout);
            monitor.record_effect(&self.dry, channels);
        }

        self.matcher.hold(self.effect.is_soloing());
        self.matcher.process(&self.dry, channels, &speakers);
        self.audition.process(&self.dry, channels, &speakers);

        let (output_gain, dry_gain) = (self.wet_gain, self.dry_gain);
        channels.iter_mut().for_each(|channel| { output_gain }.scale(channel));
        self.wet_gain.advance(frames);
        // A narrower input has its speakers on other channels than the output has. If the effect reads only some of
        // them, all stay where they are.
        let is_read_whole = speakers[0].speakers().len() >= self.track.input_channels;
        let is_spread =
            is_read_whole && self.track.input_channels < self.track.channels && self.effect.gives_way_to_input();
        add_input(&self.dry, dry_gain, is_spread.then_some(&speakers), channels);
        self.dry_gain.advance(frames);

        // The input has no place in what is played for listening.
        let is_listening = self.controls.listen != Listen::Output || self.effect.is_soloing();
        self.peak_guard.give_way(self.effect.gives_way_to_input() && !is_listening, is_fresh);
        let cuts = matching_gain.map(|gain| cuts(gain, dry_gain));
        let gains = Gains { output: output_gain, cuts: cuts.as_ref().map_or(&[], |cuts| &cuts[..frames]) };
        let unguarded = matching_gain.filter(|_| !is_listening && !self.controls.bypass).map(|_| energy(channels));
        let reduction = self.peak_guard.process(&self.dry, &speakers, &mut *self.effect, gains, channels);
        if let Some(unguarded) = unguarded {
            self.matcher.count_guard([unguarded, energy(channels)], reduction > 0.0);
        }

        let input_faults = self.input_faults();
        if let Some((monitor, [input, output])) = monitor.zip(self.loudness_meters.as_deref_mut()) {
            let [read, written] = &speakers;
            monitor.record_output(channels);
            monitor.record_input_faults(input_faults);
            monitor.matching_gain_db.store(self.matcher.gain_db(), Relaxed);
            monitor.peak_reduction.fetch_max(reduction, Relaxed);
            input.measure(&self.dry, frames, read, &monitor.input_loudness);
            output.measure(
                channels,
                frames,
                if self.controls.bypass && !is_spread { read } else { written },
                &monitor.output_loudness,
            );
        }
    }

    fn clean_input(&self, channels: &mut [&mut [f32]]) {
        let (inputs, rest) = channels.split_at_mut(self.track.input_channels.min(channels.len()));
        inputs.iter_mut().for_each(|input| sanitise(input));
        rest.iter_mut().for_each(|channel| channel.fill(0.0));
        if let ([mono], [right, ..]) = (inputs, rest) {
            right.copy_from_slice(mono);
        }
    }

    fn keep_dry(&mut self, channels: &[&mut [f32]]) {
        for ((delay, dry), channel) in self.dry_delays.iter_mut().zip(&mut self.dry).zip(channels) {
            delay.write_delayed(channel, &mut dry[..channel.len()]);
        }
    }
}

/// Adds `input` times `gain` to `bus`. With `speakers`, what was read goes to where its speaker is written; channels past
/// the written ones, and all without `speakers`, stay where they are.
fn add_input(input: &[Block], gain: Ramp, speakers: Option<&[ChannelMap; 2]>, bus: &mut [&mut [f32]]) {
    if gain.at_rest() == Some(0.0) {
        return;
    }
    let frames = bus[0].len();
    let in_place = speakers.map_or(0, |[_, written]| written.speakers().len());
    input
        .iter()
        .zip(&mut *bus)
        .skip(in_place)
        .for_each(|(input, channel)| { gain }.add_scaled(&input[..frames], channel));
    if let Some([read, written]) = speakers {
        for (input, &speaker) in input.iter().zip(read.speakers()) {
            written.places(speaker).for_each(|(channel, share)| gain.times(share).add_scaled(input, bus[channel]));
        }
    }
}

/// The part of Match Loudness's gain that turns down, at each frame. Bypass fades it out.
fn cuts(mut matching_gain: Ramp, mut dry_gain: Ramp) -> Block {
    std::array::from_fn(|_| {
        let cut = matching_gain.advance(1).min(1.0);
        cut + dry_gain.advance(1) * (1.0 - cut)
    })
}

fn energy(bus: &[&mut [f32]]) -> f32 {
    bus.iter().map(|channel| dot(channel, channel)).sum()
}

/// The gains of the effect's output and of the delayed input.
fn gains<S>(controls: &Controls<S>) -> (f32, f32) {
    if controls.bypass { (0.0, 1.0) } else { (db_to_gain(controls.output_gain_db), 0.0) }
}
