//! What is written, and what is left when writing stops.

use std::fs;
use std::path::Path;

use amplio::SpeakerLayout;
use amplio::internals::files::{AudioWriter, BitDepth, ChannelRoles, Form, OutputFormat};
use flac_codec::metadata::{BlockList, SeekPoint, SeekTable};
use flac_codec::stream::FrameHeader;

use crate::support::{Audio, band_levels_db, check, mean, noise, noise_bed, worst};
use crate::{assert_refused, read_audio, with_file};

fn write(path: &Path, layout: SpeakerLayout, depth: BitDepth, audio: &Audio) {
    let mut writer = AudioWriter::new(path, &OutputFormat::new(48_000, layout, depth)).unwrap();
    writer.write(&audio.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
    writer.finish().unwrap();
}

fn as_flac(format: &OutputFormat) -> OutputFormat {
    OutputFormat { form: Form::Flac, ..format.clone() }
}

fn round_trip(layout: SpeakerLayout, depth: BitDepth, audio: &Audio) -> Audio {
    with_file(b"old", |path| (write(path, layout, depth, audio), read_audio(path).unwrap().1)).1
}

fn files_beside(path: &Path) -> usize {
    fs::read_dir(path.parent().unwrap()).unwrap().count()
}

#[test]
fn floats_and_masks_come_back_exactly() {
    for &(_, layout) in SpeakerLayout::NAMED {
        let mut audio = noise_bed(layout.channels(), 40_001);
        audio[0][0] = 3.0;
        with_file(b"old", |path| {
            write(path, layout, BitDepth::Float, &audio);
            let (format, heard) = read_audio(path).unwrap();
            assert!(heard == audio && format.roles == ChannelRoles::Speakers(layout.into()) && files_beside(path) == 1);
        });
    }
}

#[test]
fn aiff_and_caf_hold_the_samples_and_the_speakers_that_wav_does() {
    let layouts =
        [SpeakerLayout::from_wav_mask(0x7).unwrap(), SpeakerLayout::SURROUND_5_1, SpeakerLayout::SURROUND_7_1_4];
    for (layout, rate_hz) in layouts.into_iter().zip([11_025, 44_100, 384_000]) {
        for depth in [BitDepth::Integer16, BitDepth::Integer24, BitDepth::Float] {
            let audio = noise_bed(layout.channels(), 3001);
            let [wav, aiff, caf] = [Form::Wav, Form::Aiff, Form::Caf].map(|form| {
                let mut format = OutputFormat { form, ..OutputFormat::new(rate_hz, layout, depth) };
                format.metadata.add_tag("TITLE", "Odd");
                with_file(b"", |path| {
                    let mut writer = AudioWriter::new(path, &format).unwrap();
                    writer
                        .write(&Vec::from_iter(audio.iter().map(Vec::as_slice)))
                        .and_then(|()| writer.finish())
                        .unwrap();
                    read_audio(path).unwrap()
                })
            });
            assert!(aiff == wav && caf == wav, "{layout} at {depth:?}");
        }
    }
    let unnamed =
        OutputFormat { form: Form::Caf, ..OutputFormat::new(48_000, SpeakerLayout::SURROUND_7_1_6, BitDepth::Float) };
    assert_refused(with_file(b"", |path| AudioWriter::new(path, &unnamed).map(drop)), "cannot name the speakers");
}

/// Writes `audio` as FLAC, in blocks of `block_frames`, and gives the file's size in bits for each sample.
fn assert_flac_is_as_wav(format: &OutputFormat, audio: &Audio, block_frames: usize) -> f32 {
    let frames = audio[0].len();
    let part = |start: usize| {
        audio.iter().map(|channel| &channel[start..frames.min(start + block_frames)]).collect::<Vec<_>>()
    };
    with_file(b"old", |path| {
        let mut writer = AudioWriter::new(path, format).unwrap();
        writer.write(&audio.iter().map(Vec::as_slice).collect::<Vec<_>>()).and_then(|()| writer.finish()).unwrap();
        let expected = read_audio(path).unwrap();
        let mut writer = AudioWriter::new(path, &as_flac(format)).unwrap();
        (0..frames).step_by(block_frames).try_for_each(|start| writer.write(&part(start))).unwrap();
        writer.finish().unwrap();
        let (info, heard) = read_audio(path).unwrap();
        assert!(heard == expected.1, "{info:?}");
        // A stereo WAV needs no mask.
        assert!(info == expected.0 || audio.len() == 2, "{info:?}");
        // A second decoder checks each block's checksum and the digest of the whole.
        assert_eq!(flac_codec::decode::verify(path).unwrap(), flac_codec::decode::Verified::MD5Match);
        8.0 * fs::metadata(path).unwrap().len() as f32 / (audio.len() * frames) as f32
    })
}

#[test]
fn flac_holds_the_samples_and_the_speakers_that_wav_does_whatever_the_sound() {
    let mut random = fastrand::Rng::with_seed(1);
    let layouts =
        [SpeakerLayout::STEREO, SpeakerLayout::STEREO, SpeakerLayout::SURROUND_5_1, SpeakerLayout::SURROUND_5_1_2];
    let lengths = [1, 2, 8, 9, 32, 33, 255, 4095, 4096, 4097, 8200, 20_001];
    for case in 0..240 {
        let (layout, frames) = (layouts[random.usize(..4)], lengths[case % lengths.len()]);
        let mut audio: Audio = Vec::new();
        for _ in 0..layout.channels() {
            let (kind, step) = (random.u8(..8), 3.0 * random.f32().powi(4));
            let earlier = audio.last().cloned().unwrap_or(vec![0.0; frames]);
            let sample = |frame: usize| match kind {
                0 => 0.0,
                1 => 2.0 * random.f32() - 1.0,
                2 => (step * frame as f32).sin(),
                3 => (step * frame as f32).sin().signum(),
                4 => f32::from(frame % 997 == 500),
                5 => -earlier[frame],
                6 => 0.99 * earlier[frame],
                _ => {
                    if frame % 4096 < 4080 {
                        0.9 * (0.001 * frame as f32).sin()
                    } else {
                        [1.0, -1.0][frame % 2]
                    }
                }
            };
            audio.push((0..frames).map(sample).collect());
        }
        let depth = [BitDepth::Integer16, BitDepth::Integer24][random.usize(..2)];
        let rate_hz = [8000, 11_025, 44_100, 96_000, 352_800, 383_999][random.usize(..6)];
        assert_flac_is_as_wav(&OutputFormat::new(rate_hz, layout, depth), &audio, random.usize(1..9000));
    }
}

#[test]
fn flac_spends_few_bits_on_what_can_be_predicted() {
    let format = OutputFormat::new(48_000, SpeakerLayout::STEREO, BitDepth::Integer16);
    let tone = (0..200_000).map(|frame| 0.5 * (0.1 * f64::from(frame)).sin() as f32).collect::<Vec<_>>();
    let white = noise(1, 200_000);
    check("bits for a tone", assert_flac_is_as_wav(&format, &vec![tone; 2], 4096), ..3.4);
    let apart = assert_flac_is_as_wav(&format, &vec![white.clone(), noise(2, 200_000)], 4096);
    check(
        "bits for mono noise, over those for stereo",
        assert_flac_is_as_wav(&format, &vec![white; 2], 4096) / apart,
        ..0.61,
    );
}

#[test]
fn flac_seek_points_lead_to_their_blocks_and_span_a_long_file() {
    with_file(b"", |path| {
        let (format, silence) =
            (OutputFormat::new(48_000, SpeakerLayout::from_wav_mask(4).unwrap(), BitDepth::Integer16), [0.0; 4096]);
        let mut writer = AudioWriter::new(path, &as_flac(&format)).unwrap();
        (0..8400).try_for_each(|_| writer.write(&[&silence])).and_then(|()| writer.finish()).unwrap();
        let bytes = fs::read(path).unwrap();
        let mut blocks = &bytes[..];
        let header = BlockList::read(&mut blocks).unwrap();
        let starts = header.get::<SeekTable>().unwrap().points.iter().filter_map(|point| {
            let SeekPoint::Defined { sample_offset, byte_offset, .. } = *point else { return None };
            let found = FrameHeader::read(&mut &blocks[byte_offset as usize..], header.streaminfo()).unwrap();
            assert_eq!(found.frame_number.0 * 4096, sample_offset);
            Some(found.frame_number.0)
        });
        assert!(starts.eq((0..8400).step_by(128)));
    });
}

#[test]
fn flac_refuses_what_it_cannot_hold_and_leaves_the_old_file() {
    with_file(b"old", |path| {
        let start =
            |layout, depth| AudioWriter::new(path, &as_flac(&OutputFormat::new(48_000, layout, depth))).map(drop);
        assert_refused(start(SpeakerLayout::STEREO, BitDepth::Float), "not floats");
        assert_refused(start(SpeakerLayout::SURROUND_7_1_4, BitDepth::Integer24), "cannot hold 7.1.4; write WAV");
        start(SpeakerLayout::STEREO, BitDepth::Integer24).unwrap();
        assert_eq!((fs::read(path).unwrap(), files_beside(path)), (b"old".to_vec(), 1));
    });
}

#[test]
fn header_states_the_size_of_a_file_that_is_padded_to_be_even() {
    with_file(b"", |path| {
        write(path, SpeakerLayout::from_wav_mask(0x7).unwrap(), BitDepth::Integer24, &noise_bed(3, 11));
        let bytes = fs::read(path).unwrap();
        assert_eq!((bytes.len() % 2, &bytes[4..8]), (0, &(bytes.len() as u32 - 8).to_le_bytes()[..]));
        assert_eq!(read_audio(path).unwrap().0.frames, Some(11));
    });
}

#[test]
fn dither_leaves_white_noise_of_half_a_step_whatever_the_signal() {
    for (depth, step) in [(BitDepth::Integer16, 2f32.powi(-15)), (BitDepth::Integer24, 2f32.powi(-23))] {
        for offset_steps in [0.0, 0.25, 0.5] {
            let heard = round_trip(SpeakerLayout::STEREO, depth, &vec![vec![offset_steps * step; 96_000]; 2]);
            let [left, right] =
                [0, 1].map(|side| heard[side].iter().map(|sample| sample / step - offset_steps).collect::<Vec<_>>());
            let power = |a: &[f32], b: &[f32]| mean(&a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>());
            assert!(
                mean(&left).abs() < 0.01
                    && (power(&left, &left) - 0.25).abs() < 0.01
                    && power(&left, &right).abs() < 0.01
            );
            let levels_db = band_levels_db(&left, 1000.0..=20_000.0, 48_000.0);
            assert!(worst(&levels_db.iter().map(|level| level - mean(&levels_db)).collect::<Vec<_>>()) < 1.0);
        }
    }
}

#[test]
fn integers_stop_at_full_scale_without_wrapping() {
    for depth in [BitDepth::Integer16, BitDepth::Integer24] {
        let mut audio = vec![noise(1, 100), noise(2, 100)];
        audio[0][..4].copy_from_slice(&[2.0, -1.5, 1.0, -1.0]);
        let heard = round_trip(SpeakerLayout::STEREO, depth, &audio);
        assert!(heard[0].iter().zip(&audio[0]).all(|(heard, sample)| (heard - sample.clamp(-1.0, 1.0)).abs() < 1e-4));
    }
}

#[test]
fn abandoned_writer_leaves_the_old_file_and_nothing_else() {
    with_file(b"old", |path| {
        let mut writer =
            AudioWriter::new(path, &OutputFormat::new(48_000, SpeakerLayout::STEREO, BitDepth::Float)).unwrap();
        writer.write(&[&noise(1, 100_000), &noise(2, 100_000)]).unwrap();
        assert_eq!(files_beside(path), 2);
        drop(writer);
        assert_eq!((fs::read(path).unwrap(), files_beside(path)), (b"old".to_vec(), 1));
    });
}

#[test]
fn read_only_file_is_not_replaced() {
    with_file(b"old", |path| {
        let mut permissions = fs::metadata(path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions).unwrap();
        assert_refused(
            AudioWriter::new(path, &OutputFormat::new(48_000, SpeakerLayout::STEREO, BitDepth::Float)).map(drop),
            "permission denied",
        );
    });
}

#[cfg(unix)]
#[test]
fn new_file_has_the_usual_permissions_and_a_replaced_one_keeps_its_own_and_its_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    with_file(b"old", |old| {
        let [new, link] = ["new", "link"].map(|name| old.with_file_name(name));
        write(&new, SpeakerLayout::STEREO, BitDepth::Float, &noise_bed(2, 9));
        assert_eq!(mode(&new), mode(old));

        fs::set_permissions(old, fs::Permissions::from_mode(0o660)).unwrap();
        symlink(old, &link).unwrap();
        write(&link, SpeakerLayout::STEREO, BitDepth::Float, &noise_bed(2, 9));
        assert!(link.is_symlink() && mode(old) == 0o660 && fs::read(old).unwrap() == fs::read(&new).unwrap());
    });
}

#[cfg(target_os = "linux")]
#[test]
fn full_disk_is_named() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let writer = AudioWriter::streaming(
        full,
        Path::new("user.file"),
        &OutputFormat::new(48_000, SpeakerLayout::STEREO, BitDepth::Float),
    );
    assert_refused(writer.finish(), "the disk is full");
}

#[cfg(target_os = "linux")]
#[test]
fn finished_file_takes_no_more_room_than_its_length() {
    use std::os::unix::fs::MetadataExt;
    with_file(b"", |path| {
        write(path, SpeakerLayout::STEREO, BitDepth::Float, &noise_bed(2, 300_000));
        let file = fs::metadata(path).unwrap();
        check("room over length", 512.0 * file.blocks() as f32 / file.len() as f32, ..1.1);
    });
}
