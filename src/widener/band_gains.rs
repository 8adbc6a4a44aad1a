//! Mono Safe's two gains at each frequency: how far the input's own side is raised, and how much of the mid is copied.

use std::ops::Range;

use super::methods::Timing;
use super::settings::WidenerSettings;
use crate::dsp::kernels::bins::{LANES, blurred, dot, total, totals_from};
use crate::dsp::kernels::vectorised;
use crate::dsp::leaky::Leak;
use crate::dsp::stft::{Frame, FrameProcessor, Framing, PerBin, Spectrum};
use crate::dsp::units::smoothstep;
use crate::rack::Latency;

/// What full depth adds to the side, as a multiple of it. With Guard, a usual mix widens as much as by the copy.
const FULL_RAISE: f32 = 2.75;
/// In a short window even diffuse sound seems a little panned. A diffuseness over this counts as whole, which keeps
/// the raise of reverberation steady.
const WHOLLY_DIFFUSE: f32 = 0.7;
/// The most power that the side is given, as a share of the mid's. At 1 the channels would be uncorrelated.
const WIDEST: f32 = 0.95;
/// From half depth to full, the limit on one bin rises from [`WIDEST`] to this, and the meters' limit on their sum takes
/// over. In a usual mix many bins have more side than mid while the whole stays well in phase.
const WIDEST_IN_A_BIN: f32 = 9.0;
/// The meters' memory. With a longer one, the room that a centred drum leaves lets the next stroke go out of phase.
const METER_S: f32 = 0.03;
/// A gain falls at once, and recovers in this time.
const RECOVERY_S: f32 = 0.02;
/// The raise sets in over Threshold at 48 dB an octave.
const THRESHOLD_ORDER: i32 = 8;
/// The raise must leave room for a meter that weighs the highs from any frequency up to this.
const HIGHEST_METERED_HZ: f32 = 4000.0;
/// The most that the raise's high-pass gains, just over Threshold.
const HIGH_PASS_PEAK: f32 = 1.27;

pub struct BandGains {
    image: Image,
    bin_hz: f32,
    recovery: Leak,
    meter_leak: Leak,
    /// For the bins from each half octave up: the recent powers of mid and side, and Σ raise·side and Σ raise²·side.
    meters: Vec<[f32; 4]>,
    /// From 0 under Threshold to 1 over it.
    high_shares: PerBin,
    highest_metered_bin: usize,
    depth: f32,
    /// From 0 at half depth to 1 at full. One raise for the whole band, at Latency Low, cannot use it.
    boldness: f32,
    peak_gain: f32,
    keep_centre: f32,
    is_guarded: bool,
    /// How much of the widening is by raising the side, and not by the copy.
    raised_share: f32,
    /// Before they are blurred over frequency, with two bins of margin at each end.
    sharp_raises: PerBin,
    raises: PerBin,
    copies: PerBin,
    /// For each bin: raise·side, and raise²·side.
    raised_powers: [PerBin; 2],
}

impl BandGains {
    pub fn new(settings: &WidenerSettings, timing: Timing, framing: Framing) -> Self {
        let (bins, bin_hz, hop_s) = (framing.bins(), framing.bin_hz(), framing.hop_s());
        let image = Image::new(bins, bin_hz, hop_s);
        let mut gains = Self {
            meters: vec![[0.0; 4]; image.bands.edges.len() - 1],
            image,
            bin_hz,
            recovery: Leak::new(RECOVERY_S, hop_s),
            meter_leak: Leak::new(METER_S, hop_s),
            boldness: 0.0,
            peak_gain: 1.0,
            high_shares: (0..bins).map(|bin| timing.high_share(bin as f32 * bin_hz, THRESHOLD_ORDER)).collect(),
            highest_metered_bin: ((HIGHEST_METERED_HZ / bin_hz) as usize).min(bins - 1),
            depth: 0.0,
            keep_centre: 0.0,
            is_guarded: false,
            raised_share: 0.0,
            sharp_raises: PerBin::filled(0.0, bins + 2 * MARGIN),
            raises: PerBin::filled(0.0, bins),
            copies: PerBin::filled(1.0, bins),
            raised_powers: [(); 2].map(|()| PerBin::filled(0.0, bins)),
        };
        gains.set(settings);
        gains
    }

    /// Takes effect with the next window.
    pub fn set(&mut self, settings: &WidenerSettings) {
        self.depth = settings.depth();
        self.boldness = if settings.latency == Latency::Normal { (2.0 * self.depth - 1.0).max(0.0) } else { 0.0 };
        self.keep_centre = (settings.keep_centre_percent / 100.0).clamp(0.0, 1.0);
        self.is_guarded = settings.guard;
    }

    /// Says how much of the raise the peak holder lets through at present. The meters count only that.
    pub fn expect_peak_gain(&mut self, gain: f32) {
        self.peak_gain = gain;
    }

    pub fn reset(&mut self) {
        self.image.reset();
        self.meters.fill([0.0; 4]);
        self.sharp_raises.fill(0.0);
        self.raises.fill(0.0);
        self.copies.fill(1.0);
        self.raised_share = 0.0;
    }

    /// The gain of each bin of the copy, 0 to 1.
    pub fn copies(&self) -> &[f32] {
        &self.copies
    }

    /// From 0 where all widening is by the copy to 1 where there is none of it.
    pub fn raised_share(&self) -> f32 {
        self.raised_share
    }

    /// Renews the gains from the spectra of the next window.
    fn update(&mut self, [mid, side]: &[Spectrum; 2]) {
        self.image.measure(mid, side);
        self.raised_share = self.keep_centre * self.image.stereo_share();
        if self.is_guarded {
            self.guard_raises();
        } else {
            let raise = self.asked_raise();
            self.sharp_raises[MARGIN..][..self.raises.len()].fill(raise);
        }
        self.blur_raises();
        if self.is_guarded {
            self.keep_meters_in_phase();
            self.guard_copies();
        } else {
            self.copies.fill(1.0 - self.raised_share);
        }
    }

    /// One raise and one gain of the copy for the whole band: the means over the bins, by the power that each acts on.
    /// The raise acts on the side through a filter that passes `passed_powers`.
    pub fn means(&self, passed_powers: &[f32]) -> [f32; 2] {
        let (fast, total) = (&self.image.fast, |powers: &[f32], shares: &[f32]| dot(powers, shares) + SILENCE);
        let mean = |gains: &[f32], powers: &[f32], shares: &[f32]| {
            let terms =
                gains.iter().zip(powers).zip(shares).map(|((gain, power), share)| (gain, share * (power + SILENCE)));
            let (sum, weights) =
                terms.fold((0.0, 0.0), |(sum, weights), (gain, weight)| (sum + gain * weight, weights + weight));
            sum / weights
        };
        let raise = mean(&self.sharp_raises[MARGIN..], &fast.side, passed_powers);
        let width = total(&fast.side, &self.high_shares) / total(&fast.mid, &self.high_shares);
        let width = width.max(self.image.meter_widths[self.highest_metered_bin]);
        let room = ((WIDEST / (width + SILENCE)).sqrt() - 1.0).max(0.0) / HIGH_PASS_PEAK;
        [if self.is_guarded { raise.min(room) } else { raise }, mean(&self.copies, &fast.mid, &self.high_shares)]
    }

    /// The amplitude that Guard lets through in `range_hz`, as a share of what would be added without it.
    pub fn passed_share(&self, range_hz: Range<f32>) -> f32 {
        let bin = |hz: f32| ((hz / self.bin_hz).round() as usize).min(self.raises.len());
        let (mut passed, mut asked) = (SILENCE, SILENCE);
        for bin in bin(range_hz.start)..bin(range_hz.end) {
            let (side, mid, high_share) = (self.image.slow.side[bin], self.image.slow.mid[bin], self.high_shares[bin]);
            let added = |raise: f32, copy: f32| raise.powi(2) * side + (high_share * self.depth * copy).powi(2) * mid;
            passed += added(self.raises[bin], self.copies[bin]);
            asked += added(high_share * self.asked_raise(), 1.0 - self.raised_share);
        }
        (passed / asked).sqrt().min(1.0)
    }

    fn asked_raise(&self) -> f32 {
        FULL_RAISE * self.depth * self.raised_share
    }

    /// Raising the side would move a panned source outwards, so only the side that the mid does not explain is raised.
    fn guard_raises(&mut self) {
        let (asked, recovery) = (self.asked_raise(), self.recovery.coefficient());
        let widest = WIDEST + self.boldness * (WIDEST_IN_A_BIN - WIDEST);
        vectorised(
            #[inline(always)]
            move || {
                let (bins, image) = (self.raises.len(), &self.image);
                let (latest, fast, slow) = (image.latest.first(bins), image.fast.first(bins), image.slow.first(bins));
                let (meter_widths, raises) = (&image.meter_widths[..bins], &mut self.sharp_raises[MARGIN..][..bins]);
                for (bin, raise) in raises.iter_mut().enumerate() {
                    let diffuseness = fast.at(bin).unexplained_side() * latest.at(bin).balance().powi(2);
                    let width = fast.at(bin).width().max(slow.at(bin).width()).max(meter_widths[bin]);
                    let room = (widest / (width + SILENCE)).sqrt() - 1.0;
                    let wanted = (asked * (diffuseness * WHOLLY_DIFFUSE.recip()).min(1.0)).min(room).max(0.0);
                    *raise = wanted.min(*raise + recovery * (wanted - *raise));
                }
            },
        );
    }

    fn blur_raises(&mut self) {
        vectorised(
            #[inline(always)]
            || {
                let (bins, [linear, square]) = (self.raises.len(), &mut self.raised_powers);
                let (sharp, shares) = (blurred(&self.sharp_raises, 0.5, bins), &self.high_shares[..bins]);
                let (sides, raises) = (&self.image.unblurred.side[MARGIN..][..bins], &mut self.raises[..bins]);
                let (linear, square) = (&mut linear[..bins], &mut square[..bins]);
                for bin in 0..bins {
                    let raise = sharp(bin) * (0.25 * shares[bin]);
                    (raises[bin], linear[bin], square[bin]) = (raise, raise * sides[bin], raise * sides[bin] * raise);
                }
            },
        );
    }

    /// Scales the raises by the highest λ for which Σ (1 + λ·raise)²·side ≤ [`WIDEST`]·Σ mid, behind every high-pass
    /// that passes them.
    fn keep_meters_in_phase(&mut self) {
        let (image, gain) = (&mut self.image, self.peak_gain);
        let [linear, square] = image.bands.totals_from_each(self.raised_powers.each_ref().map(|powers| &powers[..]));
        let (edges, [mids, sides]) = (&image.bands.edges, &image.totals);
        for (band, meter) in self.meters.iter_mut().enumerate() {
            let sums = [mids[band], sides[band], gain * linear[band], gain * gain * square[band]];
            meter.iter_mut().zip(sums).for_each(|(mean, sum)| _ = self.meter_leak.average(mean, sum));
        }
        let mut scale = 1.0f32;
        for (meter, edges) in self.meters.iter().zip(edges.windows(2)) {
            if edges[0] <= self.highest_metered_bin {
                let [_, side, linear, square] = meter.map(|sum| sum / (meter[0] + SILENCE));
                let room = (WIDEST - side).max(0.0);
                scale = scale.min(room / ((linear * linear + square * room).sqrt() + linear + SILENCE));
            }
            if scale < 1.0 {
                self.raises[edges[0]..edges[1]].iter_mut().for_each(|raise| *raise *= scale);
            }
        }
    }

    /// The copy would put a panned source into the other channel. It also takes only the room that the raise leaves.
    fn guard_copies(&mut self) {
        let (asked, recovery) = (1.0 - self.raised_share, self.recovery.coefficient());
        if asked == 0.0 {
            return self.copies.fill(0.0);
        }
        let per_power = (self.depth.powi(2) + SILENCE).recip();
        vectorised(
            #[inline(always)]
            move || {
                let (bins, image) = (self.raises.len(), &self.image);
                let (fast, slow, copies) = (image.fast.first(bins), image.slow.first(bins), &mut self.copies[..bins]);
                let (meter_widths, raises) = (&image.meter_widths[..bins], &self.raises[..bins]);
                for bin in 0..bins {
                    let width = slow.at(bin).width().max(meter_widths[bin]) * (1.0 + raises[bin]).powi(2);
                    let room = ((WIDEST - width).max(0.0) * per_power).sqrt();
                    let wanted = (asked * fast.at(bin).balance().powi(2)).min(room);
                    copies[bin] = wanted.min(copies[bin] + recovery * (wanted - copies[bin]));
                }
            },
        );
    }
}

/// The one output is what the raises add to the side.
impl FrameProcessor for BandGains {
    fn analyse(&mut self, _: usize, frame: &Frame) {
        self.update(&frame.spectra);
    }

    fn synthesise(&mut self, _: usize, frame: &Frame, spectrum: &mut Spectrum) -> bool {
        spectrum.copy_weighted(&frame.spectra[1], &self.raises);
        !frame.is_silent
    }
}

/// Follows notes and syllables.
const FAST_S: f32 = 0.025;
/// About a correlation meter's time.
const SLOW_S: f32 = 0.3;
/// A mix stays stereo through a passage of ten seconds or so with nothing but its centred voice.
const STEREO_MEMORY_S: f32 = 3.0;
/// Where an input turns from mono to stereo: the power of the side that no pan of the mid explains, over the mid's.
const STEREO_DB: Range<f32> = -40.0..-28.0;
/// The bass of a mix is mono and loud, and says nothing about the rest.
const LOWEST_HZ: f32 = 250.0;
/// The bins that [`blurred`] reads to each side.
const MARGIN: usize = 2;
/// The half octaves from [`LOWEST_HZ`] to half the highest sample rate.
const MOST_BANDS: usize = 20;

/// Measures the input's stereo image: where it is panned, how wide it is, and whether it is stereo at all.
struct Image {
    /// Of the latest window, blurred over five bins.
    latest: Powers,
    fast: Powers,
    slow: Powers,
    /// For each bin, the highest ratio of side to mid that a meter would show behind any high-pass that passes the bin.
    /// Where one band is out of phase, the others' correlation is all that keeps such a meter positive.
    meter_widths: PerBin,
    unblurred: Powers,
    bands: HalfOctaves,
    /// The latest window's mid and side, from each half octave up.
    totals: [[f32; MOST_BANDS]; 2],
    /// The whole spectrum's mid, side and cross-power.
    memory: [f64; 3],
    /// Of the fast and the slow averages, and of the memory.
    leaks: [Leak; 3],
}

impl Image {
    fn new(bins: usize, bin_hz: f32, hop_s: f32) -> Self {
        Self {
            latest: Powers::silent(bins),
            fast: Powers::silent(bins),
            slow: Powers::silent(bins),
            meter_widths: PerBin::filled(0.0, bins),
            unblurred: Powers::silent(bins + 2 * MARGIN),
            bands: HalfOctaves::new(bins, bin_hz),
            totals: [[0.0; MOST_BANDS]; 2],
            memory: [0.0; 3],
            leaks: [FAST_S, SLOW_S, STEREO_MEMORY_S].map(|time_s| Leak::new(time_s, hop_s)),
        }
    }

    fn reset(&mut self) {
        self.fast.parts().into_iter().chain(self.slow.parts()).for_each(|powers| powers.fill(0.0));
        self.memory = [0.0; 3];
    }

    /// From 0 for one source, wherever it is panned, to 1 for a stereo mix.
    fn stereo_share(&self) -> f32 {
        let [mid, side, cross] = self.memory;
        let mid = mid + f64::from(SILENCE);
        let unexplained = ((side - cross * cross / mid) / mid).max(1e-9) as f32;
        smoothstep((10.0 * unexplained.log10() - STEREO_DB.start) / (STEREO_DB.end - STEREO_DB.start))
    }

    /// Takes in the spectra of the next window.
    fn measure(&mut self, mid: &Spectrum, side: &Spectrum) {
        let [fast_leak, slow_leak, memory_leak] = self.leaks;
        let [mids, sides, crosses] = self.unblurred.parts().map(|powers| &mut powers[MARGIN..][..mid.re.len()]);
        write_powers(mid, side, mids, sides, crosses);
        self.totals = self.bands.totals_from_each([mids, sides]);
        let wholes = [self.totals[0][0], self.totals[1][0], total(&crosses[self.bands.edges[0]..])];
        for (memory, whole) in self.memory.iter_mut().zip(wholes) {
            *memory += f64::from(memory_leak.coefficient()) * (f64::from(whole) - *memory);
        }
        let averages = self.fast.parts().into_iter().zip(self.slow.parts());
        for ((unblurred, latest), (fast, slow)) in
            self.unblurred.parts().into_iter().zip(self.latest.parts()).zip(averages)
        {
            blur_and_average(unblurred, [fast_leak, slow_leak], [latest, fast, slow]);
        }
        self.measure_meter_widths();
    }

    fn measure_meter_widths(&mut self) {
        let [mids, sides] = self.bands.totals_from_each([&self.slow.mid, &self.slow.side]);
        let (edges, mut widest) = (&self.bands.edges, 0.0);
        let mut first_bin = edges[0];
        for (band, &edge) in edges[..edges.len() - 1].iter().enumerate() {
            let width = sides[band] / (mids[band] + SILENCE);
            if width > widest {
                self.meter_widths[first_bin..edge].fill(widest);
                (widest, first_bin) = (width, edge);
            }
        }
        self.meter_widths[first_bin..].fill(widest);
    }
}

/// The bands behind whose high-passes the image is metered.
struct HalfOctaves {
    /// The first bin of each, and the end of the last.
    edges: Vec<usize>,
    scratch: [PerBin; 2],
}

impl HalfOctaves {
    fn new(bins: usize, bin_hz: f32) -> Self {
        let starts = (0..MOST_BANDS).map(|step| (LOWEST_HZ * (step as f32 / 2.0).exp2() / bin_hz).round() as usize);
        let mut edges: Vec<usize> = starts.take_while(|&bin| bin < bins).chain([bins]).collect();
        edges.dedup();
        Self { edges, scratch: [(); 2].map(|()| PerBin::filled(0.0, bins + LANES)) }
    }

    /// The sum of each of `powers` from each band up.
    fn totals_from_each(&mut self, powers: [&[f32]; 2]) -> [[f32; MOST_BANDS]; 2] {
        let ([first, second], mut totals) = (&mut self.scratch, [[0.0; MOST_BANDS]; 2]);
        totals_from(
            powers,
            &self.edges[..self.edges.len() - 1],
            [first, second],
            totals.each_mut().map(|all| &mut all[..]),
        );
        totals
    }
}

fn write_powers(mid: &Spectrum, side: &Spectrum, mids: &mut [f32], sides: &mut [f32], crosses: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            let bins = mids.len();
            let ([m_re, m_im], [s_re, s_im]) = (mid.first(bins), side.first(bins));
            for (bin, ((mid, side), cross)) in
                mids.iter_mut().zip(&mut sides[..bins]).zip(&mut crosses[..bins]).enumerate()
            {
                *mid = m_re[bin] * m_re[bin] + m_im[bin] * m_im[bin];
                *side = s_re[bin] * s_re[bin] + s_im[bin] * s_im[bin];
                *cross = m_re[bin] * s_re[bin] + m_im[bin] * s_im[bin];
            }
        },
    );
}

fn blur_and_average(unblurred: &[f32], [fast_leak, slow_leak]: [Leak; 2], [latest, fast, slow]: [&mut [f32]; 3]) {
    vectorised(
        #[inline(always)]
        move || {
            let bins = latest.len();
            let (sum, fast, slow) = (blurred(unblurred, 0.5, bins), &mut fast[..bins], &mut slow[..bins]);
            for bin in 0..bins {
                latest[bin] = sum(bin);
                fast_leak.average(&mut fast[bin], latest[bin]);
                slow_leak.average(&mut slow[bin], latest[bin]);
            }
        },
    );
}

/// Keeps ratios finite in silence, and their terms' products normal.
const SILENCE: f32 = 1e-18;

/// For each bin, the powers of mid and side and the real part of their cross-power.
struct Powers {
    mid: PerBin,
    side: PerBin,
    cross: PerBin,
}

impl Powers {
    fn silent(bins: usize) -> Self {
        Self { mid: PerBin::filled(0.0, bins), side: PerBin::filled(0.0, bins), cross: PerBin::filled(0.0, bins) }
    }

    fn parts(&mut self) -> [&mut [f32]; 3] {
        [&mut self.mid, &mut self.side, &mut self.cross]
    }

    /// Slices of a known length, over which a loop vectorises.
    #[inline(always)]
    fn first(&self, bins: usize) -> Bins<'_> {
        Bins([&self.mid[..bins], &self.side[..bins], &self.cross[..bins]])
    }
}

#[derive(Clone, Copy)]
struct Bins<'a>([&'a [f32]; 3]);

impl Bins<'_> {
    #[inline(always)]
    fn at(self, bin: usize) -> Bin {
        Bin { mid: self.0[0][bin] + SILENCE, side: self.0[1][bin], cross: self.0[2][bin] }
    }
}

#[derive(Clone, Copy)]
struct Bin {
    mid: f32,
    side: f32,
    cross: f32,
}

impl Bin {
    /// The side's power over the mid's. Above 1 the channels are out of phase.
    #[inline(always)]
    fn width(self) -> f32 {
        self.side / self.mid
    }

    /// 4·P_L·P_R / (P_L + P_R)²: 1 where left and right are equally loud, and 0 where one is silent.
    #[inline(always)]
    fn balance(self) -> f32 {
        (1.0 - (2.0 * self.cross / (self.mid + self.side)).powi(2)).max(0.0)
    }

    /// The share of the side's power that is no multiple of the mid: 0 for one source, wherever it is panned.
    #[inline(always)]
    fn unexplained_side(self) -> f32 {
        (1.0 - self.cross.powi(2) / (self.mid * (self.side + SILENCE))).max(0.0)
    }
}
