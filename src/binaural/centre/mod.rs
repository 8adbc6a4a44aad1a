//! The centre: finding it in a stereo mix, correcting its colour, and telling when it should be kept dry
//! (EP 2 384 028, claims 5 and 8).

pub mod eq;
mod estimator;
mod speech;

use std::f32::consts::SQRT_2;

use self::eq::CentreEq;
use self::estimator::CentreEstimator;
use self::speech::SpeechDetector;
use super::control::{ControlClock, Progress, SilenceSkipper};
use super::scene::SceneFilters;
use super::smoothing::Smoothed;
use crate::dsp::leaky::Leak;
use crate::dsp::one_pole::OnePole;
use crate::dsp::speakers::Loudspeaker;
use crate::dsp::units::{db_to_gain, seconds_to_frames, smoothstep};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// By then the filters of the estimator and the level detector have died away.
const RING_S: f32 = 0.04;

/// One block of a centre that has been taken out of left and right, at the level that it had in each.
pub struct Extracted {
    pub plain: Block,
    /// For playing from left and right.
    pub equalised: Block,
}

/// The stages for a centre that has no channel.
struct Phantom {
    estimator: CentreEstimator,
    eq: Option<CentreEq>,
    extracted: Extracted,
}

enum CentreSignal {
    Channel(usize),
    Phantom(Box<Phantom>),
}

pub struct Centre {
    /// The channels of left and right.
    sides: [usize; 2],
    signal: CentreSignal,
    levels: LevelDetector,
    speech: SpeechDetector,
    skipper: SilenceSkipper,
    eq_frames: usize,
}

impl Centre {
    /// `None` unless the scene has a left and a right speaker.
    pub fn new(scene: &SceneFilters, clock: &ControlClock) -> Option<Self> {
        let channel_of = |wanted| scene.speakers.iter().find(|speaker| speaker.loudspeaker == wanted)?.channel;
        let sides = [channel_of(Loudspeaker::Left)?, channel_of(Loudspeaker::Right)?];
        let eq = scene.centre_eq.clone().map(CentreEq::new);
        let eq_frames = eq.as_ref().map_or(0, CentreEq::tail_frames);
        let phantom = || Phantom {
            estimator: CentreEstimator::new(clock),
            eq,
            extracted: Extracted { plain: [0.0; MAX_BLOCK_FRAMES], equalised: [0.0; MAX_BLOCK_FRAMES] },
        };
        Some(Self {
            sides,
            signal: channel_of(Loudspeaker::Centre)
                .map_or_else(|| CentreSignal::Phantom(phantom().into()), CentreSignal::Channel),
            levels: LevelDetector::new(clock),
            speech: SpeechDetector::new(clock),
            skipper: SilenceSkipper::new(seconds_to_frames(RING_S, clock.sample_rate_hz) + eq_frames, clock),
            eq_frames,
        })
    }

    pub fn tail_frames(&self) -> usize {
        self.eq_frames
    }

    pub fn reset(&mut self) {
        self.levels.reset();
        self.speech.reset();
        self.skipper.reset();
        if let CentreSignal::Phantom(phantom) = &mut self.signal {
            phantom.estimator.reset();
            phantom.eq.iter_mut().for_each(CentreEq::reset);
        }
    }

    pub fn settle(&mut self) {
        if let CentreSignal::Phantom(phantom) = &mut self.signal {
            phantom.eq.iter_mut().for_each(CentreEq::settle);
        }
    }

    /// Ends a control period, and returns how many dB lower the centre enters the room in the next.
    pub fn update(&mut self, settings: &Smoothed) -> f32 {
        let reduction_db =
            |activity: f32| settings.centre_reduction_db * (1.0 - settings.adaptive_share * (1.0 - activity));
        self.skipper.count_period();
        self.levels.is_wanted = settings.speech_detection < 1.0;
        let mut activity = self.levels.decide();
        if settings.speech_detection > 0.0 {
            activity += settings.speech_detection * (self.speech.decide() - activity);
        }
        if let CentreSignal::Phantom(phantom) = &mut self.signal {
            phantom.estimator.update();
            phantom.eq.iter_mut().for_each(|eq| eq.update(settings, db_to_gain(-reduction_db(activity))));
        }
        reduction_db(activity)
    }

    /// Measures the centre. One that has no channel is taken out of left and right, which then count as sounding.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sounds: &mut [bool],
        progress: Progress,
    ) -> Option<&Extracted> {
        let [left, right] = self.sides;
        match &mut self.signal {
            &mut CentreSignal::Channel(centre) => {
                if self.skipper.must_run(sounds[left] || sounds[right] || sounds[centre]) {
                    self.levels.measure(channels[centre], 1.0, channels[left], channels[right]);
                }
                self.speech.measure(channels[centre]);
                None
            }
            CentreSignal::Phantom(phantom) => {
                let is_running = self.skipper.must_run(sounds[left] || sounds[right]);
                let plain = &mut phantom.extracted.plain[..progress.len()];
                if is_running {
                    let [left, right] = channels.get_disjoint_mut(self.sides).expect("left and right are two channels");
                    phantom.estimator.extract(left, right, progress, plain);
                    self.levels.measure(plain, SQRT_2, left, right);
                } else {
                    plain.fill(0.0);
                }
                (sounds[left], sounds[right]) = (is_running, is_running);
                self.speech.measure(plain);
                let equalised = &mut phantom.extracted.equalised[..progress.len()];
                match &mut phantom.eq {
                    Some(eq) => eq.process(plain, progress, equalised),
                    None => equalised.copy_from_slice(plain),
                }
                is_running.then_some(&phantom.extracted)
            }
        }
    }
}

const SPEECH_BAND_HZ: [f32; 2] = [300.0, 3400.0];
/// The centre's level over that of left and right together, from not dominant to dominant.
const DOMINANCE_DB: [f32; 2] = [-3.0, 3.0];
/// How far a level swings about its recent mean, from sustained sound to speech.
const SPEECH_DEPTH_DB: [f32; 2] = [3.5, 5.5];
/// Under this power, -90 dB, the activity stands as it is.
const SILENT_POWER: f32 = 1e-9;

struct DetectorLeaks {
    level: Leak,
    mean: Leak,
    depth: Leak,
    attack: Leak,
    release: Leak,
}

/// How deeply a level rises and falls at the pace of syllables.
#[derive(Clone, Copy, Default)]
struct Modulation {
    mean_db: Option<f32>,
    depth_db: f32,
}

impl Modulation {
    /// So that one entry or one cut does not pass for speech.
    const LARGEST_SWING_DB: f32 = 10.0;

    fn update_depth(&mut self, level_db: f32, leaks: &DetectorLeaks) -> f32 {
        let mean_db = self.mean_db.get_or_insert(level_db);
        let swing_db = (level_db - *mean_db).abs().min(Self::LARGEST_SWING_DB);
        leaks.mean.average(mean_db, level_db);
        leaks.depth.average(&mut self.depth_db, swing_db)
    }
}

#[derive(Clone, Copy, Default)]
struct DetectorState {
    /// This period's energy of centre, left and right.
    energies: [f32; 4],
    /// The centre's power, and that of left and right together.
    powers: [f32; 2],
    /// Of the centre's level, and of its lead over the sides.
    modulations: [Modulation; 2],
    activity: f32,
}

/// Tells from levels when the centre dominates left and right, or swings as speech does.
struct LevelDetector {
    /// Speech Detection takes its place.
    is_wanted: bool,
    /// Each edge of the speech band, for centre, left and right. A fourth lane fills the vector.
    edges: [OnePole<4>; 2],
    memory: DetectorState,
    period_frames: usize,
    leaks: DetectorLeaks,
}

impl LevelDetector {
    fn new(clock: &ControlClock) -> Self {
        let leak = |time_constant_s| Leak::new(time_constant_s, clock.period_s());
        Self {
            is_wanted: true,
            edges: SPEECH_BAND_HZ.map(|hz| OnePole::new([hz; 4], clock.sample_rate_hz)),
            memory: DetectorState::default(),
            period_frames: clock.period_frames(),
            // Levels are taken over less than a syllable, and the release bridges the gaps between words.
            leaks: DetectorLeaks {
                level: leak(0.02),
                mean: leak(0.25),
                depth: leak(1.0),
                attack: leak(0.03),
                release: leak(0.5),
            },
        }
    }

    fn reset(&mut self) {
        self.edges.iter_mut().for_each(OnePole::reset);
        self.memory = DetectorState::default();
    }

    /// `centre_gain` brings the centre to the level that it would have in its own speaker.
    fn measure(&mut self, centre: &[f32], centre_gain: f32, left: &[f32], right: &[f32]) {
        if !self.is_wanted {
            return;
        }
        let ([mut lower, mut upper], mut energies) = (self.edges, self.memory.energies);
        for ((centre, &left), &right) in centre.iter().zip(left).zip(right) {
            let frame = [centre * centre_gain, left, right, 0.0];
            let (upper, lower) = (upper.step(frame), lower.step(frame));
            energies = std::array::from_fn(|lane| energies[lane] + (upper[lane] - lower[lane]).powi(2));
        }
        (self.edges, self.memory.energies) = ([lower, upper], energies);
    }

    /// Ends a period. The result runs from 0, leave the centre alone, to 1, reduce it fully.
    fn decide(&mut self) -> f32 {
        let DetectorState { energies, powers, modulations, activity } = &mut self.memory;
        let [centre, left, right, _] = std::mem::take(energies).map(|energy| energy / self.period_frames as f32);
        for (power, new) in powers.iter_mut().zip([centre, left + right]) {
            self.leaks.level.average(power, new);
        }
        let total = powers[0] + powers[1];
        if total > SILENT_POWER {
            let [centre_db, sides_db] = powers.map(|power| 10.0 * (power + 1e-4 * total).log10());
            let lead_db = centre_db - sides_db;
            // Speech swings both by itself and against the sides. Music in all three does only the first.
            let depth_db = modulations[0]
                .update_depth(centre_db, &self.leaks)
                .min(modulations[1].update_depth(lead_db, &self.leaks));
            let within = |[low, high]: [f32; 2], db: f32| smoothstep((db - low) / (high - low));
            let wanted = within(DOMINANCE_DB, lead_db).max(within(SPEECH_DEPTH_DB, depth_db));
            let leak = if wanted > *activity { self.leaks.attack } else { self.leaks.release };
            leak.average(activity, wanted);
        }
        *activity
    }
}
