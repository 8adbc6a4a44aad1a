//! EQ files: text as AutoEq, Equalizer APO, Peace, Room EQ Wizard and squig.link write it, AutoEq's tables, and
//! impulse responses.

mod filter;
mod script;
mod table;
mod words;

use std::path::Path;

use super::audio::AudioReader;
use super::error::{Fault, FileError, refuse};
use super::limits::{IIR_ORDER, Length};
use super::load::{is_audio, open, read_channels};
use crate::dsp::biquad::REFERENCE_RATE_HZ;
use crate::dsp::eq_response::{LONGEST_RESPONSE_S, StereoResponse};
use crate::dsp::iir::Iir;
use crate::dsp::kernels::peak;
use crate::dsp::stereo_eq::{ChannelEq, MAX_BANDS, MAX_GRAPHIC_POINTS, MAX_RESPONSES, StereoEq, graphic_db_at};

/// Whether a line is for the left channel, and whether for the right.
type Selection = [bool; 2];

const BOTH: Selection = [true; 2];

/// A longer delay is worth a note.
const NOTICEABLE_DELAY_S: f32 = 0.002;
/// An IIR filter has rung out once the last quarter of its response sums to under this share of the whole.
const RUNG_OUT_SHARE: f32 = 1e-5;

/// All that a file and those it names ask for. How they had to be understood goes into `notes`.
pub(super) fn read(path: &Path, notes: &mut Vec<String>) -> Result<StereoEq, FileError> {
    let in_file = |fault: Fault| fault.in_file(path);
    let mut file = open(path).map_err(in_file)?;
    let mut chain = Chain::default();
    if is_audio(&mut file).map_err(in_file)? {
        let mut reader = AudioReader::from_file(file, path)?;
        if let channels @ 3.. = reader.info().channels {
            let cause = format!("has {channels} channels; an EQ's impulse response has 1 or 2, and a room's has more");
            return Err(in_file(Fault::new(cause)));
        }
        chain.add_response(&mut reader, BOTH)?;
    } else {
        script::run(file, path, &mut chain).map_err(in_file)?;
    }
    chain.finish(notes).map_err(in_file)
}

/// What an EQ file's lines have asked for so far, in series.
#[derive(Default)]
struct Chain {
    channels: [ChannelEq; 2],
    responses: Vec<StereoResponse>,
    iirs: [Vec<Iir>; 2],
    notes: Vec<(&'static str, String)>,
    /// Whether any line was for left or right, even one that is off.
    has_lines: bool,
}

impl Chain {
    /// Keeps the first note on each `topic`.
    fn note(&mut self, topic: &'static str, note: String) {
        if self.notes.iter().all(|(earlier, _)| *earlier != topic) {
            self.notes.push((topic, note));
        }
    }

    fn add_curve(&mut self, part: &ChannelEq, selection: Selection) -> Result<(), Fault> {
        part.validate().map_err(Fault::new)?;
        for index in selected(selection) {
            let channel = &mut self.channels[index];
            channel.preamp_db += part.preamp_db;
            channel.bands.extend(&part.bands);
            add_graphic(&mut channel.graphic, &part.graphic);
            if channel.bands.len() > MAX_BANDS || channel.graphic.len() > MAX_GRAPHIC_POINTS {
                channel.validate().map_err(Fault::new)?;
            }
            self.has_lines = true;
        }
        Ok(())
    }

    fn add_iir(&mut self, iir: &Iir, selection: Selection) -> Result<(), Fault> {
        self.note("rate", "IIR coefficients are taken to be for 48 kHz, and sound so at every rate.".to_owned());
        for channel in selected(selection) {
            self.iirs[channel].push(iir.clone());
            IIR_ORDER.check(self.iirs[channel].iter().map(|iir| iir.order() as u64).sum())?;
            self.has_lines = true;
        }
        Ok(())
    }

    /// The selected channels take the file's channels in turn, as in Equalizer APO: a lone one takes the first.
    fn add_response(&mut self, reader: &mut AudioReader, selection: Selection) -> Result<(), FileError> {
        let sample_rate_hz = reader.info().sample_rate_hz as f32;
        let channels = read_channels(reader, Length::Seconds(LONGEST_RESPONSE_S))?;
        let mut taps = [(); 2].map(|()| StereoResponse::UNCHANGED.to_vec());
        selected(selection).zip(channels.iter().cycle()).for_each(|(channel, read)| taps[channel].clone_from(read));
        if channels.len() > selected(selection).count() {
            let which = if selection == BOTH { "two are" } else { "is" };
            self.note(
                "unused",
                format!("Of an impulse response's {} channels, the first {which} used.", channels.len()),
            );
        }
        if selected(selection).all(|channel| peak(&taps[channel]) == 0.0) {
            return Err(reader.error(Fault::new("holds only silence")));
        }
        self.push(StereoResponse::new(sample_rate_hz, taps)).map_err(|fault| reader.error(fault))
    }

    fn finish(mut self, notes: &mut Vec<String>) -> Result<StereoEq, Fault> {
        if !self.has_lines {
            refuse!("has no Preamp, Filter, GraphicEQ or Convolution line for left and right");
        }
        if self.iirs.iter().any(|iirs| !iirs.is_empty()) {
            let taps = [rung_out_response(&self.iirs[0])?, rung_out_response(&self.iirs[1])?];
            self.push(StereoResponse::new(REFERENCE_RATE_HZ, taps))?;
        }
        let delay_s: f32 = self.responses.iter().map(StereoResponse::delay_s).sum();
        notes.extend(self.notes.into_iter().map(|(_, note)| note));
        if delay_s > NOTICEABLE_DELAY_S {
            notes.push(format!("The impulse response delays the sound by {:.0} ms.", 1000.0 * delay_s));
        }
        StereoEq::new(self.channels, self.responses).map_err(Fault::new)
    }

    /// A response for one channel shares a convolution with an earlier one for the other.
    fn push(&mut self, response: StereoResponse) -> Result<(), Fault> {
        self.has_lines = true;
        let is_free = |taps: &Vec<f32>| *taps == StereoResponse::UNCHANGED;
        let fits = |earlier: &&mut StereoResponse| {
            earlier.sample_rate_hz == response.sample_rate_hz
                && earlier.taps.iter().zip(&response.taps).all(|(earlier, new)| is_free(earlier) || is_free(new))
        };
        if let Some(earlier) = self.responses.iter_mut().find(fits) {
            let places = earlier.taps.iter_mut().zip(response.taps).filter(|(earlier, _)| is_free(earlier));
            places.for_each(|(place, taps)| *place = taps);
        } else if self.responses.len() < MAX_RESPONSES {
            self.responses.push(response);
        } else {
            refuse!("makes more than the limit of {MAX_RESPONSES} impulse responses in series");
        }
        Ok(())
    }
}

fn selected(selection: Selection) -> impl Iterator<Item = usize> {
    (0..2).filter(move |&channel| selection[channel])
}

fn rung_out_response(iirs: &[Iir]) -> Result<Vec<f32>, Fault> {
    let longest_frames = (LONGEST_RESPONSE_S * REFERENCE_RATE_HZ) as usize;
    let sum = |taps: &[f32]| taps.iter().map(|tap| tap.abs()).sum::<f32>();
    let mut responses = (0..=6).rev().map(|halvings| Iir::response(iirs, longest_frames >> halvings));
    match responses.find(|taps| sum(&taps[taps.len() * 3 / 4..]) <= RUNG_OUT_SHARE * sum(taps)) {
        Some(taps) => Ok(taps),
        None => refuse!("has IIR filters that ring for more than the limit of {LONGEST_RESPONSE_S} s"),
    }
}

/// Puts `other` in series with `points`. Both are straight between their points, so their sum is too.
fn add_graphic(points: &mut Vec<(f32, f32)>, other: &[(f32, f32)]) {
    if points.is_empty() || other.is_empty() {
        return points.extend(other);
    }
    let earlier = points.clone();
    points.extend(other);
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by_key(|point| point.0);
    for (frequency_hz, gain_db) in points {
        *gain_db = graphic_db_at(&earlier, *frequency_hz) + graphic_db_at(other, *frequency_hz);
    }
}
