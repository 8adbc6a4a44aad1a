//! The Binaural Renderer: EP 2 384 028, figure 7, with the split responses of EP 1 072 089, claim 1.
//!
//! [`SceneFilters`] never change. The stages around them hold the signal's state, and take their gains
//! and directions once in each control period.

mod ambisonics;
mod centre;
mod control;
mod decoder;
mod decorrelation;
mod direct;
mod feeds;
mod fitting;
mod input;
mod loudness;
mod params;
mod readout;
mod room;
mod scene;
mod settings;
mod smoothing;
mod stereo_or_surround;

use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use input::InputFormat;
pub use readout::BinauralReadout;
pub use settings::{BinauralSettings, CentreMode, Room, TailMode};
pub use stereo_or_surround::StereoOrSurround;

use self::ambisonics::FieldPlayer;
use self::control::{Bus, ControlClock, EarBlocks, GainRamp, Progress};
use self::decorrelation::EarPhase;
use self::direct::{DirectPlayer, DirectSettings};
use self::feeds::{DryFeed, Feeds};
use self::fitting::FittingNoise;
use self::readout::ChannelMutes;
use self::room::Reflections;
use self::scene::SceneFilters;
use self::smoothing::{Smoothed, Smoother};
use crate::dsp::channels::Channels;
use crate::dsp::equaliser::Equaliser;
use crate::dsp::kernels::{add_scaled, has_sound};
use crate::dsp::speakers::{ChannelMap, SpeakerLayout};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};
use crate::rack::processor::{BlockContext, Sealed};
use crate::rack::{LoadedFiles, Processor, Track};
use crate::tracker::HeadTracker;

/// Speakers in a room, on headphones. The ears go to the first two channels, and the rest are cleared.
pub struct BinauralRenderer {
    scene: Arc<SceneFilters>,
    format: InputFormat,
    clock: ControlClock,
    smoother: Smoother,
    tracker: HeadTracker,
    solo: ChannelMutes,
    source: InputPlayer,
    /// What each virtual speaker plays into the room.
    room_sends: Bus,
    reflections: Option<Reflections>,
    ear_phase: EarPhase,
    dry_feeds: Vec<DryFeed>,
    fitting: FittingNoise,
    headphones: Option<HeadphoneEq>,
    tail_frames: usize,
    /// How much longer the last sound rings. After that, silent blocks are skipped.
    ringing_frames: usize,
    skipped_frames: usize,
    /// A block for each channel of the bus.
    silence: Vec<Block>,
}

impl BinauralRenderer {
    /// Gives every stage its gains and directions for the end of the next control period.
    fn update(&mut self, settings: &Smoothed) {
        let scene = &*self.scene;
        self.source.update(scene, settings);
        self.reflections.iter_mut().for_each(|reflections| reflections.update(scene, settings));
        self.ear_phase.update(&scene.ear_phase, settings.decorrelation, settings.decorrelator_share);
        self.dry_feeds.iter_mut().for_each(|feed| feed.update(settings));
        self.fitting.update(&scene.direct);
        self.headphones.iter_mut().for_each(|eq| eq.share.ramp_to(settings.headphone_eq));
    }

    /// Plays the frames that were skipped in silence, in one piece. That keeps every stage in time, and costs a host
    /// with short blocks no more than one with long ones.
    fn catch_up(&mut self) {
        if self.skipped_frames > 0 {
            let (mut silence, frames) = (mem::take(&mut self.silence), mem::take(&mut self.skipped_frames));
            self.play(&mut Channels::part_of(&mut silence, 0..frames));
            silence[..2].as_flattened_mut().fill(0.0);
            self.silence = silence;
        }
    }

    fn play(&mut self, channels: &mut [&mut [f32]]) {
        let (mut start, frames) = (0, channels[0].len());
        while start < frames {
            if self.clock.starts_a_period() {
                let mut settings = self.smoother.advance(self.clock.period_frames());
                settings.orientation = self.tracker.advance(self.clock.period_frames(), settings.orientation);
                self.update(&settings);
            }
            let end = frames.min(start + self.clock.frames_to_next_period());
            self.render(&mut Channels::part_of(channels, start..end));
            start = end;
        }
    }

    /// Processes frames that lie within one control period.
    fn render(&mut self, channels: &mut [&mut [f32]]) {
        let (scene, progress) = (&*self.scene, self.clock.advance(channels[0].len()));
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 2];
        let mut ears = blocks.each_mut().map(|block| &mut block[..progress.len()]);

        self.solo.process(channels);
        self.source.process(scene, channels, progress, &mut ears, &mut self.room_sends);
        self.reflections.iter_mut().for_each(|room| room.process(scene, &mut self.room_sends, progress));
        if let InputPlayer::Speakers { direct_feeds, direct, .. } = &mut self.source {
            let room = self.reflections.as_ref().and_then(Reflections::convolver);
            direct.add(direct_feeds.signals(), room, progress, &mut ears);
        }
        self.reflections.iter().for_each(|room| room.add(progress, &mut ears));
        self.ear_phase.process(progress, &mut ears);
        self.dry_feeds.iter_mut().for_each(|feed| feed.add(channels, progress, &mut ears));
        self.fitting.add(progress, &mut ears);
        self.headphones.iter_mut().for_each(|eq| eq.process(progress, &mut ears));

        channels.iter_mut().zip(ears).for_each(|(channel, ear)| channel.copy_from_slice(ear));
        channels[2..].iter_mut().for_each(|channel| channel.fill(0.0));
    }
}

impl Sealed for BinauralRenderer {}

impl Processor for BinauralRenderer {
    type Settings = BinauralSettings;
    type Readout = BinauralReadout;

    fn new(track: &Track, settings: &BinauralSettings, files: &LoadedFiles) -> Self {
        let format = InputFormat::of(track, settings);
        let scene = SceneFilters::get(track.sample_rate_hz, format, settings, files);
        let clock = ControlClock::new(track.sample_rate_hz);
        let source = InputPlayer::new(&scene, format, &clock);
        let decorrelation_frames = source.decorrelation_frames() + scene.ear_phase.delay_frames();
        let mut renderer = Self {
            smoother: Smoother::new(settings, track.sample_rate_hz),
            tracker: HeadTracker::new(&settings.tracker, track.sample_rate_hz),
            solo: ChannelMutes::new(format, track),
            room_sends: Bus::new(scene.speakers.len()),
            reflections: Reflections::new(&scene, &clock),
            ear_phase: EarPhase::new(&scene.ear_phase, &clock),
            dry_feeds: DryFeed::all_of(format, scene.arrival_frames(), decorrelation_frames),
            fitting: FittingNoise::new(&scene.direct, &clock),
            headphones: files.eq.as_ref().map(|eq| HeadphoneEq {
                equaliser: Equaliser::new(&eq.data, track.sample_rate_hz),
                share: GainRamp::default(),
            }),
            tail_frames: 0,
            ringing_frames: 0,
            skipped_frames: 0,
            silence: vec![[0.0; MAX_BLOCK_FRAMES]; track.channels],
            source,
            scene,
            format,
            clock,
        };
        renderer.tail_frames = renderer.source.tail_frames()
            + renderer
                .scene
                .direct_reach_frames()
                .max(renderer.reflections.as_ref().map_or(0, Reflections::tail_frames))
            + renderer.scene.ear_phase.reach_frames()
            + renderer.headphones.as_ref().map_or(0, |eq| eq.equaliser.tail_frames());
        renderer.reset();
        renderer
    }

    fn needs_rebuild(built_for: &BinauralSettings, wanted: &BinauralSettings) -> bool {
        let filters = |of: &BinauralSettings| (of.room, of.tail_mode, of.head, of.head_size_cm, of.angles(false));
        let inputs = |of: &BinauralSettings| (of.layout, of.channel_order, of.tracker.socket());
        filters(built_for) != filters(wanted) || inputs(built_for) != inputs(wanted)
    }

    fn set(&mut self, settings: &BinauralSettings) {
        self.catch_up();
        self.smoother.set(settings);
        self.tracker.set(&settings.tracker);
    }

    fn reset(&mut self) {
        (self.ringing_frames, self.skipped_frames) = (0, 0);
        self.clock.reset();
        self.smoother.settle();
        self.tracker.reset();
        self.solo.reset();
        self.source.reset();
        self.fitting.reset();
        // The tracker is left out here, as only the first block says whether it belongs to a bounce.
        let settings = self.smoother.advance(0);
        self.update(&settings);
        self.source.settle();
        self.reflections.iter_mut().for_each(Reflections::reset);
        self.ear_phase.reset();
        self.dry_feeds.iter_mut().for_each(DryFeed::reset);
        self.headphones.iter_mut().for_each(HeadphoneEq::reset);
    }

    fn begin_block(&mut self, context: &BlockContext<BinauralReadout>) {
        let editor = context.editor.filter(|_| !context.is_offline);
        self.tracker.begin_block(context.is_offline, context.editor.map(|readout| &readout.tracker));
        self.fitting.take_request(editor.and_then(BinauralReadout::fitting_position), context.is_offline);
        self.solo.update_gains(editor, self.fitting.is_wanted());
        if let InputPlayer::Field(player) = &mut self.source {
            player.meter.is_watched = context.editor.is_some();
        }
    }

    fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = channels[0].len();
        let is_silent = !self.fitting.is_wanted() && channels.iter().all(|channel| !has_sound(channel));
        let is_idle = is_silent && self.ringing_frames == 0;
        self.ringing_frames = if is_silent { self.ringing_frames.saturating_sub(frames) } else { self.tail_frames };
        if !is_idle || self.skipped_frames + frames > MAX_BLOCK_FRAMES {
            self.catch_up();
        }
        if is_idle {
            self.skipped_frames += frames;
        } else {
            self.play(channels);
        }
    }

    fn is_soloing(&self) -> bool {
        self.solo.is_on()
    }

    fn latency_frames(&self) -> usize {
        0
    }

    fn tail_frames(&self) -> usize {
        self.tail_frames
    }

    fn report(&mut self, readout: &BinauralReadout) {
        self.source.report(readout);
        self.tracker.report(&readout.tracker);
    }

    fn speakers(&self, _track: &Track) -> [ChannelMap; 2] {
        [self.format.metered(), SpeakerLayout::STEREO.into()]
    }
}

/// The input on its way to the ears and into the room.
#[expect(clippy::large_enum_variant, reason = "a renderer has one")]
enum InputPlayer {
    Speakers { feeds: Feeds, direct_feeds: Bus, direct: DirectPlayer },
    Field(FieldPlayer),
}

impl InputPlayer {
    fn new(scene: &SceneFilters, format: InputFormat, clock: &ControlClock) -> Self {
        match format.field().zip(scene.field_decoder.clone()) {
            Some((field, decoder)) => Self::Field(FieldPlayer::new(field, decoder, clock)),
            None => Self::Speakers {
                feeds: Feeds::new(scene, clock),
                direct_feeds: Bus::new(scene.speakers.len()),
                direct: DirectPlayer::new(&scene.direct, &scene.speakers, clock),
            },
        }
    }

    /// How late the similarity reducers make the sound.
    fn decorrelation_frames(&self) -> usize {
        if let Self::Speakers { feeds, .. } = self { feeds.reducer_delay_frames() } else { 0 }
    }

    /// How long it rings before the head and the room.
    fn tail_frames(&self) -> usize {
        if let Self::Speakers { feeds, .. } = self { feeds.tail_frames() } else { 0 }
    }

    fn report(&self, readout: &BinauralReadout) {
        match self {
            Self::Speakers { feeds, .. } => readout.centre_reduction_db.store(feeds.centre_reduction_db(), Relaxed),
            Self::Field(player) => player.meter.report(readout),
        }
    }

    /// Forgets past sound.
    fn reset(&mut self) {
        match self {
            Self::Speakers { feeds, direct, .. } => {
                feeds.reset();
                direct.reset();
            }
            Self::Field(player) => player.reset(),
        }
    }

    /// Ends every ramp.
    fn settle(&mut self) {
        match self {
            Self::Speakers { feeds, .. } => feeds.settle(),
            Self::Field(player) => player.settle(),
        }
    }

    fn update(&mut self, scene: &SceneFilters, settings: &Smoothed) {
        match self {
            Self::Speakers { feeds, direct, .. } => {
                feeds.update(scene, settings);
                let &Smoothed { zoom, orientation, decorrelation, .. } = settings;
                direct.update(
                    &scene.direct,
                    DirectSettings { zoom, gain: scene.loudness.gain(zoom), orientation, decorrelation },
                );
            }
            Self::Field(player) => player.update(scene, settings),
        }
    }

    /// Fills `room_sends`, and the speakers' direct feeds. A sound field's direct sound goes to `ears`, which are silent.
    /// It leaves `channels` changed.
    fn process(
        &mut self,
        scene: &SceneFilters,
        channels: &mut [&mut [f32]],
        progress: Progress,
        ears: &mut EarBlocks,
        room_sends: &mut Bus,
    ) {
        room_sends.clear();
        match self {
            Self::Speakers { feeds, direct_feeds, .. } => {
                direct_feeds.clear();
                feeds.process(channels, progress, direct_feeds, room_sends);
            }
            Self::Field(player) => player.process(&scene.speakers, channels, progress, ears, room_sends),
        }
    }
}

/// The listener's correction, and its switch. It keeps running while it is off, so that it comes back settled.
struct HeadphoneEq {
    equaliser: Equaliser,
    share: GainRamp,
}

impl HeadphoneEq {
    fn reset(&mut self) {
        self.equaliser.reset();
        self.share.settle();
    }

    fn process(&mut self, progress: Progress, [left, right]: &mut EarBlocks) {
        if self.share.stays_at(1.0) {
            return self.equaliser.process(left, right);
        }
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 2];
        let [corrected_left, corrected_right] = blocks.each_mut().map(|block| &mut block[..progress.len()]);
        corrected_left.copy_from_slice(left);
        corrected_right.copy_from_slice(right);
        self.equaliser.process(corrected_left, corrected_right);
        for (ear, change) in [(left, corrected_left), (right, corrected_right)] {
            add_scaled(ear, -1.0, change);
            self.share.add_scaled(change, progress, ear);
        }
    }
}
