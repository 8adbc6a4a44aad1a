//! An input: one file or a folder of stems, and how an effect's wiring sees it.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::output::Container;
use super::source::{Selection, Source};
use super::speakers::{self, ChosenLayout};
use super::{Failure, paths};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::kernels::{LOUDEST_SAMPLE, peak, sanitise};
use crate::dsp::speakers::{ChannelMap, ChannelOrder, Loudspeaker, SpeakerLayout};
use crate::files::audio::{AudioInfo, ChannelRoles};

/// Extensions of sound that is read but not written.
const OTHER_EXTENSIONS: &str = "amb amr ape asf au dff dsf dtshd dv mlp mpc shn tak thd tta";
/// Speakers' names of two words, in either order.
const LONG_NAMES: [([&str; 2], &str); 8] = [
    (["front", "left"], "l"),
    (["front", "right"], "r"),
    (["surround", "left"], "ls"),
    (["surround", "right"], "rs"),
    (["side", "left"], "lss"),
    (["side", "right"], "rss"),
    (["rear", "left"], "lb"),
    (["rear", "right"], "rb"),
];

/// A file, its path, and how many frames it has given as a stem.
type Part = (Source, PathBuf, u64);

/// An open input.
pub struct Reader {
    pub info: AudioInfo,
    /// Each channel's sample peak so far.
    pub peaks: Vec<f32>,
    path: PathBuf,
    /// One file, or a stem for each channel.
    sources: Vec<Part>,
}

impl Reader {
    pub fn open(path: &Path, selection: Selection) -> Result<Self, Failure> {
        let (info, sources) = if selection.joins_tracks && !paths::is_stream(path) && path.is_dir() {
            open_stems(path)?
        } else {
            let source = Source::open(path, selection)?;
            (source.info, vec![(source, path.to_owned(), 0)])
        };
        Ok(Self { info, peaks: vec![0.0; info.channels], path: path.to_owned(), sources })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file, or the first stem, whose tags and picture the output gets.
    pub fn source(&self) -> &Source {
        &self.sources[0].0
    }

    /// Puts what has arrived at the start of `channels`, and says how many frames that is. Only the end gives none.
    pub fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, Failure> {
        let mut frames = 0;
        if let [(source, ..)] = &mut self.sources[..] {
            frames = source.read(channels)?;
        } else {
            for ((stem, _, frames_read), channel) in self.sources.iter_mut().zip(channels.iter_mut()) {
                let mut filled = 0;
                while filled < channel.len()
                    && let count @ 1.. = stem.read(&mut [&mut channel[filled..]])?
                {
                    filled += count;
                }
                channel[filled..].fill(0.0);
                *frames_read += filled as u64;
                frames = frames.max(filled);
            }
        }
        for (highest, channel) in self.peaks.iter_mut().zip(channels) {
            *highest = peak(&[*highest, peak(&channel[..frames])]);
        }
        Ok(frames)
    }

    /// Shows the rest to `visit`, without what is no sound, in blocks of at most `block_frames`, until that breaks off.
    pub fn scan(
        &mut self,
        block_frames: usize,
        mut visit: impl FnMut(&mut [&mut [f32]]) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Failure> {
        let mut block = vec![0.0; self.info.channels * block_frames];
        while let frames @ 1.. = self.read(&mut block.chunks_mut(block_frames).collect::<Vec<_>>())? {
            let mut channels: Vec<_> = block.chunks_mut(block_frames).map(|channel| &mut channel[..frames]).collect();
            channels.iter_mut().for_each(|channel| sanitise(channel));
            if visit(&mut channels).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Ends an input that has been read to its end, and gives the warnings about it.
    pub fn finish(&mut self) -> Result<Vec<String>, Failure> {
        let longest = self.sources.iter().map(|&(.., frames)| frames).max().unwrap_or(0);
        let mut warnings = Vec::new();
        for (source, path, frames) in &mut self.sources {
            warnings.extend(source.finish()?);
            if *frames < longest {
                let lack_s = (longest - *frames) as f64 / f64::from(self.info.sample_rate_hz);
                warnings.push(format!(
                    "{}: ends {lack_s:.3} s before the longest stem; silence follows it",
                    path.display()
                ));
            }
        }
        if !self.peaks.iter().all(|&peak| peak <= LOUDEST_SAMPLE) {
            let name = paths::input_name(&self.path).display();
            warnings.push(format!("{name}: samples that are not finite, or over +60 dBFS, were taken for silence"));
        }
        Ok(warnings)
    }
}

/// Whether a file in a folder is sound or a film, by its extension.
pub fn is_sound(path: &Path) -> bool {
    let mut known = Container::extensions().chain(OTHER_EXTENSIONS.split(' '));
    path.extension().is_some_and(|own| known.any(|one| own.eq_ignore_ascii_case(one))) && path.is_file()
}

/// Opens the sound files in `folder` as the channels of one input, in WAV's order.
fn open_stems(folder: &Path) -> Result<(AudioInfo, Vec<Part>), Failure> {
    let mut files = paths::entries(folder).map_err(|error| Failure::of_file(folder, error))?;
    files.retain(|path| is_sound(path));
    let map = speakers_of_stems(&files).map_err(|cause| Failure::of_file(folder, cause))?;
    let mut stems = Vec::new();
    for path in map.layout().speakers().filter_map(|speaker| Some(&files[map.channel_of(speaker)?])) {
        let stem = Source::open(path, Selection::default())?;
        if stem.info.channels != 1 {
            return Err(Failure::of_file(
                path,
                format!("has {} channels; --join takes mono stems", stem.info.channels),
            ));
        }
        stems.push((stem, path.clone(), 0));
    }
    let (first, first_path) = (stems[0].0.info, &stems[0].1);
    let odd_ones = stems.iter().filter(|(stem, ..)| stem.info.sample_rate_hz != first.sample_rate_hz);
    let rates: Vec<_> =
        odd_ones.map(|(stem, path, _)| format!("{} has {} Hz", file_names([path]), stem.info.sample_rate_hz)).collect();
    if !rates.is_empty() {
        let (name, rate_hz) = (file_names([first_path]), first.sample_rate_hz);
        let cause = format!("the stems' rates differ: {name} has {rate_hz} Hz, but {}", rates.join(", "));
        return Err(Failure::of_file(folder, cause));
    }
    Ok((AudioInfo { channels: stems.len(), roles: ChannelRoles::Speakers(map.layout().into()), ..first }, stems))
}

/// Each file's speaker, by its name. The error is the rest of a sentence about their folder.
fn speakers_of_stems(files: &[PathBuf]) -> Result<ChannelMap, String> {
    let is_speaker = |name: &String| ChannelRoles::from_names(&[name]).is_some();
    let words: Vec<_> = files.iter().map(|path| words_from_the_end(path)).collect();
    // The speaker is the last word that tells the files apart, as in "mix_L_v2" or "Suite in C.L".
    let distinct_speakers = |place: &usize| {
        let names = words.iter().filter_map(|words| words.get(*place)).filter(|name| is_speaker(name));
        names.collect::<std::collections::HashSet<_>>().len()
    };
    let place = (0..words.iter().map(Vec::len).max().unwrap_or(0)).rev().max_by_key(distinct_speakers);
    let place = place.ok_or("is a folder without sound files")?;
    let names: Vec<_> = words.iter().map(|words| words.get(place).cloned().unwrap_or_default()).collect();
    let files_where = |is_meant: &dyn Fn(usize) -> bool| {
        file_names((0..files.len()).filter(|&index| is_meant(index)).map(|index| &files[index]))
    };
    if !names.iter().all(is_speaker) {
        let unnamed = files_where(&|index| !is_speaker(&names[index]));
        return Err(format!("no speaker is named in {unnamed}; name each stem as in mix.L.wav or mix_Ls.wav"));
    }
    let Some(ChannelRoles::Speakers(map)) = ChannelRoles::from_names(&names) else {
        let clash = |one: usize, other: usize| {
            one != other && ChannelRoles::from_names(&[&names[one], &names[other]]).is_none()
        };
        let doubled = files_where(&|one| (0..names.len()).any(|other| clash(one, other)));
        return Err(if doubled.is_empty() {
            format!("has too many stems: {}", file_names(files))
        } else {
            format!("a speaker is doubled: {doubled}")
        });
    };
    // By their labels, since a lone surround pair is the same whether it is called back or side.
    let found = speakers::labels(&map);
    let lacking = SpeakerLayout::NAMED.iter().filter_map(|&(name, layout)| {
        let without_lfe = layout.speakers().filter(|&speaker| speaker != Loudspeaker::Lfe || map.layout().has(speaker));
        let labels: Vec<_> = without_lfe.map(|speaker| (layout.label(speaker), speaker)).collect();
        let is_found = |&(label, speaker): &(&str, Loudspeaker)| found.contains(&label) || map.layout().has(speaker);
        let missing: Vec<_> = labels.iter().filter(|one| !is_found(one)).map(|one| one.0).collect();
        (labels.len() - missing.len() == found.len()).then_some((name, missing))
    });
    match lacking.min_by_key(|(_, missing)| missing.len()) {
        Some((name, missing)) if !missing.is_empty() => {
            Err(format!("a stem for {} is missing to make {name} of {}", missing.join(" and "), file_names(files)))
        }
        _ => Ok(map),
    }
}

fn words_from_the_end(path: &Path) -> Vec<String> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut words = name.rsplit(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).peekable();
    let next = || {
        let word = words.next()?;
        let is_named = |&&([a, b], _): &&([&str; 2], &str)| {
            words.peek().is_some_and(|&next| [[a, b], [b, a]].contains(&[word, next]))
        };
        let short = LONG_NAMES.iter().find(is_named).inspect(|_| _ = words.next());
        Some(short.map_or(word, |&(_, short)| short).to_owned())
    };
    std::iter::from_fn(next).collect()
}

fn file_names<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> String {
    files.into_iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect::<Vec<_>>().join(", ")
}

/// What is about to be rendered, and what the user has said of it.
pub struct Input<'a> {
    pub info: AudioInfo,
    /// `--layout`, for an effect whose flag describes the input.
    pub chosen_layout: Option<ChosenLayout>,
    /// What the user is told once the output is complete.
    pub notes: Vec<String>,
    /// One file, or the tracks of an album that play without a gap.
    pub paths: Vec<&'a Path>,
    pub selection: Selection,
    pub typed_flags: &'a [&'static str],
}

impl Input<'_> {
    /// Whether the parameter with this ID was typed. If so, the file should not change it.
    pub fn is_typed(&self, id: &str) -> bool {
        self.typed_flags.contains(&id)
    }

    /// Adds a note, which follows the file's name.
    pub fn note(&mut self, sentence: impl Display) {
        self.notes.push(format!("{}: {sentence}", paths::input_name(self.paths[0]).display()));
    }

    /// The failure for a file that the effect cannot take. `cause` follows the file's name.
    pub fn refusal(&self, cause: impl Display) -> Failure {
        Failure::of_file(paths::input_name(self.paths[0]), cause)
    }

    /// Each channel's speaker, as [`speakers::of_input`] finds it, with a note if that is a guess. Mono is stereo.
    pub fn speakers(&mut self, order: ChannelOrder) -> Result<ChannelMap, Failure> {
        let map = speakers::of_input(&self.info, self.chosen_layout, order).map_err(|cause| self.refusal(cause))?;
        if let Some(remark) = speakers::remark(&self.info, self.chosen_layout.is_some(), &map) {
            self.note(remark);
        }
        Ok(map)
    }

    /// Shows the input to `visit` from its start, in blocks of at most [`MAX_BLOCK_FRAMES`], until that breaks off.
    ///
    /// Gives `false` for a pipe, which can be read only once.
    pub fn read_ahead(&self, mut visit: impl FnMut(&mut [&mut [f32]]) -> ControlFlow<()>) -> Result<bool, Failure> {
        if self.paths.iter().any(|path| paths::is_pipe(path)) {
            return Ok(false);
        }
        for path in &self.paths {
            let reader = Reader::open(path, self.selection);
            match reader.and_then(|mut reader| reader.scan(MAX_BLOCK_FRAMES, &mut visit)) {
                Ok(ControlFlow::Break(())) => break,
                // An album goes on past a damaged track, which is reported when it is played.
                Err(failure) if self.paths.len() == 1 => return Err(failure),
                _ => {}
            }
        }
        Ok(true)
    }
}
