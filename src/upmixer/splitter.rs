//! Turns each frame of mid and side into a frame of the stems: signal analyser 20 of the patent's figure 1.

use super::analyser::{Amounts, Analyser};
use super::bin::{TINY_POWER, zeros};
use super::dialogue::{DirectionTracker, SpatialEstimator, SpeechPlan};
use super::leveller::Leveller;
use super::matrix::{Matrix, PairRole};
use super::pair::{CENTRE, DIFFUSE, EDGES, FILL, LIFTED_STEMS, REAR, VOICE};
use super::settings::{Preserve, SourceKind, UpmixerSettings};
use crate::dsp::kernels::vectorised;
use crate::dsp::leaky::Leak;
use crate::dsp::stft::{Frame, FrameProcessor, Framing, PerBin, Spectrum};

/// The reference has no direct sound to be told from, so more of it counts as diffuse than of the whole input. This
/// keeps the surrounds near their level without Dialogue.
const REFERENCE_AMBIENCE_GAIN: f32 = 0.8;

/// The settings that hold for a whole frame. The frames' overlap is their glide.
#[derive(Clone, Copy, Debug, Default)]
struct Plan {
    amounts: Amounts,
    /// From 0 to 1.
    dialogue: f32,
    /// The gain of the diffuse side into the mid's decorrelators.
    mid_fill: f32,
    is_all_diffuse: bool,
    may_hold_speech: bool,
    keeps_loudness: bool,
    meters_voice: bool,
}

impl Plan {
    fn new(settings: &UpmixerSettings, matrix: &Matrix) -> Self {
        let (strength, is_mix, role) =
            (settings.strength_percent / 100.0, settings.source == SourceKind::Mix, matrix.fold.role);
        let direct = |stem: usize, amount: f32| if is_mix && matrix.moves(stem) { strength * amount } else { 0.0 };
        let (dialogue, decoded) = (settings.dialogue(&matrix.fold), f32::from(settings.matrix_decode));
        Self {
            amounts: Amounts {
                diffuse: strength,
                centre: direct(
                    CENTRE,
                    if role == PairRole::Surrounds { decoded } else { settings.centre_percent / 100.0 },
                ),
                rear: direct(REAR[0], decoded),
                edges: direct(EDGES[0], 1.0),
            },
            dialogue,
            mid_fill: matrix.mid_fill_gain() * (1.0 - (1.0 - dialogue).powi(2)).sqrt(),
            is_all_diffuse: settings.source == SourceKind::Diffuse,
            may_hold_speech: is_mix && matrix.fold.may_hold_speech(),
            keeps_loudness: settings.preserve == Preserve::Loudness && strength > 0.0,
            meters_voice: false,
        }
    }

    fn lifts(&self, stem: usize) -> bool {
        let Amounts { diffuse, centre, rear, edges } = self.amounts;
        let amount = match stem {
            CENTRE => centre,
            _ if REAR.contains(&stem) => rear,
            _ if EDGES.contains(&stem) => edges,
            _ if stem == FILL[0] => diffuse * self.mid_fill,
            _ if stem == FILL[1] => diffuse * f32::from(self.is_all_diffuse),
            _ => diffuse,
        };
        amount > 0.0
    }

    fn finds_voice(&self) -> bool {
        self.dialogue > 0.0 || self.meters_voice
    }
}

pub struct Splitter {
    pub is_metered: bool,
    wanted: Plan,
    plan: Plan,
    analyser: Analyser,
    talker: DirectionTracker,
    /// `None` where the speech model finds the voice.
    estimator: Option<SpatialEstimator>,
    side_fill: SideFill,
    leveller: Leveller,
    stems: [Spectrum; LIFTED_STEMS],
    is_at_rest: bool,
}

impl Splitter {
    pub fn new(framing: Framing, settings: &UpmixerSettings, matrix: &Matrix, estimates_voice: bool) -> Self {
        let mut splitter = Self {
            is_metered: false,
            wanted: Plan::default(),
            plan: Plan::default(),
            analyser: Analyser::new(framing),
            talker: DirectionTracker::new(framing),
            estimator: estimates_voice.then(|| SpatialEstimator::new(framing)),
            side_fill: SideFill::new(framing),
            leveller: Leveller::new(framing),
            stems: std::array::from_fn(|_| Spectrum::silent(framing.bins())),
            is_at_rest: true,
        };
        splitter.set(settings, matrix);
        splitter
    }

    pub fn set(&mut self, settings: &UpmixerSettings, matrix: &Matrix) {
        self.wanted = Plan::new(settings, matrix);
        self.leveller.set(matrix);
    }

    /// What these settings leave to the speech model.
    pub fn speech_plan(&self) -> SpeechPlan {
        let Plan { dialogue, amounts, keeps_loudness, may_hold_speech, .. } = self.wanted;
        SpeechPlan { dialogue, amount: amounts.centre, keeps_loudness, may_hold_speech }
    }

    pub fn reset(&mut self) {
        self.analyser.reset();
        (self.plan, self.is_at_rest) = (Plan::default(), true);
    }

    /// Takes up the latest settings. A stage that they switch on starts afresh, even if it ran for the meters.
    fn start_frame(&mut self) {
        let meters_voice = self.is_metered && self.wanted.may_hold_speech && self.estimator.is_some();
        let (last, next) = (self.plan, Plan { meters_voice, ..self.wanted });
        if next.keeps_loudness && !last.keeps_loudness {
            self.leveller.reset();
        }
        if next.is_all_diffuse && !last.is_all_diffuse {
            self.side_fill.reset();
        }
        if next.finds_voice() && !last.finds_voice() || next.dialogue > 0.0 && last.dialogue == 0.0 {
            self.talker.reset();
            self.estimator.iter_mut().for_each(SpatialEstimator::reset);
        }
        (self.plan, self.is_at_rest) = (next, false);
    }

    fn lift_all_as_diffuse(&mut self, input: &[Spectrum; 2]) {
        for part in 0..2 {
            self.stems[DIFFUSE[part]].copy_scaled(&input[part], self.plan.amounts.diffuse);
        }
        self.side_fill.update(input);
        let [fill, mid] = several(&mut self.stems, [FILL[1], DIFFUSE[0]]);
        fill.copy_weighted(mid, &self.side_fill.gains);
    }

    fn lift_by_direction(&mut self, input: &[Spectrum; 2]) {
        let (analyser, amounts) = (&self.analyser, self.plan.amounts);
        let centre = amounts.centre * (1.0 - self.plan.dialogue);
        analyser.split(
            input,
            Amounts { centre, ..amounts },
            several(&mut self.stems, [CENTRE, DIFFUSE[0], DIFFUSE[1]]),
        );
        if self.plan.lifts(REAR[0]) {
            analyser.split_rear(input, amounts, several(&mut self.stems, REAR));
        }
        if self.plan.lifts(EDGES[0]) {
            analyser.split_edges(input, amounts, several(&mut self.stems, EDGES));
        }
    }

    fn find_voice(&mut self, input: &[Spectrum; 2]) {
        self.talker.update(input);
        self.estimator.iter_mut().for_each(|estimator| estimator.update(input, &self.talker));
    }

    /// Gives the centre the voice, and fades the diffuse sound towards that of the signal without it.
    fn favour_voice(&mut self) {
        let Plan { amounts, dialogue, mid_fill, .. } = self.plan;
        let [cos, sin] = self.talker.direction();
        if let Some(estimator) = &self.estimator {
            // As for any source, the centre takes as much of the mid as empties the far speaker.
            self.stems[CENTRE].blend(1.0, estimator.voice(), dialogue * amounts.centre * (cos - sin.abs()));
        }

        let [fill, mid, side] = several(&mut self.stems, [FILL[0], DIFFUSE[0], DIFFUSE[1]]);
        let (ambience, gain) = (fill, dialogue * amounts.diffuse * REFERENCE_AMBIENCE_GAIN);
        ambience.copy_weighted(self.talker.reference(), self.analyser.diffuse_gains_along([-sin, cos]));
        mid.blend(1.0 - dialogue, ambience, gain * -sin);
        side.blend(1.0 - dialogue, ambience, gain * cos);
        ambience.copy_scaled(side, mid_fill);
    }
}

impl FrameProcessor for Splitter {
    const ANALYSIS_STEPS: usize = 5;

    fn analyse(&mut self, step: usize, frame: &Frame) {
        let input = &frame.spectra;
        match step {
            _ if frame.is_silent && self.is_at_rest => {}
            _ if frame.is_silent => self.reset(),
            0 => {
                self.start_frame();
                self.analyser.update(input);
            }
            1 if self.plan.is_all_diffuse => self.lift_all_as_diffuse(input),
            1 => self.lift_by_direction(input),
            2 if self.plan.finds_voice() => self.find_voice(input),
            3 if self.plan.dialogue > 0.0 => self.favour_voice(),
            4 if self.plan.keeps_loudness => {
                let stems = std::array::from_fn(|stem| self.plan.lifts(stem).then_some(&self.stems[stem]));
                self.leveller.weigh(input, stems, self.analyser.decays());
            }
            _ => {}
        }
    }

    fn synthesise(&mut self, stem: usize, frame: &Frame, spectrum: &mut Spectrum) -> bool {
        match (stem.checked_sub(LIFTED_STEMS), self.plan.keeps_loudness) {
            _ if frame.is_silent => return false,
            _ if stem == VOICE => match self.estimator.as_ref().filter(|_| self.plan.meters_voice) {
                Some(estimator) => spectrum.copy_scaled(estimator.voice(), estimator.presence()),
                None => return false,
            },
            _ if stem == CENTRE && self.plan.dialogue == 1.0 && self.estimator.is_none() => return false,
            (None, _) if !self.plan.lifts(stem) => return false,
            // Each frame writes its stems afresh.
            (None, false) => std::mem::swap(spectrum, &mut self.stems[stem]),
            (None, true) => spectrum.copy_weighted(&self.stems[stem], self.leveller.gains()),
            (Some(_), false) => return false,
            (Some(part), true) => spectrum.copy_weighted(&frame.spectra[part], self.leveller.make_up_gains()),
        }
        true
    }
}

fn several<const N: usize>(stems: &mut [Spectrum], indices: [usize; N]) -> [&mut Spectrum; N] {
    stems.get_disjoint_mut(indices).expect("the stems differ")
}

/// The width of a reverb return hardly changes, and a steady gain adds no warble.
const FILL_AVERAGE_S: f32 = 0.5;

/// Source Diffuse on mono or narrow input: the patent's claim 1 with one input signal in place of two.
///
/// Half the decorrelators copy the side, and mono has none. So they are given as much of the mid as brings their
/// input up to the mid's power. Their copies cancel in the downmix, whatever they are made from.
struct SideFill {
    /// The gain g on the mid for which |side + g·mid|² = |mid|², or 0 where the side is the louder.
    gains: PerBin,
    /// The running powers of mid and side, and their real cross-power.
    powers: [PerBin; 3],
    leak: Leak,
}

impl SideFill {
    fn new(framing: Framing) -> Self {
        let leak = Leak::new(FILL_AVERAGE_S, framing.hop_s());
        Self { gains: zeros(framing), powers: std::array::from_fn(|_| zeros(framing)), leak }
    }

    fn reset(&mut self) {
        self.powers.iter_mut().for_each(|powers| powers.fill(0.0));
    }

    fn update(&mut self, [mid, side]: &[Spectrum; 2]) {
        vectorised(
            #[inline(always)]
            || {
                let (bins, leak, [mids, sides, crosses]) = (self.gains.len(), self.leak, &mut self.powers);
                let (mids, sides, crosses) = (&mut mids[..bins], &mut sides[..bins], &mut crosses[..bins]);
                let ([mid_re, mid_im], [side_re, side_im]) = (mid.first(bins), side.first(bins));
                let gains = &mut self.gains[..bins];
                for bin in 0..bins {
                    let mid = leak.accumulate(&mut mids[bin], mid_re[bin] * mid_re[bin] + mid_im[bin] * mid_im[bin]);
                    let side =
                        leak.accumulate(&mut sides[bin], side_re[bin] * side_re[bin] + side_im[bin] * side_im[bin]);
                    let cross =
                        leak.accumulate(&mut crosses[bin], mid_re[bin] * side_re[bin] + mid_im[bin] * side_im[bin]);
                    let (lean, lack) = (cross / (mid + TINY_POWER), (mid - side) / (mid + TINY_POWER));
                    gains[bin] = ((lean * lean + lack).max(0.0).sqrt() - lean).clamp(0.0, 2.0 * (1.0 + lack).max(0.0));
                }
            },
        );
    }
}
