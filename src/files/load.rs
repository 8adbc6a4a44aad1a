//! A user's head, room or EQ, from a path to what an effect builds on, by way of its text or its samples.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::audio::{AudioReader, is_lossless};
use super::error::{Fault, FileError, name_of, refuse};
use super::limits::Length;
use super::{eq, multitrack, sofa};
use crate::dsp::head::Head;
use crate::dsp::loaded::Loaded;
use crate::dsp::measured_room::MeasuredRoom;
use crate::dsp::measurements::{Measurements, Unusable};
use crate::dsp::stereo_eq::StereoEq;

/// Reads a listener's head from a SOFA file, or from audio with a track for each speaker and ear.
///
/// # Errors
/// As [`load_measurements`].
pub fn load_head(path: &Path) -> Result<Loaded<Head>, FileError> {
    adapt(path, read_measurements(path, Length::Any)?, Head::from_measurements)
}

/// Reads a measured room from a SOFA file, or from audio with a track for each speaker and ear.
///
/// # Errors
/// As [`load_measurements`], or if a response is too long to play.
pub fn load_room(path: &Path) -> Result<Loaded<MeasuredRoom>, FileError> {
    adapt(path, read_measurements(path, Length::Seconds(MeasuredRoom::LONGEST_S))?, MeasuredRoom::from_measurements)
}

/// Reads an EQ from text as AutoEq and Equalizer APO write it, with the files that it names; from AutoEq's CSV; or
/// from an impulse response.
///
/// # Errors
/// If a line is wrong, or would change the sound and is not supported, or a file that it names cannot be used.
pub fn load_eq(path: &Path) -> Result<Loaded<StereoEq>, FileError> {
    let mut notes = Vec::new();
    let data = eq::read(path, &mut notes)?;
    Ok(Loaded { name: name_of(path), notes, data })
}

/// Reads the responses of a head or a room as they were measured, with left and right put right.
///
/// # Errors
/// If the file is damaged, past a limit, or holds no responses at two ears.
pub fn load_measurements(path: &Path) -> Result<Loaded<Measurements>, FileError> {
    read_measurements(path, Length::Any)
}

fn read_measurements(path: &Path, longest: Length) -> Result<Loaded<Measurements>, FileError> {
    let in_file = |fault: Fault| fault.in_file(path);
    let mut file = open(path).map_err(in_file)?;
    let mut notes = Vec::new();
    let mut data = if is_audio(&mut file).map_err(in_file)? {
        multitrack::read(AudioReader::from_file(file, path)?, longest, &mut notes)?
    } else {
        sofa::read(file, longest, &mut notes).map_err(in_file)?
    };
    let count = data.sources.len();
    data.sources.retain(|source| source.ears.iter().flatten().any(|&sample| sample != 0.0));
    match data.sources.len() {
        0 => return Err(in_file(Fault::new("holds only silence"))),
        heard if heard < count => notes.push(format!("Silent sources are left out: {} of {count}.", count - heard)),
        _ => {}
    }
    Ok(Loaded { name: name_of(path), notes, data })
}

/// Makes a head or a room of the measurements, with the notes of both steps.
fn adapt<T>(
    path: &Path,
    measured: Loaded<Measurements>,
    make: impl FnOnce(&Measurements) -> Result<(T, Vec<String>), Unusable>,
) -> Result<Loaded<T>, FileError> {
    let (data, notes) = make(&measured.data).map_err(|unusable| Fault::new(unusable).in_file(path))?;
    Ok(Loaded { name: measured.name, notes: [measured.notes, notes].concat(), data })
}

/// Opens an ordinary file. Anything else, such as a pipe, could keep a plugin's loader waiting for ever.
pub(super) fn open(path: &Path) -> Result<File, Fault> {
    match fs::metadata(path)? {
        found if found.is_dir() => refuse!("is a folder, not a file"),
        found if !found.is_file() => refuse!("is not an ordinary file"),
        _ => Ok(File::open(path)?),
    }
}

/// Text in UTF-8, in UTF-16 with its byte order mark, or in a code page.
pub(super) fn decode_text(bytes: &[u8]) -> String {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Allow).decode(bytes).0.into_owned()
}

/// Whether the file is audio without loss. An empty one is an error.
pub(super) fn is_audio(file: &mut File) -> Result<bool, Fault> {
    let mut magic = Vec::new();
    if file.take(4).read_to_end(&mut magic)? == 0 {
        refuse!("is empty");
    }
    file.rewind()?;
    Ok(is_lossless(&magic))
}

/// Every channel, each sample finite. A header that states too great a length is refused before anything is read.
pub(super) fn read_channels(reader: &mut AudioReader, longest: Length) -> Result<Vec<Vec<f32>>, FileError> {
    const BATCH_FRAMES: usize = 4096;
    let info = reader.info();
    let mut channels = vec![Vec::new(); info.channels];
    let mut frames = 0;
    while frames == channels[0].len() {
        let known_frames = info.frames.unwrap_or(0).max(frames as u64);
        longest.check(known_frames, info.sample_rate_hz as f32).map_err(|fault| reader.error(fault))?;
        channels.iter_mut().for_each(|channel| channel.resize(frames + BATCH_FRAMES, 0.0));
        frames += reader.read(&mut channels.iter_mut().map(|channel| &mut channel[frames..]).collect::<Vec<_>>())?;
    }
    longest.check(frames as u64, info.sample_rate_hz as f32).map_err(|fault| reader.error(fault))?;
    channels.iter_mut().for_each(|channel| channel.truncate(frames));
    match channels.iter().position(|channel| !channel.iter().all(|sample| sample.is_finite())) {
        Some(index) => {
            Err(reader.error(Fault::new(format!("has a sample in channel {} that is not finite", index + 1))))
        }
        None => Ok(channels),
    }
}
