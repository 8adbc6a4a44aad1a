//! A folder's songs and talkers, cut and converted for measuring.

use std::fs;
use std::ops::RangeInclusive;
use std::path::{self, Path};

use amplio::internals::dsp::resample::resample;
use amplio::internals::dsp::units::db_to_gain;
use amplio::internals::files::printable;

use crate::support::mixes::gained;
use crate::support::spatial::{mid_and_side, width_db};
use crate::support::*;

/// A clip is as long as its file allows within this.
const CLIP_S: RangeInclusive<usize> = 5..=20;
/// The loudness of each part of a scene. It leaves their sum far under Peak Guard's ceiling.
const PART_LUFS: f32 = -26.0;
/// A song that is narrower than this is mono, which has no width to raise and nothing for the surrounds.
const MONO_DB: f32 = -40.0;

pub struct Material {
    pub songs: Vec<Clip>,
    pub talkers: Vec<Clip>,
    /// Each file that cannot be used, with the cause.
    pub left_out: Vec<String>,
}

/// Whole seconds from the middle of a file, in stereo at the usual rate and at the file's own level.
pub struct Clip {
    pub name: String,
    pub audio: Audio,
}

/// A centred talker and a song, equally long and equally loud.
pub struct Scene {
    pub name: String,
    pub voice: Audio,
    pub backing: Audio,
}

impl Material {
    pub fn read(folder: &Path) -> Result<Self, String> {
        let (folder, mut left_out) = (path::absolute(folder).map_err(|error| error.to_string())?, Vec::new());
        let songs = read_clips(&folder.join("songs"), Clip::read_stereo, &mut left_out)?;
        let talkers = read_clips(&folder.join("talkers"), Clip::read, &mut left_out)?;
        Ok(Self { songs, talkers, left_out })
    }

    /// Songs and talkers in pairs, in the order of their names. The shorter list starts again.
    pub fn scenes(&self) -> impl Iterator<Item = Scene> {
        let pairs = self.songs.iter().cycle().zip(self.talkers.iter().cycle());
        pairs.take(self.songs.len().max(self.talkers.len())).map(|(song, talker)| {
            let frames = song.audio[0].len().min(talker.audio[0].len());
            let [voice, backing] = [&talker.centred(), &song.audio].map(|audio| {
                let start = (audio[0].len() - frames) / 2;
                at_part_loudness(&audio.iter().map(|channel| channel[start..][..frames].to_vec()).collect())
            });
            Scene { name: format!("{} over {}", talker.name, song.name), voice, backing }
        })
    }
}

impl Clip {
    fn read(path: &Path) -> Result<Self, String> {
        let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
        let (info, whole) = read_audio(path).map_err(|error| error.to_string())?;
        let rate = info.sample_rate_hz as usize;
        let seconds = (whole[0].len() / rate).min(*CLIP_S.end());
        if whole.len() > 2 {
            return Err(format!("{name}: has {} channels, and only mono and stereo are measured", whole.len()));
        }
        if seconds < *CLIP_S.start() {
            return Err(format!("{name}: is under {} s long", CLIP_S.start()));
        }
        let convert = |channel: &Vec<f32>| {
            let middle = &channel[(channel.len() - seconds * rate) / 2..][..seconds * rate];
            if rate == SECOND {
                return middle.to_vec();
            }
            // `resample` keeps a response's gain, which scales a sound by the ratio of the rates.
            padded(&scaled(&resample(middle, rate as f32, RATE_HZ), RATE_HZ / rate as f32), seconds * SECOND)
        };
        let audio: Audio = whole.iter().cycle().take(2).map(convert).collect();
        if !worst(&mid_and_side(&audio)[0]).is_normal() {
            return Err(format!("{name}: is silent or damaged in its middle {seconds} s"));
        }
        Ok(Self { name, audio })
    }

    fn read_stereo(path: &Path) -> Result<Self, String> {
        let clip = Self::read(path)?;
        if width_db(&clip.audio) < MONO_DB {
            return Err(format!("{}: is mono, and a song must be stereo", clip.name));
        }
        Ok(clip)
    }

    /// The mid on both sides, as loud as a part of a scene.
    pub fn centred(&self) -> Audio {
        at_part_loudness(&panned(&mid_and_side(&self.audio)[0], 0.0))
    }
}

fn read_clips(
    folder: &Path,
    read: fn(&Path) -> Result<Clip, String>,
    left_out: &mut Vec<String>,
) -> Result<Vec<Clip>, String> {
    let shown = printable(&folder.to_string_lossy());
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = listed.map_err(|error| {
        format!("{shown} cannot be read: {error}; give a folder that holds the folders songs and talkers")
    })?;
    paths.sort();
    let clips: Vec<Clip> =
        paths.iter().filter_map(|path| read(path).map_err(|cause| left_out.push(cause)).ok()).collect();
    if clips.is_empty() {
        let causes: String = left_out.iter().map(|cause| format!("\n  {cause}")).collect();
        return Err(format!("{shown} holds no usable sound file{causes}"));
    }
    Ok(clips)
}

fn at_part_loudness(audio: &Audio) -> Audio {
    let lufs = loudness_db(audio) - 10.0 * (audio[0].len() as f32).log10() - 0.691;
    gained(audio, db_to_gain(PART_LUFS - lufs))
}
