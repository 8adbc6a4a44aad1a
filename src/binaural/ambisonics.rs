//! A sound field as input: its direct sound, its plain downmix for Zoom, and its sends into the room.

use std::f32::consts::SQRT_2;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::control::{Bus, ControlClock, EarBlocks, Fade, GainRamp, Progress};
use super::decoder::{DecoderFilters, FieldDecoder};
use super::direct::HIGHS_HZ;
use super::input::VirtualSpeaker;
use super::readout::BinauralReadout;
use super::scene::SceneFilters;
use super::smoothing::Smoothed;
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::delay::Delay;
use crate::dsp::direction::Orientation;
use crate::dsp::harmonics::{self, FieldFormat, MOST_HARMONICS};
use crate::dsp::kernels::{add_scaled, has_sound};
use crate::dsp::leaky::Leak;
use crate::dsp::one_pole::OnePole;
use crate::dsp::units::{db_to_gain, smoothstep};

/// The plain downmix is two cardioids, W ± Y, to left and right. This gain, √(3/8), keeps a diffuse field's power.
const CARDIOID_GAIN: f32 = 0.612_372_4;
/// Each of the four sends is W + √2 (X cos + Y sin), the most compact pattern for a square. This gain,
/// √(1/8), keeps the power of a source at ear height.
const SEND_GAIN: f32 = 0.353_553_4;

pub struct FieldPlayer {
    /// For each harmonic, the channel that gives it and the gain to SN3D.
    sources: Vec<Option<(usize, f32)>>,
    pub meter: FieldMeter,
    rotator: Rotator,
    decoder: FieldDecoder,
    head_gain: GainRamp,
    /// They keep the plain downmix in time with the decoder, so that mixing the two makes no comb.
    plain_delays: [Delay; 2],
    plain_gain: GainRamp,
    lows: OnePole<2>,
    highs_gain: GainRamp,
}

impl FieldPlayer {
    pub fn new(format: FieldFormat, filters: Arc<DecoderFilters>, clock: &ControlClock) -> Self {
        Self {
            sources: (0..harmonics::count(format.order())).map(|harmonic| format.source_of(harmonic)).collect(),
            meter: FieldMeter { is_watched: false, sample_rate_hz: clock.sample_rate_hz, products: [0.0; _] },
            rotator: Rotator::new(format.order()),
            head_gain: GainRamp::default(),
            plain_delays: [(); 2].map(|()| Delay::new(filters.arrival_frames())),
            plain_gain: GainRamp::default(),
            lows: OnePole::new([HIGHS_HZ; 2], clock.sample_rate_hz),
            highs_gain: GainRamp::default(),
            decoder: FieldDecoder::new(filters, clock),
        }
    }

    pub fn reset(&mut self) {
        self.decoder.reset();
        self.plain_delays.iter_mut().for_each(Delay::reset);
        self.lows.reset();
    }

    pub fn settle(&mut self) {
        [&mut self.head_gain, &mut self.plain_gain, &mut self.highs_gain].into_iter().for_each(GainRamp::settle);
    }

    pub fn update(&mut self, scene: &SceneFilters, settings: &Smoothed) {
        let (gain, share) = (scene.loudness.gain(settings.zoom), settings.zoom.head_share());
        self.rotator.update(settings.orientation);
        self.decoder.count_period();
        self.head_gain.ramp_to(gain * share * scene.direct.head_gain());
        self.plain_gain.ramp_to(gain * (1.0 - share) * CARDIOID_GAIN);
        self.highs_gain.ramp_to(db_to_gain(settings.zoom.highs_db()));
    }

    /// Adds the direct sound to `ears`, and each speaker's part of the field to `room_sends`.
    pub fn process(
        &mut self,
        speakers: &[VirtualSpeaker],
        channels: &[&mut [f32]],
        progress: Progress,
        ears: &mut EarBlocks,
        room_sends: &mut Bus,
    ) {
        let mut weighted;
        let mut field: [&[f32]; MOST_HARMONICS] = Default::default();
        for (harmonic, source) in field.iter_mut().zip(&self.sources) {
            *harmonic =
                source.map(|(channel, _)| &*channels[channel]).filter(|&samples| has_sound(samples)).unwrap_or(&[]);
        }
        if self.sources.iter().flatten().any(|&(_, gain)| gain != 1.0) {
            weighted = [[0.0; MAX_BLOCK_FRAMES]; MOST_HARMONICS];
            for ((harmonic, source), block) in field.iter_mut().zip(&self.sources).zip(&mut weighted) {
                add_scaled(harmonic, source.map_or(0.0, |(_, gain)| gain), block);
                *harmonic = &block[..harmonic.len()];
            }
        }
        self.meter.measure(&field, progress.len());
        self.add_through_head(&field, progress, ears);
        self.add_plain(&field, progress, ears);
        for (send, speaker) in speakers.iter().enumerate() {
            let [ahead, left, _] = speaker.direction.vector();
            let gains = [1.0, SQRT_2 * left, 0.0, SQRT_2 * ahead];
            for (harmonic, gain) in
                field.iter().zip(gains).filter(|&(harmonic, gain)| !harmonic.is_empty() && gain != 0.0)
            {
                add_scaled(harmonic, SEND_GAIN * gain, room_sends.open(send, progress.len()));
            }
        }
    }

    fn add_through_head(&mut self, field: &[&[f32]], progress: Progress, ears: &mut EarBlocks) {
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 2];
        let mut decoded = blocks.each_mut().map(|block| &mut block[..progress.len()]);
        self.decoder.process(self.rotator.process(field, progress), &mut decoded);
        if let (false, [left, right]) = (self.highs_gain.stays_at(1.0), &mut decoded) {
            for ((left, right), &at) in left.iter_mut().zip(&mut **right).zip(progress) {
                let ([low_left, low_right], gain) = (self.lows.step([*left, *right]), self.highs_gain.at(at));
                (*left, *right) = (low_left + gain * (*left - low_left), low_right + gain * (*right - low_right));
            }
        }
        decoded.iter().zip(ears).for_each(|(decoded, ear)| self.head_gain.add_scaled(decoded, progress, ear));
    }

    fn add_plain(&mut self, field: &[&[f32]], progress: Progress, ears: &mut EarBlocks) {
        for ((delay, ear), side) in self.plain_delays.iter_mut().zip(ears).zip([1.0, -1.0]) {
            let cardioid = &mut [0.0; MAX_BLOCK_FRAMES][..progress.len()];
            add_scaled(field[0], 1.0, cardioid);
            add_scaled(field[1], side, cardioid);
            delay.process(cardioid);
            self.plain_gain.add_scaled(cardioid, progress, ear);
        }
    }
}

/// Turns a sound field against the head, so that it stays put in the room.
pub struct Rotator {
    order: usize,
    /// By output and then input.
    gains: Vec<[GainRamp; MOST_HARMONICS]>,
    orientation: Option<Orientation>,
    fade: Fade,
    turned: Bus,
}

impl Rotator {
    pub fn new(order: usize) -> Self {
        let channels = harmonics::count(order);
        Self {
            order,
            gains: vec![Default::default(); channels],
            orientation: None,
            fade: Fade::None,
            turned: Bus::new(channels),
        }
    }

    pub fn update(&mut self, orientation: Orientation) {
        let before = self.orientation.replace(orientation);
        if before != Some(orientation) {
            self.fade = Fade::of_turn(before.unwrap_or_default(), orientation);
            let targets = harmonics::rotation(orientation, self.order);
            self.gains
                .as_flattened_mut()
                .iter_mut()
                .zip(targets.as_flattened())
                .for_each(|(gain, &target)| gain.ramp_to(target));
        } else if std::mem::replace(&mut self.fade, Fade::None) != Fade::None {
            self.gains.as_flattened_mut().iter_mut().for_each(GainRamp::settle);
        }
    }

    /// The field as the head meets it. An empty channel stands for silence.
    pub fn process(&mut self, field: &[&[f32]], progress: Progress) -> &Bus {
        let mut eased;
        let progress = if self.fade == Fade::Jump {
            eased = [0.0; MAX_BLOCK_FRAMES];
            eased.iter_mut().zip(progress).for_each(|(eased, &at)| *eased = smoothstep(at));
            &eased[..progress.len()]
        } else {
            progress
        };
        self.turned.clear();
        for (output, gains) in self.gains.iter().enumerate() {
            let order = harmonics::order_of(output);
            for input in order * order..harmonics::count(order) {
                self.turned.add(output, field[input], gains[input], progress);
            }
        }
        &self.turned
    }
}

/// Where the power comes from, for the editor. For unrelated plane waves, the mean product of the first channel with
/// any other is the sum of their powers, each times that channel's harmonic in its direction.
pub struct FieldMeter {
    pub is_watched: bool,
    sample_rate_hz: f32,
    products: [f32; MOST_HARMONICS],
}

impl FieldMeter {
    const SMOOTHING_S: f32 = 0.12;

    fn measure(&mut self, field: &[&[f32]], frames: usize) {
        if !self.is_watched {
            return;
        }
        let leak = Leak::new(Self::SMOOTHING_S, frames as f32 / self.sample_rate_hz);
        for (mean, &harmonic) in self.products.iter_mut().zip(field) {
            let product: f32 = field[0].iter().zip(harmonic).map(|(first, sample)| first * sample).sum();
            leak.average(mean, product / frames as f32);
        }
    }

    pub fn report(&self, readout: &BinauralReadout) {
        readout.field_power.iter().zip(self.products).for_each(|(power, product)| power.store(product, Relaxed));
    }
}
