//! Finds in each bin the strongest source, and how much of the sound is ambience.
//!
//! The patent leaves this analysis open. It is a principal component analysis of each bin's 2×2 covariance.
//!
//! Gains that differ from bin to bin spread a sound over the whole frame, backwards too. So a new sound is moved only
//! by gains that its bins share: not at all as ambience, and as direct sound only if it comes from one direction.

use std::f32::consts::FRAC_1_SQRT_2;

use realfft::num_complex::Complex32;

use super::bin::{self, Covariance, Principal, zeros};
use crate::dsp::kernels::bins::{blurred, dot, total};
use crate::dsp::kernels::vectorised;
use crate::dsp::leaky::Leak;
use crate::dsp::stft::{Framing, PerBin, Spectrum};
use crate::dsp::units::db_to_gain;

// These are chosen by measurement. The figures are changes in the diffuse share of recordings of two dry talkers at
// once, of drums, and of a restaurant, each the mean of four excerpts and pans.

/// The covariance's time constant, about one window. Twice this adds 1.5 dB of the talkers; half loses 1.4 dB of the
/// restaurant.
const AVERAGE_S: f32 = 0.032;
/// The past counts for at most this long, two windows, of a sound as loud as the present frame. Without the limit the
/// talkers gain 2 dB and the drums 6.
const LONGEST_MEMORY_S: f32 = 0.0747;
/// Ambience lasts, so its rise is limited. Without the limit the talkers gain 3.4 dB and the drums 6.
const AMBIENCE_RISE_DB_PER_S: f32 = 100.0;
/// A rise in decibels cannot leave zero, so each second adds this share of the power that has lasted for a whole
/// window: 1 % in a 9.3 ms hop. A factor of 3 either way moves the talkers by 1 dB.
/// Counting power that has not lasted adds 19 dB of single drum hits.
const AMBIENCE_SEED_PER_S: f32 = 1.07;
/// Steady noise seldom grows by this factor in a window's time. From 3 to 12 the shares are the same.
const ONSET_RISE: f32 = 6.0;

/// How much of each bin goes where, from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amounts {
    pub diffuse: f32,
    pub centre: f32,
    pub rear: f32,
    pub edges: f32,
}

/// One bin of the latest frame, taken apart.
#[derive(Clone, Copy)]
struct Components {
    /// Mid and side.
    input: [Complex32; 2],
    /// The part of them that lies in the strongest source's direction.
    principal: [Complex32; 2],
    direction: Principal,
    /// The diffuse share of the principal part, and that of the rest.
    along: f32,
    across: f32,
    /// The share of the principal part that may be steered.
    direct: f32,
}

pub struct Analyser {
    framing: Framing,
    /// The latest frame's covariance, with two silent bins beyond each end: mid, side, and the real and the imaginary
    /// part of their cross-power.
    latest: [PerBin; 4],
    /// The same, summed over neighbouring bins and recent frames. Only their ratios mean anything.
    covariance: [PerBin; 4],
    decays: PerBin,
    /// The greater and the lesser eigenvalue, back to the last frame that does not overlap the next. Oldest first.
    eigenvalues: Vec<[PerBin; 2]>,
    /// The mid's share, and the real and the imaginary part of the cross term.
    projection: [PerBin; 3],
    /// The diffuse power. It falls with the lesser eigenvalue at once, and rises to it slowly.
    ambience: PerBin,
    /// From 0 in a steady bin to 1 in one that was silent.
    onsets: PerBin,
    /// From 0 where the onsets point one way to 1 where they point anywhere.
    onset_scatter: f32,
    directed_gains: PerBin,
}

impl Analyser {
    pub fn new(framing: Framing) -> Self {
        Self {
            framing,
            latest: std::array::from_fn(|_| PerBin::filled(0.0, framing.bins() + 4)),
            covariance: std::array::from_fn(|_| zeros(framing)),
            decays: zeros(framing),
            eigenvalues: vec![[zeros(framing), zeros(framing)]; framing.window_hops()],
            projection: std::array::from_fn(|_| zeros(framing)),
            ambience: zeros(framing),
            onsets: zeros(framing),
            onset_scatter: 0.0,
            directed_gains: zeros(framing),
        }
    }

    pub fn reset(&mut self) {
        let states = self.covariance.iter_mut().chain(self.eigenvalues.as_flattened_mut());
        states.chain([&mut self.ambience]).for_each(|state| state.fill(0.0));
    }

    /// The factor by which each bin's running sums decayed in the latest frame.
    pub fn decays(&self) -> &[f32] {
        &self.decays
    }

    /// Takes in a frame of mid and side.
    pub fn update(&mut self, input: &[Spectrum; 2]) {
        self.measure(input);
        self.update_covariance();
        self.decompose();
        self.update_onset_scatter();
    }

    /// Writes the centre, and mid and side of the diffuse sound.
    pub fn split(&self, input: &[Spectrum; 2], amounts: Amounts, stems: [&mut Spectrum; 3]) {
        self.write(
            input,
            stems,
            #[inline(always)]
            move |Components { input, principal, direction, along, across, direct }| {
                let (of_input, of_principal) = (amounts.diffuse * across, amounts.diffuse * (along - across));
                [
                    amounts.centre * direct * bin::centre_gain(direction.mid_share, direction.cross) * principal[0],
                    of_input * input[0] + of_principal * principal[0],
                    of_input * input[1] + of_principal * principal[1],
                ]
            },
        );
    }

    /// Writes mid and side of the direct sound that is in opposite phase.
    pub fn split_rear(&self, input: &[Spectrum; 2], amounts: Amounts, stems: [&mut Spectrum; 2]) {
        self.write(
            input,
            stems,
            #[inline(always)]
            move |Components { principal: [mid, side], direction, direct, .. }| {
                let gain = amounts.rear * direct * bin::rear_gain(direction.mid_share);
                [gain * mid, gain * side]
            },
        );
    }

    /// Writes left and right of the direct sound at the edges of the image.
    pub fn split_edges(&self, input: &[Spectrum; 2], amounts: Amounts, stems: [&mut Spectrum; 2]) {
        self.write(
            input,
            stems,
            #[inline(always)]
            move |Components { principal: [mid, side], direction, direct, .. }| {
                let (in_front, balance) =
                    (1.0 - amounts.rear * bin::rear_gain(direction.mid_share), 2.0 * direction.cross[0]);
                let gain = FRAC_1_SQRT_2 * amounts.edges * direct * in_front * bin::edge_gain(balance);
                let (to_left, to_right) = if balance > 0.0 { (gain, 0.0) } else { (0.0, gain) };
                [to_left * (mid + side), to_right * (mid - side)]
            },
        );
    }

    /// The diffuse share of each bin of one mix of mid and side, whose squared gains sum to 1.
    pub fn diffuse_gains_along(&mut self, [of_mid, of_side]: [f32; 2]) -> &[f32] {
        let [mid, side, cross, _] = &self.covariance;
        let bins = self.directed_gains.iter_mut().zip(&self.ambience).zip(mid.iter().zip(side).zip(cross));
        vectorised(
            #[inline(always)]
            move || {
                for ((gain, &ambience), ((mid, side), cross)) in bins {
                    let power = of_mid * of_mid * mid + of_side * of_side * side + 2.0 * of_mid * of_side * cross;
                    *gain = bin::diffuse_gain(ambience, power.max(0.0));
                }
            },
        );
        &self.directed_gains
    }

    fn measure(&mut self, [mid, side]: &[Spectrum; 2]) {
        vectorised(
            #[inline(always)]
            || {
                let (bins, [mids, sides, res, ims]) = (self.decays.len(), &mut self.latest);
                let ([mid_re, mid_im], [side_re, side_im]) = (mid.first(bins), side.first(bins));
                let (mids, sides) = (&mut mids[2..][..bins], &mut sides[2..][..bins]);
                let (res, ims) = (&mut res[2..][..bins], &mut ims[2..][..bins]);
                for bin in 0..bins {
                    let (mid, side) =
                        (Complex32::new(mid_re[bin], mid_im[bin]), Complex32::new(side_re[bin], side_im[bin]));
                    let cross = mid * side.conj();
                    (mids[bin], sides[bin], res[bin], ims[bin]) = (mid.norm_sqr(), side.norm_sqr(), cross.re, cross.im);
                }
            },
        );
    }

    /// A loud sound that has ended is forgotten at once. Left to decay, it would hold down the ambience after it, and
    /// make the next source from another direction look diffuse.
    fn update_covariance(&mut self) {
        let (hop_s, outer) = (self.framing.hop_s(), bin::outer_weight(self.framing));
        let (slowest_decay, longest_hops) = (Leak::new(AVERAGE_S, hop_s).decay(), LONGEST_MEMORY_S / hop_s);
        vectorised(
            #[inline(always)]
            move || {
                let (bins, [mids, sides, res, ims]) = (self.decays.len(), &mut self.covariance);
                let (mids, sides, res, ims) =
                    (&mut mids[..bins], &mut sides[..bins], &mut res[..bins], &mut ims[..bins]);
                let ([a, b, c, d], decays) = (&self.latest, &mut self.decays[..bins]);
                let [mid, side, re, im] = [
                    blurred(a, outer, bins),
                    blurred(b, outer, bins),
                    blurred(c, outer, bins),
                    blurred(d, outer, bins),
                ];
                for bin in 0..bins {
                    let (mid, side, re, im) = (mid(bin), side(bin), re(bin), im(bin));
                    let decay = longest_hops * (mid + side) / (mids[bin] + sides[bin] + f32::MIN_POSITIVE);
                    let decay = decay.min(slowest_decay);
                    (mids[bin], sides[bin]) = (decay * mids[bin] + mid, decay * sides[bin] + side);
                    (res[bin], ims[bin], decays[bin]) = (decay * res[bin] + re, decay * ims[bin] + im, decay);
                }
            },
        );
    }

    /// Finds the eigenvalues and the projection, and from the eigenvalues a window ago the ambience and the onsets.
    fn decompose(&mut self) {
        let hop_s = self.framing.hop_s();
        let (rise, seed) = (db_to_gain(AMBIENCE_RISE_DB_PER_S * hop_s).powi(2), AMBIENCE_SEED_PER_S * hop_s);
        self.eigenvalues.rotate_left(1);
        vectorised(
            #[inline(always)]
            move || {
                let (bins, [mid, side, re, im]) = (self.ambience.len(), &self.covariance);
                let (mid, side, re, im) = (&mid[..bins], &side[..bins], &re[..bins], &im[..bins]);
                let [major, minor] = self.eigenvalues.last_mut().expect("a window has hops");
                let (major, minor, [share, cross_re, cross_im]) =
                    (&mut major[..bins], &mut minor[..bins], &mut self.projection);
                let (share, cross_re, cross_im) = (&mut share[..bins], &mut cross_re[..bins], &mut cross_im[..bins]);
                let (ambience, onsets) = (&mut self.ambience[..bins], &mut self.onsets[..bins]);
                for bin in 0..bins {
                    let now = Covariance { mid: mid[bin], side: side[bin], cross: [re[bin], im[bin]] }.principal();
                    let lasting = now.minor_power.min(minor[bin]);
                    ambience[bin] = now.minor_power.min(rise * ambience[bin] + seed * lasting);
                    onsets[bin] =
                        (now.major_power - ONSET_RISE * major[bin]).max(0.0) / (now.major_power + f32::MIN_POSITIVE);
                    (major[bin], minor[bin], share[bin]) = (now.major_power, now.minor_power, now.mid_share);
                    [cross_re[bin], cross_im[bin]] = now.cross;
                }
            },
        );
    }

    /// The mean projection's eigenvalues differ by 1 if all onsets have one direction, and by 0 if they have any.
    ///
    /// Onsets are held back from a difference of 3/4, and wholly from 1/4. Otherwise a drum hit that differs between
    /// the channels has a pre-echo at -30 dB.
    fn update_onset_scatter(&mut self) {
        let count = total(&self.onsets) + f32::MIN_POSITIVE;
        let [mid_share, re, im] = self.projection.each_ref().map(|part| dot(part, &self.onsets) / count);
        let agreement = 2.0 * ((mid_share - 0.5).powi(2) + re * re + im * im).sqrt();
        self.onset_scatter = (1.5 - 2.0 * agreement).clamp(0.0, 1.0);
    }

    /// Writes to each bin of `stems` what `mix` makes of that bin's components.
    fn write<const N: usize>(
        &self,
        [mid, side]: &[Spectrum; 2],
        stems: [&mut Spectrum; N],
        mix: impl Fn(Components) -> [Complex32; N],
    ) {
        let ([major, minor], scatter) = (self.eigenvalues.last().expect("a window has hops"), self.onset_scatter);
        vectorised(
            #[inline(always)]
            move || {
                let (bins, [share, re, im]) = (self.ambience.len(), &self.projection);
                let (major, minor, share, re, im) =
                    (&major[..bins], &minor[..bins], &share[..bins], &re[..bins], &im[..bins]);
                let (ambience, onsets) = (&self.ambience[..bins], &self.onsets[..bins]);
                let ([mid_re, mid_im], [side_re, side_im]) = (mid.first(bins), side.first(bins));
                let stems = stems.map(|stem| stem.first_mut(bins));
                for bin in 0..bins {
                    let (mid, side) =
                        (Complex32::new(mid_re[bin], mid_im[bin]), Complex32::new(side_re[bin], side_im[bin]));
                    let (mid_share, cross) = (share[bin], Complex32::new(re[bin], im[bin]));
                    let along = bin::diffuse_gain(ambience[bin], major[bin]);
                    let mixed = mix(Components {
                        input: [mid, side],
                        principal: [mid_share * mid + cross * side, (1.0 - mid_share) * side + cross.conj() * mid],
                        direction: Principal {
                            major_power: major[bin],
                            minor_power: minor[bin],
                            mid_share,
                            cross: [cross.re, cross.im],
                        },
                        along,
                        across: bin::diffuse_gain(ambience[bin], minor[bin]),
                        direct: (1.0 - along) * (1.0 - scatter * onsets[bin]),
                    });
                    for stem in 0..N {
                        (stems[stem][0][bin], stems[stem][1][bin]) = (mixed[stem].re, mixed[stem].im);
                    }
                }
            },
        );
    }
}
