//! Compresses one block of samples into FLAC's subframes (RFC 9639, section 9.2): linear prediction and Rice codes.
//!
//! Nothing is searched for. Dithered sound has no constant stretches and no unused bits, and one predictor of a fixed
//! order comes within a percent or two of the best.

use std::f64::consts::PI;

use flac_codec::stream::ChannelAssignment;

use super::writer::ROUNDER;
use crate::dsp::kernels::vectorised;

pub(super) const BLOCK_FRAMES: usize = 4096;
const ORDER: usize = 8;
/// The predictor is fitted to this many frames from the middle of a block, which tell nearly as much as all.
const FITTED_FRAMES: usize = BLOCK_FRAMES / 2;
/// Sixteen partitions, each with its own Rice parameter.
const PARTITION_ORDER: u32 = 4;
/// Sums are kept in this many lanes, so that they vectorise and come out the same on every processor.
const LANES: usize = 16;
const LEFT: usize = 0;
const RIGHT: usize = 1;
const MID: usize = 2;
const SIDE: usize = 3;

/// Room for the work on one block.
pub(super) struct Coder {
    /// Each channel's samples, and for stereo the mid and the side.
    channels: Vec<[i32; BLOCK_FRAMES]>,
    subframes: SubframeCoder,
    sample_bits: u32,
}

struct SubframeCoder {
    /// A Tukey window that is flat over its middle half.
    window: Vec<f64>,
    /// The samples as doubles, in which a prediction is exact.
    samples: Vec<f64>,
    /// Zeros follow them.
    windowed: Vec<f64>,
    /// The prediction's errors, folded so that 0, -1, 1, -2 become 0, 1, 2, 3.
    residuals: Vec<u32>,
    bytes: Vec<u8>,
}

/// `coefficients[lag] / 2^shift` weighs the sample `lag + 1` frames back.
struct Predictor {
    coefficients: [i32; ORDER],
    precision_bits: u32,
    shift: u32,
}

/// Writes bits, the highest first, into bytes that have eight to spare.
struct Bits<'a> {
    bytes: &'a mut [u8],
    whole_bytes: usize,
    /// Its lowest `pending_bits` begin the next byte.
    pending: u64,
    pending_bits: u32,
}

impl Coder {
    pub fn new(channels: usize, sample_bits: u32) -> Self {
        let taper =
            |frame: usize| (4.0 * (frame.min(FITTED_FRAMES - 1 - frame) + 1) as f64 / FITTED_FRAMES as f64).min(1.0);
        let subframes = SubframeCoder {
            window: (0..FITTED_FRAMES).map(|frame| 0.5 - 0.5 * (PI * taper(frame)).cos()).collect(),
            samples: vec![0.0; BLOCK_FRAMES],
            windowed: vec![0.0; FITTED_FRAMES + ORDER],
            residuals: vec![0; BLOCK_FRAMES],
            // No subframe is longer than its samples are uncompressed, at up to 25 bits.
            bytes: vec![0; channels * BLOCK_FRAMES * size_of::<i32>()],
        };
        Self { channels: vec![[0; BLOCK_FRAMES]; channels.max(4)], subframes, sample_bits }
    }

    /// Compresses up to [`BLOCK_FRAMES`] frames of `channels` interleaved little-endian samples, to whole bytes.
    pub fn compress(&mut self, pcm: &[u8], channels: usize) -> (ChannelAssignment, &[u8]) {
        let frames =
            if self.sample_bits == 16 { self.unpack::<2>(pcm, channels) } else { self.unpack::<3>(pcm, channels) };
        let independent = ChannelAssignment::Independent(channels.try_into().expect("FLAC has 1 to 8 channels"));
        let (assignment, coded) = match channels {
            2 => self.decorrelate(frames, independent),
            _ => (independent, (0..channels).collect()),
        };
        let mut bytes = std::mem::take(&mut self.subframes.bytes);
        let mut bits = Bits { bytes: &mut bytes, whole_bytes: 0, pending: 0, pending_bits: 0 };
        for channel in coded {
            let is_side = channels == 2 && channel == SIDE;
            bits = self.subframes.write(&self.channels[channel][..frames], self.sample_bits + u32::from(is_side), bits);
        }
        let length = bits.whole_bytes + usize::from(bits.pending_bits > 0);
        self.subframes.bytes = bytes;
        (assignment, &self.subframes.bytes[..length])
    }

    fn unpack<const BYTES: usize>(&mut self, pcm: &[u8], channels: usize) -> usize {
        let samples = pcm.as_chunks::<BYTES>().0;
        for (index, channel) in self.channels[..channels].iter_mut().enumerate() {
            for (sample, frame) in channel.iter_mut().zip(samples.chunks_exact(channels)) {
                let bytes = frame[index];
                *sample = i32::from_le_bytes([0, bytes[0], bytes[BYTES - 2], bytes[BYTES - 1]]) >> (32 - 8 * BYTES);
            }
        }
        samples.len() / channels
    }

    /// Of left, right, mid and side, the pair that promises the fewest bits, by the size of its second differences.
    fn decorrelate(&mut self, frames: usize, independent: ChannelAssignment) -> (ChannelAssignment, Vec<usize>) {
        let [left, right, mid, side] = &mut self.channels[..] else { unreachable!("stereo has room for four") };
        let mut bits = [0.0; 4];
        vectorised(
            #[inline(always)]
            || {
                for ((mid, side), (&left, &right)) in mid.iter_mut().zip(side.iter_mut()).zip(left.iter().zip(&*right))
                {
                    (*mid, *side) = (left.wrapping_add(right) >> 1, left.wrapping_sub(right));
                }
                for (bits, channel) in bits.iter_mut().zip([&left, &right, &mid, &side]) {
                    let bend = |run: &[i32]| run[0].wrapping_add(run[2]).wrapping_sub(run[1] << 1).unsigned_abs();
                    let sum = channel[..frames].windows(3).fold(1, |sum: u64, run| sum.wrapping_add(bend(run).into()));
                    *bits = (sum as f64).log2();
                }
            },
        );
        let pairs = [
            (independent, [LEFT, RIGHT]),
            (ChannelAssignment::LeftSide, [LEFT, SIDE]),
            (ChannelAssignment::SideRight, [SIDE, RIGHT]),
            (ChannelAssignment::MidSide, [MID, SIDE]),
        ];
        let cost = |[first, second]: [usize; 2]| bits[first] + bits[second];
        let (assignment, pair) =
            pairs.into_iter().fold(pairs[0], |best, next| if cost(next.1) < cost(best.1) { next } else { best });
        (assignment, pair.to_vec())
    }
}

impl SubframeCoder {
    fn write<'a>(&mut self, samples: &[i32], sample_bits: u32, mut bits: Bits<'a>) -> Bits<'a> {
        const VERBATIM: u64 = 0b000_0001;
        const LINEAR: u64 = 0b010_0000 + ORDER as u64 - 1;
        let frames = samples.len();
        let partition_order = if frames == BLOCK_FRAMES { PARTITION_ORDER } else { 0 };
        let partitions = (0..1 << partition_order).map(|index| {
            let length = frames >> partition_order;
            (index * length).max(ORDER)..(index + 1) * length
        });
        let predictor = (frames > 4 * ORDER).then(|| self.predict(samples, sample_bits)).flatten();
        let (mut parameters, mut coded_bits) =
            ([0; 1 << PARTITION_ORDER], 64 + (ORDER as u64) * 40 + (5 << partition_order));
        for (parameter, range) in parameters.iter_mut().zip(partitions.clone()).filter(|_| predictor.is_some()) {
            let (residuals, count) = (&self.residuals[range.clone()], range.len() as u64);
            let sum = vectorised(
                #[inline(always)]
                || residuals.iter().fold(0, |sum: u64, &residual| sum.wrapping_add(residual.into())),
            );
            *parameter = (sum / count).checked_ilog2().unwrap_or(0);
            coded_bits += count * u64::from(*parameter + 1) + (sum >> *parameter);
        }
        let Some(predictor) = predictor.filter(|_| coded_bits < frames as u64 * u64::from(sample_bits)) else {
            bits.put(VERBATIM << 1, 8);
            samples.iter().for_each(|&sample| bits.put_signed(sample, sample_bits));
            return bits;
        };

        bits.put(LINEAR << 1, 8);
        samples[..ORDER].iter().for_each(|&sample| bits.put_signed(sample, sample_bits));
        bits.put((predictor.precision_bits - 1).into(), 4);
        bits.put(predictor.shift.into(), 5);
        predictor.coefficients.iter().for_each(|&coefficient| bits.put_signed(coefficient, predictor.precision_bits));
        // Parameters of four bits end at 14, and the oldest players know no others.
        let is_wide = parameters.iter().any(|&parameter| parameter > 14);
        bits.put(is_wide.into(), 2);
        bits.put(partition_order.into(), 4);
        for (&parameter, range) in parameters.iter().zip(partitions) {
            bits.put(parameter.into(), 4 + u32::from(is_wide));
            bits = bits.with_rice_codes(&self.residuals[range], parameter);
        }
        bits
    }

    /// Fits a predictor and fills in the residuals, unless one of them is too large for the format.
    fn predict(&mut self, integers: &[i32], sample_bits: u32) -> Option<Predictor> {
        let frames = integers.len();
        let (samples, windowed) = (&mut self.samples[..frames], &mut self.windowed);
        windowed[frames.min(FITTED_FRAMES)..].fill(0.0);
        let mut autocorrelation = [0.0; ORDER + 1];
        vectorised(
            #[inline(always)]
            || {
                samples.iter_mut().zip(integers).for_each(|(sample, &integer)| *sample = integer.into());
                let fitted = samples[frames.saturating_sub(FITTED_FRAMES) / 2..].iter().zip(&self.window);
                windowed.iter_mut().zip(fitted).for_each(|(windowed, (sample, weight))| *windowed = sample * weight);
                for (lag, sum) in autocorrelation.iter_mut().enumerate() {
                    let (now, later) = (windowed.as_chunks::<LANES>().0, windowed[lag..].as_chunks::<LANES>().0);
                    let mut sums = [0.0; LANES];
                    for (now, later) in now.iter().zip(later) {
                        (0..LANES).for_each(|lane| sums[lane] += now[lane] * later[lane]);
                    }
                    *sum = sums.iter().sum();
                }
            },
        );
        // With 12 bits, a player can predict samples of 16 bits in 32-bit arithmetic.
        let predictor = Predictor::quantised(levinson(autocorrelation), if sample_bits <= 17 { 12 } else { 15 });

        // A prediction is a multiple of 2^-15, so rounding it after this offset gives its floor.
        const TO_FLOOR: f64 = -0.5 + 1.0 / 65_536.0;
        let weights =
            predictor.coefficients.map(|coefficient| f64::from(coefficient) / f64::from(1 << predictor.shift));
        let residuals = &mut self.residuals[ORDER..frames];
        let all_bits = vectorised(
            #[inline(always)]
            || {
                let mut all_bits = 0;
                for (residual, run) in residuals.iter_mut().zip(samples.windows(ORDER + 1)) {
                    let excess =
                        (0..ORDER).fold(TO_FLOOR - run[ORDER], |sum, lag| sum + weights[lag] * run[ORDER - 1 - lag]);
                    let error = ROUNDER.to_bits().wrapping_sub((excess + ROUNDER).to_bits()) as i64;
                    let folded = (error << 1 ^ error >> 63) as u64;
                    *residual = folded as u32;
                    all_bits |= folded;
                }
                all_bits
            },
        );
        (all_bits < 1 << 30).then_some(predictor)
    }
}

/// The weights that predict best, by the Levinson-Durbin recursion. It stops at the order that leaves no error.
fn levinson(autocorrelation: [f64; ORDER + 1]) -> [f64; ORDER] {
    let (mut weights, mut error) = ([0.0; ORDER], autocorrelation[0]);
    for order in 0..ORDER {
        let explained: f64 = (0..order).map(|lag| weights[lag] * autocorrelation[order - lag]).sum();
        let reflection = (autocorrelation[order + 1] - explained) / error;
        if error <= 0.0 || reflection.abs() >= 1.0 {
            break;
        }
        let earlier = weights;
        (0..order).for_each(|lag| weights[lag] -= reflection * earlier[order - 1 - lag]);
        weights[order] = reflection;
        error *= 1.0 - reflection * reflection;
    }
    weights
}

impl Predictor {
    /// Each coefficient takes up the rounding error of the one before, which keeps the gain for low tones.
    fn quantised(weights: [f64; ORDER], precision_bits: u32) -> Self {
        let largest = weights.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
        let most = f64::from((1 << (precision_bits - 1)) - 1);
        let shift = (0..=15).rev().find(|shift| largest * f64::from(1 << shift) <= most).unwrap_or(0);
        let mut carry = 0.0;
        let coefficients = weights.map(|weight| {
            let exact = weight * f64::from(1 << shift) + carry;
            let rounded = exact.round().clamp(-most, most);
            carry = exact - rounded;
            rounded as i32
        });
        Self { coefficients, precision_bits, shift }
    }
}

impl Bits<'_> {
    /// The longest code that [`Bits::put`] takes.
    const MOST: u32 = 56;

    /// Takes 1 to [`Bits::MOST`] bits. Storing a whole word each time spares a branch that no processor could predict.
    #[inline(always)]
    fn put(&mut self, code: u64, count: u32) {
        self.pending = self.pending.wrapping_shl(count) | code;
        let bits = self.pending_bits.wrapping_add(count);
        self.bytes[self.whole_bytes..][..8]
            .copy_from_slice(&self.pending.wrapping_shl(bits.wrapping_neg()).to_be_bytes());
        self.whole_bytes = self.whole_bytes.wrapping_add(bits as usize / 8);
        self.pending_bits = bits % 8;
    }

    /// Takes a code of any length that starts with zeros.
    #[inline(always)]
    fn put_long(&mut self, (code, mut count): (u64, u32)) {
        while count > Self::MOST {
            self.put(0, 16);
            count -= 16;
        }
        self.put(code, count);
    }

    fn put_signed(&mut self, value: i32, count: u32) {
        self.put(value as u64 & ((1 << count) - 1), count);
    }

    /// Each code is as many zeros as the high part counts, a one, and the low `parameter` bits.
    fn with_rice_codes(self, residuals: &[u32], parameter: u32) -> Self {
        vectorised(
            #[inline(always)]
            move || {
                let (mut bits, one) = (self, 1u32 << parameter);
                let code = |residual: u32| {
                    (u64::from(one | residual & (one - 1)), (residual >> parameter).wrapping_add(parameter + 1))
                };
                // Two codes nearly always go in at once.
                let (pairs, last) = residuals.as_chunks::<2>();
                for pair in pairs {
                    let [(first, first_count), (second, second_count)] = pair.map(code);
                    if first_count.wrapping_add(second_count) <= Self::MOST {
                        bits.put(first.wrapping_shl(second_count) | second, first_count.wrapping_add(second_count));
                    } else {
                        bits.put_long((first, first_count));
                        bits.put_long((second, second_count));
                    }
                }
                last.iter().for_each(|&residual| bits.put_long(code(residual)));
                bits
            },
        )
    }
}
