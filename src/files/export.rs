//! The Binaural Renderer's responses as a WAV file for other convolvers.

use super::audio::{AudioWriter, UnfinishedFile};
use super::error::FileError;
use super::multitrack::{HESUVI, TRUE_STEREO};
use crate::binaural::{BinauralRenderer, BinauralSettings, CentreMode};
use crate::dsp::design::Transform;
use crate::dsp::eq_response::without_negligible_tail;
use crate::dsp::speakers::{ChannelOrder, Loudspeaker, SpeakerLayout};
use crate::dsp::units::gain_to_db;
use crate::params::Controls;
use crate::rack::{LoadedFiles, Rack, Track};

/// The rate that most systems play at.
pub const USUAL_RATE_HZ: u32 = 48_000;

/// Which speakers a file holds, and in which order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportFormat {
    /// The seven speakers of 7.1, in 14 channels.
    Hesuvi,
    /// Left and right, in four channels: LL, LR, RL, RR.
    TrueStereo,
}

impl ExportFormat {
    /// The speakers that the renderer plays.
    pub fn layout(self) -> SpeakerLayout {
        if self == Self::Hesuvi { SpeakerLayout::SURROUND_7_1 } else { SpeakerLayout::STEREO }
    }

    /// Each speaker with its left and right ear's tracks.
    fn speakers(self) -> &'static [(Loudspeaker, [usize; 2])] {
        if self == Self::Hesuvi { &HESUVI } else { &TRUE_STEREO }
    }
}

/// Each speaker's responses at both ears, at the renderer's own level.
pub struct Export {
    format: ExportFormat,
    sample_rate_hz: u32,
    /// Equally long.
    tracks: Vec<Vec<f32>>,
}

impl Export {
    /// Plays an impulse from each speaker in turn.
    pub fn new(
        format: ExportFormat,
        sample_rate_hz: u32,
        controls: &Controls<BinauralSettings>,
        files: &LoadedFiles,
    ) -> Self {
        let layout = format.layout();
        let mut rack = Rack::build(&Track::new(sample_rate_hz as f32, layout), &linear(controls, layout), files);
        let mut tracks = vec![Vec::new(); 2 * format.speakers().len()];
        for &(speaker, ears) in format.speakers() {
            ears.into_iter().zip(responses(&mut rack, layout, speaker)).for_each(|(ear, taps)| tracks[ear] = taps);
        }
        let frames = tracks.iter().map(Vec::len).max().unwrap_or(0);
        tracks.iter_mut().for_each(|track| track.resize(frames, 0.0));
        Self { format, sample_rate_hz, tracks }
    }

    /// Fills and finishes the file.
    pub fn write(&self, file: UnfinishedFile) -> Result<(), FileError> {
        let mut writer = AudioWriter::of_tracks(file, self.sample_rate_hz, self.tracks.len())?;
        writer.write(&Vec::from_iter(self.tracks.iter().map(Vec::as_slice)))?;
        writer.finish()
    }

    /// A sentence with the preamp that avoids clipping, and one with what a convolver cannot do.
    pub fn advice(&self) -> [String; 2] {
        let [stereo_db, whole_db] = [SpeakerLayout::STEREO, self.format.layout()].map(|layout| self.preamp_db(layout));
        let (for_surround, also_lost) = match self.format {
            ExportFormat::Hesuvi => (format!(" for stereo, or {whole_db:.1} dB for 7.1"), "the LFE's own path"),
            ExportFormat::TrueStereo => (String::new(), "all that acts on a phantom centre"),
        };
        [
            format!("Set the convolver's preamp to {stereo_db:.1} dB{for_surround}."),
            format!("Left behind: Centre Mode Adaptive, head tracking, Peak Guard and {also_lost}."),
        ]
    }

    /// The gain at which no full-scale tone clips at either ear, in whatever phases these speakers play it.
    fn preamp_db(&self, playing: SpeakerLayout) -> f32 {
        let transform = Transform::new((4 * self.tracks[0].len()).next_power_of_two());
        let mut sums = [(); 2].map(|()| vec![0.0; transform.size() / 2 + 1]);
        for (_, ears) in self.format.speakers().iter().filter(|(speaker, _)| playing.has(*speaker)) {
            for (sums, &ear) in sums.iter_mut().zip(ears) {
                sums.iter_mut().zip(transform.spectrum(&self.tracks[ear])).for_each(|(sum, bin)| *sum += bin.norm());
            }
        }
        let highest = sums.iter().flatten().copied().fold(1.0, f32::max);
        // Subtracting from zero gives no "-0.0".
        0.0 - (10.0 * gain_to_db(highest)).ceil() / 10.0
    }
}

/// The setting without what follows the signal or the listener, and without the ways of comparing.
fn linear(controls: &Controls<BinauralSettings>, layout: SpeakerLayout) -> Controls<BinauralSettings> {
    let mut effect = controls.effect;
    (effect.layout, effect.channel_order) = (None, ChannelOrder::Wav);
    (effect.centre_mode, effect.tracker.is_on) = (CentreMode::Fixed, false);
    if layout.has_phantom_centre() {
        // How much of left and right is a centre is estimated from the signal.
        (effect.centre_reduction_db, effect.centre_eq_percent, effect.stereo_centre_percent) = (0.0, 0.0, 0.0);
    }
    Controls { output_gain_db: controls.output_gain_db, peak_guard: false, ..effect.into() }
}

fn responses(rack: &mut Rack<BinauralRenderer>, layout: SpeakerLayout, speaker: Loudspeaker) -> [Vec<f32>; 2] {
    let mut bus = vec![vec![0.0; rack.tail_frames() + 1]; layout.channels()];
    bus[layout.channel_of(speaker).expect("the layout has the format's speakers")][0] = 1.0;
    rack.reset();
    rack.process(&mut Vec::from_iter(bus.iter_mut().map(Vec::as_mut_slice)));
    [0, 1].map(|ear| without_negligible_tail(std::mem::take(&mut bus[ear])))
}
