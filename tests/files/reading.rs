//! Audio files as programs really write them.

use amplio::ChannelOrder;
use amplio::SpeakerLayout;
use amplio::files::FileError;
use amplio::internals::dsp::speakers::ChannelMap;
use amplio::internals::files::{AudioInfo, AudioReader, BitDepth, ChannelRoles};

use crate::forge::*;
use crate::support::{Audio, null_db, sine};
use crate::{assert_refused, read_audio, with_file};

fn read(bytes: &[u8]) -> Result<(AudioInfo, Audio), FileError> {
    with_file(bytes, read_audio)
}

fn stated(mask: u32) -> ChannelRoles {
    ChannelRoles::Speakers(SpeakerLayout::from_wav_mask(mask).unwrap().into())
}

/// Sixteen-bit stereo with these sizes in its header.
fn with_sizes(audio: &Audio, form_bytes: u32, sound_bytes: u32) -> Vec<u8> {
    let mut file = wav(audio, INTEGER, 2, None);
    file[4..8].copy_from_slice(&form_bytes.to_le_bytes());
    file[40..44].copy_from_slice(&sound_bytes.to_le_bytes());
    file
}

#[test]
fn every_wav_encoding_gives_the_same_samples() {
    for channels in [1, 2, 3, 8] {
        let audio = coarse_noise(channels, 5001);
        for (tag, bytes) in [(INTEGER, 1), (INTEGER, 2), (INTEGER, 3), (INTEGER, 4), (FLOAT, 4), (FLOAT, 8)] {
            for mask in [None, Some(0)] {
                let (format, heard) = read(&wav(&audio, tag, bytes, mask)).unwrap();
                assert!(heard == audio, "{channels} channels of type {tag} in {bytes} bytes");
                assert_eq!((format.sample_rate_hz, format.frames), (48_000, Some(5001)));
            }
        }
    }
}

#[test]
fn rifx_is_wav_with_every_number_reversed() {
    let audio = coarse_noise(2, 301);
    for (tag, bytes) in [(INTEGER, 3), (FLOAT, 4)] {
        assert!(read(&rifx(&audio, tag, bytes)).unwrap().1 == audio);
    }
}

#[test]
fn every_aiff_encoding_gives_the_same_samples() {
    let audio = coarse_noise(2, 301);
    let compressed = [(2, b"NONE"), (2, b"sowt"), (3, b"in24"), (4, b"fl32"), (8, b"fl64")];
    for (bytes, compression) in
        (1..=4).map(|bytes| (bytes, None)).chain(compressed.map(|(bytes, name)| (bytes, Some(name))))
    {
        let (format, heard) = read(&aiff(&audio, bytes, compression, &[])).unwrap();
        assert!(heard == audio && format.sample_rate_hz == 48_000, "{bytes} bytes, {compression:?}");
    }
}

#[test]
fn the_lowest_bit_of_24_is_kept() {
    let audio = vec![vec![2f32.powi(-23), -1.0, 1.0 - 2f32.powi(-23)]];
    assert_eq!(read(&wav(&audio, INTEGER, 3, None)).unwrap().1, audio);
    assert_eq!(read(&aiff(&audio, 3, None, &[])).unwrap().1, audio);
}

#[test]
fn other_chunks_may_stand_anywhere() {
    let audio = coarse_noise(1, 101);
    let (description, sound) = (format(INTEGER, 1, 3, None), chunk(b"data", &samples(&audio, INTEGER, 3)));
    let (odd, list) = (chunk(b"bext", &[7; 603]), chunk(b"LIST", &vec![9; 2 << 20]));
    let unpadded = &odd[..odd.len() - 1];
    for chunks in [[&odd, &description, &sound, &list], [&sound, &list, &odd, &description]] {
        assert_eq!(read(&riff(&chunks.map(Vec::as_slice))).unwrap().1, audio);
    }
    assert_eq!(read(&riff(&[unpadded, &description, &sound])).unwrap().1, audio);
}

#[test]
fn rf64_and_bw64_take_their_length_from_the_long_sizes() {
    let audio = coarse_noise(2, 100);
    let sizes = chunk(b"ds64", &[&[0; 8][..], &400u64.to_le_bytes(), &[0; 12]].concat());
    let rest =
        [&sizes[..], &format(INTEGER, 2, 2, None), b"data\xFF\xFF\xFF\xFF", &samples(&audio, INTEGER, 2)].concat();
    for magic in [b"RF64", b"BW64"] {
        let file = [&magic[..], b"\xFF\xFF\xFF\xFFWAVE", &rest, &chunk(b"axml", &[1; 40])].concat();
        assert_eq!(read(&file).unwrap().1, audio);
    }
}

#[test]
fn header_written_to_a_pipe_runs_to_the_end() {
    let audio = coarse_noise(2, 20_000);
    for (form, sound) in [(u32::MAX, u32::MAX), (0x7FFF_F024, 0x7FFF_F000), (0x8000_0024, 0x8000_0000), (0, 0), (36, 0)]
    {
        let (format, heard) = read(&with_sizes(&audio, form, sound)).unwrap();
        assert!(format.frames.is_none() && heard == audio, "{form:#x}, {sound:#x}");
    }
    let empty = riff(&[&format(INTEGER, 2, 2, None), &chunk(b"data", &[]), &chunk(b"LIST", &[1; 40])]);
    assert_eq!(read(&empty).unwrap().1, [[0.0_f32; 0]; 2]);
}

#[cfg(unix)]
#[test]
fn pipe_that_trickles_reads_as_a_file_does() {
    use std::io::Write;

    let audio = coarse_noise(2, 1000);
    let forged = [
        with_sizes(&audio, 0, 0),
        aiff(&audio, 3, None, &[]),
        flac(&audio, true, "A=b"),
        wave64(&audio, INTEGER, 3, None),
        caf(&audio, FLOAT, 4, false, &[]),
    ];
    for bytes in forged.into_iter().chain([STEREO_MP3, STEREO_AAC, ALAC_M4A, ALAC_CAF].map(Vec::from)) {
        let expected = read(&bytes).unwrap();
        let (outlet, mut inlet) = std::io::pipe().unwrap();
        std::thread::spawn(move || bytes.chunks(7).try_for_each(|few| inlet.write_all(few)));
        let reader = AudioReader::from_file(std::os::fd::OwnedFd::from(outlet).into(), "pipe".as_ref()).unwrap();
        assert!(crate::read_to_end(reader).unwrap() == expected);
    }
}

#[test]
fn masks_name_the_speakers() {
    for (channels, mask, expected) in [
        (6, None, ChannelRoles::Unstated),
        (6, Some(0), ChannelRoles::Unstated),
        (6, Some(0x8000_0000), ChannelRoles::Unstated),
        (6, Some(0x60F), stated(0x60F)),
        (8, Some(0xFF), stated(0xFF)),
        (4, Some(0x3F), stated(0xF)),
        (10, Some(0x63F), ChannelRoles::Speakers(SpeakerLayout::SURROUND_7_1_2.into())),
        (9, Some(0x63F), ChannelRoles::Unknown),
    ] {
        let (format, _) = read(&wav(&coarse_noise(channels, 3), FLOAT, 4, mask)).unwrap();
        assert_eq!(format.roles, expected, "{channels} channels, {mask:x?}");
    }
    let mut ambisonic = wav(&coarse_noise(4, 3), FLOAT, 4, Some(0));
    ambisonic[48..60].copy_from_slice(b"\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\0\0\0");
    assert_eq!(read(&ambisonic).unwrap().0.roles, ChannelRoles::FuMa);
}

#[test]
fn aiff_names_its_speakers_only_in_wav_order() {
    let speakers = |layout: [u8; 8]| read(&aiff(&coarse_noise(6, 3), 2, None, &layout)).unwrap().0.roles;
    assert_eq!(speakers([0, 1, 0, 0, 0, 0, 0x06, 0x0F]), stated(0x60F));
    assert_eq!(speakers([0, 121, 0, 6, 0, 0, 0, 0]), stated(0x3F));
    assert_eq!(
        speakers([0, 123, 0, 6, 0, 0, 0, 0]),
        ChannelRoles::Speakers(ChannelMap::new(SpeakerLayout::SURROUND_5_1, ChannelOrder::Film))
    );
}

#[test]
fn flac_is_exact_and_its_tag_overrides_the_usual_speakers() {
    for (channels, comment, mask) in
        [(4, "A=b", 0x33), (4, "waveformatextensible_channel_mask=0X0107", 0x107), (7, "A=b", 0x70F)]
    {
        for states_length in [true, false] {
            let audio = coarse_noise(channels, 1000);
            let (format, heard) = read(&flac(&audio, states_length, comment)).unwrap();
            assert!(heard == audio && format.roles == stated(mask), "{comment}");
        }
    }
}

#[test]
fn flac_with_an_early_encoders_varying_blocks_is_exact_and_still_checked() {
    let audio = coarse_noise(2, 20_000);
    let mut file = flac_of_varying_blocks(&audio);
    assert!(read(&file).unwrap().1 == audio);
    file[30_000] ^= 0x55;
    assert_refused(read(&file), "is damaged at 0.1");
}

#[test]
fn depth_is_the_least_that_holds_a_lossless_file() {
    let audio = coarse_noise(2, 9);
    for (file, depth) in [
        (wav(&audio, INTEGER, 2, None), Some(BitDepth::Integer16)),
        (aiff(&audio, 3, None, &[]), Some(BitDepth::Integer24)),
        (wav(&audio, FLOAT, 8, None), Some(BitDepth::Float)),
        (flac(&audio, true, "A=b"), Some(BitDepth::Integer16)),
        (ALAC_M4A.into(), Some(BitDepth::Integer16)),
        (STEREO_MP3.into(), None),
    ] {
        assert_eq!(with_file(&file, AudioReader::open).unwrap().depth(), depth);
    }
}

#[test]
fn itunes_tag_cuts_the_delay_and_the_padding_of_an_mp3() {
    // Without its first frame, which holds LAME's header, the file states neither.
    let second_frame = 4 + find(&STEREO_MP3[4..], b"Info").unwrap();
    let bare = &STEREO_MP3[second_frame + find(&STEREO_MP3[second_frame..], b"\xFF\xFB").unwrap()..];
    let padding = read(bare).unwrap().1[0].len() - 576 - 11_025;
    let comment = format!("engiTunSMPB\0 00000000 00000240 {padding:08X} 0000000000002B11");
    let tagged = [&id3(&[(b"COMM", comment.as_bytes())]), bare].concat();
    assert!(read(&tagged).unwrap().1 == read(STEREO_MP3).unwrap().1);
    assert!(read(&[&tagged, bare].concat()).unwrap().1[0].len() > 2 * 11_025);
}

#[cfg(unix)]
#[test]
fn live_pipe_gives_the_whole_frames_that_have_arrived() {
    use std::io::Write;

    let audio = coarse_noise(2, 100);
    let (file, (outlet, mut inlet)) = (with_sizes(&audio, 0, 0), std::io::pipe().unwrap());
    inlet.write_all(&file[..44 + 4 * 30 + 3]).unwrap();
    let mut reader = AudioReader::from_file(std::os::fd::OwnedFd::from(outlet).into(), "pipe".as_ref()).unwrap();
    let (mut left, mut right) = ([0.0; 512], [0.0; 512]);
    assert_eq!(reader.read_available(&mut [&mut left, &mut right]), Ok(30));
    inlet.write_all(&file[44 + 4 * 30 + 3..]).unwrap();
    drop(inlet);
    assert_eq!(reader.read(&mut [&mut left[30..], &mut right[30..]]), Ok(70));
    assert!([&left[..100], &right[..100]] == audio[..]);
}

#[test]
fn lossy_files_keep_their_length_their_timing_and_wav_order() {
    let surround = [300.0, 600.0, 900.0, 60.0, 1500.0, 1800.0];
    for (bytes, tones_hz, mask) in
        [(STEREO_MP3, &surround[..2], 0x3), (STEREO_OGG, &surround[..2], 0x3), (SURROUND_OGG, &surround, 0x3F)]
    {
        let (format, heard) = read(bytes).unwrap();
        assert_eq!(format.roles, stated(mask));
        for (channel, &tone_hz) in heard.iter().zip(tones_hz) {
            // The encoder keeps so little of the LFE that its abrupt start and end ring.
            let most_db = if tone_hz < 100.0 { -10.0 } else { -25.0 };
            assert!(null_db(channel, &sine(tone_hz, 0.25, 11_025, 44_100.0)) < most_db, "{tone_hz} Hz");
        }
    }
}

#[test]
fn files_joined_end_to_end_lose_nothing() {
    let frames = |bytes: &[u8]| read(&bytes.repeat(2)).unwrap().1[0].len();
    assert_eq!(frames(STEREO_OGG), 2 * 11_025);
    assert!(frames(STEREO_MP3) >= 2 * 11_025);
    assert_refused(
        read(&[STEREO_AAC, &at_half_the_rate(STEREO_AAC)].concat()),
        "changes its sample rate or its channels",
    );
    assert_refused(read(&[STEREO_OGG, SURROUND_OGG].concat()), "changes its sample rate or its channels at 0.250 s");
}

#[test]
fn tag_after_the_sound_is_not_sound() {
    let tag = [&b"TAG"[..], &[b'x'; 125]].concat();
    let audio = coarse_noise(2, 1000);
    for bytes in [STEREO_MP3, STEREO_OGG, &flac(&audio, true, "A=b"), &flac(&audio, false, "A=b")] {
        assert!(read(&[bytes, &tag].concat()).unwrap() == read(bytes).unwrap());
    }
}

#[test]
fn tag_is_found_wherever_the_reads_divide_the_file() {
    let tag = [&b"TAG"[..], &[b'x'; 125]].concat();
    for frames in (8020..8150).step_by(3) {
        let audio = coarse_noise(2, frames);
        assert!(read(&[&flac(&audio, false, "A=b"), &tag[..]].concat()).unwrap().1 == audio, "{frames}");
    }
}

#[test]
fn truncation_is_named_with_where_the_file_ends() {
    let audio = coarse_noise(2, 4800);
    assert_refused(read(&wav(&audio, INTEGER, 2, None)[..44 + 9600]), "is truncated: it ends after 0.050 s of 0.100 s");
    assert_refused(read(&wav(&audio, INTEGER, 2, None)[..30]), "is truncated");
    let (known, unknown) = (flac(&audio, true, "A=b"), flac(&audio, false, "A=b"));
    for bytes in [&aiff(&audio, 2, None, &[])[..], &known, &unknown, STEREO_MP3, STEREO_OGG] {
        assert_refused(read(&bytes[..bytes.len() * 2 / 3]), "is truncated");
    }
}

#[test]
fn damage_inside_a_checked_stream_is_not_skipped() {
    for (mut bytes, from_end) in [(flac(&coarse_noise(2, 4800), false, "A=b"), 9000), (STEREO_OGG.to_vec(), 600)] {
        let at = bytes.len() - from_end;
        bytes[at] ^= 0x55;
        assert_refused(read(&bytes), "is damaged at 0.");
    }
}

#[test]
fn ogg_is_judged_by_its_pages_and_not_by_their_times() {
    use symphonia::core::checksum::Crc32;
    use symphonia::core::io::Monitor;

    let starts: Vec<usize> = (0..STEREO_OGG.len()).filter(|&at| STEREO_OGG[at..].starts_with(b"OggS")).collect();
    let with_field = |pages: std::ops::Range<usize>, at: usize, field: &dyn Fn(usize) -> Vec<u8>| {
        let mut bytes = STEREO_OGG.to_vec();
        for index in pages {
            let page = &mut bytes[starts[index]..starts.get(index + 1).map_or(STEREO_OGG.len(), |&end| end)];
            page[at..][..field(index).len()].copy_from_slice(&field(index));
            page[22..26].fill(0);
            let mut checksum = Crc32::new(0);
            checksum.process_buf_bytes(page);
            page[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
        }
        read(&bytes).unwrap().1
    };
    let whole = read(STEREO_OGG).unwrap().1;
    for time in [-104i64, 3000, 8000] {
        assert!(with_field(3..4, 6, &|_| time.to_le_bytes().into()) == whole, "a page at {time}");
    }
    assert!(with_field(2..starts.len(), 18, &|index| (500 + index as u32).to_le_bytes().into()) == whole);
    assert_refused(read(&[&STEREO_OGG[..starts[3]], &STEREO_OGG[starts[4]..]].concat()), "is damaged at 0.");
}

#[test]
fn what_cannot_be_played_is_named() {
    let description = |change: fn(&mut [u8])| {
        let mut description = format(INTEGER, 2, 2, None);
        change(&mut description[8..]);
        read(&riff(&[&description, &chunk(b"data", &[0; 8])]))
    };
    assert_refused(description(|fields| fields[0] = 0x11), "compressed WAV");
    assert_refused(description(|fields| fields[2] = 0), "no channels");
    assert_refused(description(|fields| fields[2] = 65), "limit of 64 channels");
    assert_refused(description(|fields| fields[5] = 0), "sample rate of 128 Hz");
    assert_refused(read(&aiff(&coarse_noise(1, 4), 2, Some(b"\x1B[2J"), &[])), "\\x1b[2J");
    assert_refused(read(b"not audio"), "is not a WAV");
    assert_refused(read(b""), "is empty");
}
