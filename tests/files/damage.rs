//! Truncated and altered files give an error of one line, or data that keeps its promises. They never panic or hang.
//!
//! `AMPLIO_FUZZ_CASES` sets how many altered copies of each file are tried, and `AMPLIO_FUZZ_SEED` which ones.

use std::path::Path;

use amplio::files::{FileError, load_eq, load_head, load_room};
use amplio::internals::files::{
    AudioReader, AudioWriter, BitDepth, ChannelRoles, Contents, FileKind, Metadata, OutputFormat, load_measurements,
};
use amplio::{BinauralRenderer, BinauralSettings, LoadedFiles, SpeakerLayout, Track};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::forge::*;
use crate::support::{RATE_HZ, noise_bed, play_with, worst};
use crate::{eq, eq_tables, multitrack, read_to_end, sofa_forms, with_file};

fn setting(name: &str, usual: u32) -> u32 {
    std::env::var(name).map_or(usual, |number| number.parse().expect("a whole number"))
}

fn runner(cases: u32) -> TestRunner {
    let rng_seed = RngSeed::Fixed(setting("AMPLIO_FUZZ_SEED", 1).into());
    TestRunner::new(Config { cases, rng_seed, failure_persistence: None, ..Config::default() })
}

/// What is done at one place in a file.
#[derive(Clone, Debug)]
enum Change {
    Overwrite(Vec<u8>),
    Remove(usize),
    /// Inserts so many bytes from elsewhere in the file.
    Repeat(Index, usize),
}

impl Change {
    fn any() -> impl Strategy<Value = Self> {
        let byte = prop_oneof![any::<u8>(), Just(0), Just(1), Just(0xFF), b'+'..=b'>'];
        let size = select(&[0u32, 1, 8, 0xFFFF, 0x7FFF_FFFF, 0x8000_0000, u32::MAX][..]);
        prop_oneof![
            6 => byte.prop_map(|byte| Self::Overwrite(vec![byte])),
            1 => size.clone().prop_map(|size| Self::Overwrite(size.to_le_bytes().into())),
            1 => size.prop_map(|size| Self::Overwrite(size.to_be_bytes().into())),
            1 => select(&[0, 0x7F, 0xFF][..]).prop_map(|byte| Self::Overwrite(vec![byte; 8])),
            1 => (1..40usize).prop_map(Self::Remove),
            1 => (any::<Index>(), 1..200usize).prop_map(|(from, count)| Self::Repeat(from, count)),
        ]
    }

    fn make(self, bytes: &mut Vec<u8>, at: usize, original: &[u8]) {
        let (removed, new) = match &self {
            Self::Overwrite(new) => (new.len(), &new[..]),
            Self::Remove(count) => (*count, &[][..]),
            Self::Repeat(from, count) => (0, original[from.index(original.len())..].chunks(*count).next().unwrap()),
        };
        bytes.splice(at.min(bytes.len())..(at + removed).min(bytes.len()), new.iter().copied());
    }
}

/// Runs `load` on copies of `file` with a few changes, most of them near an end, and perhaps cut short.
fn alter(file: &[u8], load: impl Fn(&Path) -> Result<(), FileError>) {
    let (length, near) = (file.len(), file.len().min(800));
    let place = prop_oneof![0..length.min(80), 0..near, length - near..length, 0..length];
    let changes = (vec((place, Change::any()), 0..5), proptest::option::weighted(0.2, 0..length));
    let outcome = runner(setting("AMPLIO_FUZZ_CASES", 96)).run(&changes, |(changes, cut)| {
        let mut bytes = file.to_vec();
        changes.into_iter().for_each(|(at, change)| change.make(&mut bytes, at, file));
        bytes.truncate(cut.unwrap_or(usize::MAX));
        if let Err(error) = with_file(&bytes, &load) {
            prop_assert!(error.to_string().starts_with("user.file") && !error.to_string().contains(char::is_control));
        }
        Ok(())
    });
    outcome.unwrap();
}

/// Audio that is read has the length that its reader states in the end, and its metadata can be written and read again.
fn alter_audio(files: &[&[u8]]) {
    let check = |path: &Path| {
        let reader = AudioReader::open(path)?;
        let mut format = OutputFormat::new(48_000, SpeakerLayout::SURROUND_7_1_6, BitDepth::Float);
        format.metadata = reader.metadata().clone();
        let (read, audio) = read_to_end(reader)?;
        assert!(read.frames.is_none_or(|frames| frames <= audio[0].len() as u64), "{read:?}");
        if format.metadata != Metadata::default() {
            let copy = path.with_extension("wav");
            AudioWriter::new(&copy, &format).and_then(AudioWriter::finish).unwrap();
            assert_eq!(AudioReader::open(&copy).unwrap().info().roles, ChannelRoles::Speakers(format.speakers));
        }
        Ok(())
    };
    files.iter().for_each(|file| alter(file, check));
}

#[test]
fn altered_wav_and_wave64_are_refused_or_whole() {
    let audio = coarse_noise(2, 40);
    let sizes = chunk(b"ds64", &[&[0; 8][..], &160u64.to_le_bytes(), &[0; 12]].concat());
    let header = [&b"RF64\xFF\xFF\xFF\xFFWAVE"[..], &sizes, &format(INTEGER, 2, 2, None), b"data\xFF\xFF\xFF\xFF"];
    alter_audio(&[
        &wav(&audio, INTEGER, 3, Some(3)),
        &[id3(&[(b"TIT2", b"Title")]), wav_with(&audio, None, &info(&[(b"INAM", b"Title")]))].concat(),
        &[header.concat(), samples(&audio, INTEGER, 2)].concat(),
        &rifx(&audio, FLOAT, 4),
        &wave64(&audio, INTEGER, 2, Some(3)),
    ]);
}

#[test]
fn altered_markers_are_refused_or_whole() {
    alter_audio(&marked_files().each_ref().map(Vec::as_slice));
}

#[test]
fn altered_aiff_and_caf_are_refused_or_whole() {
    let audio = coarse_noise(2, 40);
    let layout = [&[0; 11][..], &[2], &[0, 0, 0, 1], &[0; 16], &[0, 0, 0, 2], &[0; 16]].concat();
    let extra = [caf_chunk(b"chan", &layout), caf_chunk(b"info", b"\0\0\0\x01title\0Title\0")].concat();
    alter_audio(&[
        &aiff(&audio, 3, None, &layout),
        &aiff(&audio, 2, Some(b"sowt"), &[]),
        &caf(&audio, FLOAT, 4, true, &extra),
        ALAC_CAF,
    ]);
}

#[test]
fn altered_mp4_is_refused_or_whole() {
    alter_audio(&[STEREO_M4A, ALAC_M4A]);
}

#[test]
fn altered_streams_are_refused_or_whole() {
    // At 22.05 kHz the packets are searched for the signs of HE-AAC.
    let low_rate = at_half_the_rate(STEREO_AAC);
    alter_audio(&[STEREO_MP3, STEREO_AAC, &low_rate, STEREO_OGG, &flac(&coarse_noise(2, 600), true, "TITLE=b")]);
}

#[test]
fn altered_metadata_is_left_out_or_carried_over() {
    alter_audio(&[
        &wav_with(&coarse_noise(2, 1), None, &take_chunks()),
        &wav_with(&coarse_noise(4, 1), Some(0), &ixml("FUNCTION", "L-GENERIC R Ls Rs")),
        &wav_with(&coarse_noise(3, 1), Some(0), &dolby_bed("L R C")),
    ]);
}

fn check_responses(path: &Path) -> Result<(), FileError> {
    for source in load_measurements(path)?.data.sources {
        let numbers = [source.direction.azimuth_deg, source.direction.elevation_deg, source.head_turn_deg];
        let mut all = source.ears.iter().flatten().chain(&numbers).chain(&source.delay_frames);
        assert!(all.all(|number| number.is_finite()));
        assert_eq!(source.ears[0].len(), source.ears[1].len());
    }
    Ok(())
}

#[test]
fn altered_sofa_is_refused_or_finite() {
    let forged = [
        Sofa::head(&[0.0, 30.0, 110.0, 270.0]),
        sofa_forms::spectra(&sofa_forms::even_hz(1), 0.0),
        sofa_forms::biquads(0.5),
    ];
    let stored = sofa_forms::STORED.map(|(_, bytes)| bytes.to_vec());
    forged.iter().map(Sofa::bytes).chain(stored).for_each(|file| alter(&file, check_responses));
}

#[test]
fn altered_room_is_refused_or_finite() {
    let speakers = [&[30.0, -30.0][..], &[30.0, -30.0, 0.0, 110.0, -110.0]];
    for tracks in speakers.map(multitrack::pairs).into_iter().chain([coarse_noise(14, 20)]) {
        alter(&wav(&tracks, FLOAT, 4, None), check_responses);
    }
}

/// HDF5's checksums stop most altered bytes, so here the container is whole and the values are strange.
#[test]
fn strange_measurements_are_refused_or_play_at_a_sane_level() {
    let position = select(&[0.0, 1.0, -1e-9, 30.0, 90.0, -180.0, 1e6, 1e25][..]);
    let sample = select(&[0.0, 0.0, 1.0, -1.0, 1e-3][..]);
    let shapes = (1..5usize, select(&[1usize, 2, 40][..]));
    let responses = shapes.prop_flat_map(move |(count, frames)| {
        (Just([count, 2, frames]), vec(sample.clone(), count * 2 * frames), vec(position.clone(), count * 3))
    });
    let scales = (select(&[1e-36, 1e-9, 1.0, 1e28][..]), select(&[8_000.0, 44_100.5, 384_000.0][..]));
    let others = (vec(select(&[0.0, 0.3, -7.0, 7000.0][..]), 2), select(&[SPHERICAL, CARTESIAN][..]));
    let played = std::cell::Cell::new(0);
    let outcome = runner(80).run(
        &(responses, scales, others),
        |((shape, samples, positions), (level, rate_hz), (delays, kind))| {
            let sofa = Sofa::default()
                .with("Data.IR", &shape, &samples.iter().map(|sample| sample * level).collect::<Vec<_>>(), "")
                .with("Data.SamplingRate", &[1], &[rate_hz], "")
                .with("Data.Delay", &[1, 2], &delays, "")
                .with("SourcePosition", &[shape[0], 3], &positions, kind);
            let (head, room) = with_file(&sofa.bytes(), |path| (load_head(path), load_room(path)));
            let as_head = head.map(|head| LoadedFiles { head: Some(head.into()), ..LoadedFiles::default() });
            let as_room = room.map(|room| LoadedFiles { room: Some(room.into()), ..LoadedFiles::default() });
            for files in [as_head, as_room].into_iter().flatten() {
                let track = Track::new(RATE_HZ, SpeakerLayout::SURROUND_5_1);
                let peak = worst(
                    &play_with::<BinauralRenderer>(&track, &BinauralSettings::default(), &files, &noise_bed(6, 4000))
                        .concat(),
                );
                prop_assert!(peak < 10.0, "the peak is {peak}, as a head: {}", files.head.is_some());
                played.set(played.get() + 1);
            }
            Ok(())
        },
    );
    outcome.unwrap();
    assert!(played.get() > 40, "only {} files were played", played.get());
}

#[test]
fn altered_eq_is_refused_or_finite_and_can_be_saved() {
    let folder = tempfile::tempdir().unwrap();
    let [included, response] = ["inner.txt", "ir.wav"].map(|name| folder.path().join(name));
    let taps = wav(&coarse_noise(2, 20), FLOAT, 4, None);
    std::fs::write(&included, eq::CLEAN).unwrap();
    std::fs::write(&response, &taps).unwrap();
    let filters = format!(
        "Channel: L\nFilter: ON LS 6dB Fc 1,000 Hz Gain 3 dB\nFilter: ON NO Fc 90H z BW Oct 2\nFilter: ON HS1 Fc 8.000 Hz Gain 1.0 dB\n{}",
        eq::CLEAN
    );
    let files = [
        filters.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        filters.into_bytes(),
        b"Filter: ON IIR Order 2 Coefficients 0.04 0.08 0.04 1.27 -1.85 0.73".to_vec(),
        eq_tables::TABLE.replace("20.00", "\"20,00\"").into_bytes(),
        taps,
    ];
    let check = |path: &Path| {
        let eq = load_eq(path)?;
        assert!([0.0, 90.0, 24e3].iter().flat_map(|&hz| eq.data.gains_db_at(hz)).all(f32::is_finite));
        Contents::from_record(FileKind::Eq, &Contents::Eq(eq.into()).to_record().unwrap()).unwrap();
        Ok(())
    };
    files.iter().for_each(|file| alter(file, check));
    // The names stay relative, so that no change can lead far from the folder.
    alter(b"Include: inner.txt\nChannel: R\nConvolution: ir.wav", |path| {
        let beside = folder.path().join("user.file");
        std::fs::copy(path, &beside).unwrap();
        check(&beside)
    });
}
