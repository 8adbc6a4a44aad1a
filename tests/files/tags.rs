//! Tags, time stamps and markers, from one file to the file that is made from it.

use std::fs;

use amplio::SpeakerLayout;
use amplio::internals::files::{AudioReader, AudioWriter, BitDepth, Form, Metadata, OutputFormat};

use crate::forge::*;
use crate::with_file;

fn metadata(file: &[u8]) -> Metadata {
    with_file(file, AudioReader::open).unwrap().metadata().clone()
}

/// A silent file of `form` with the metadata of `file`.
fn copy(file: &[u8], form: Form) -> Vec<u8> {
    let format = OutputFormat::new(48_000, SpeakerLayout::STEREO, BitDepth::Integer24);
    with_file(b"", |path| {
        let mut writer = AudioWriter::new(path, &OutputFormat { form, metadata: metadata(file), ..format }).unwrap();
        writer.write(&[&[0.0; 20][..]; 2]).and_then(|()| writer.finish()).unwrap();
        fs::read(path).unwrap()
    })
}

fn copies(file: &[u8]) -> [Vec<u8>; 3] {
    [Form::Wav, Form::Aiff, Form::Flac].map(|form| copy(file, form))
}

/// The chapters, with any markers among them.
fn chapters(file: &[u8]) -> String {
    let chapters = metadata(file).converted(None, 48_000).chapters;
    Vec::from_iter(chapters.iter().map(|one| format!("{} {}", one.span_ms.start, one.title))).join(", ")
}

fn take() -> Vec<u8> {
    wav_with(&coarse_noise(2, 9), None, &take_chunks())
}

#[test]
fn title_of_every_kind_of_file_reaches_its_copies() {
    let (audio, tag) = (coarse_noise(2, 9), id3(&[(b"TIT2", b"Sines")]));
    for file in [
        wav_with(&audio, None, &info(&[(b"INAM", b"Sines")])),
        [tag.clone(), wav(&audio, FLOAT, 4, None)].concat(),
        [&tag, STEREO_AAC].concat(),
        caf(&audio, FLOAT, 4, true, &caf_chunk(b"info", b"\0\0\0\x01title\0Sines\0")),
        flac(&audio, true, "title=Sines"),
        STEREO_M4A.into(),
        [STEREO_MP3, b"TAGSines", &[0; 120]].concat(),
    ] {
        assert!(copies(&file).iter().all(|copy| metadata(copy).tag("TITLE") == Some("Sines")), "{:?}", &file[..8]);
    }
}

#[test]
fn take_keeps_its_time_stamp_its_accents_and_its_cover_through_two_copies() {
    for copy in copies(&take()).iter().flat_map(|copy| copies(copy)) {
        let kept = metadata(&copy);
        assert_eq!(kept.time_reference_frames(), Some(172_800_000));
        let tags = ["TITLE", "ARTIST", "COMPOSER", "REPLAYGAIN_TRACK_GAIN"].map(|name| kept.tag(name));
        assert_eq!(tags, [Some("Take 3"), Some("Zoë"), Some("Björk"), None]);
        assert!(find(&copy, COVER).is_some());
    }
}

#[test]
fn chapters_numbers_and_tags_of_the_users_own_last_through_two_copies() {
    let chapter =
        [&b"c\0"[..], &1500u32.to_be_bytes(), &2000u32.to_be_bytes(), &[0xFF; 8], &id3(&[(b"TIT2", b"Two")])[10..]];
    let frames = [
        (b"TRCK", &b"3/12"[..]),
        (b"TPOS", b"2"),
        (b"USLT", b"eng\0La la"),
        (b"TXXX", b"Desk\0Neve"),
        (b"CHAP", &chapter.concat()[1..]),
    ];
    // The chapter's frame starts with its ID, where the others have their encoding.
    let file = [&patched(&id3(&frames), b"CHAP", 10, b"c"), STEREO_AAC].concat();
    for copy in copies(&file).iter().flat_map(|copy| copies(copy)) {
        let kept = metadata(&copy);
        assert_eq!(["TRACKTOTAL", "LYRICS", "DESK"].map(|name| kept.tag(name)), ["12", "La la", "Neve"].map(Some));
        assert_eq!(kept.position(), Some((2, 3)));
        assert!(matches!(&kept.chapters[..], [one] if one.span_ms.start == 1500 && one.title == "Two"), "{kept:?}");
    }
}

#[test]
fn markers_of_every_form_reach_every_other() {
    for (file, expected) in
        marked_files().iter().zip(["250 Verse, 1500 Zoë"; 3].into_iter().chain(["250 Track 1, 1500 Track 2"]))
    {
        assert_eq!(chapters(file), expected);
        for form in [Form::Wav, Form::Aiff, Form::Caf, Form::Flac] {
            assert_eq!(chapters(&copy(file, form)), expected, "{:?} as {form:?}", &file[..4]);
            assert_eq!(chapters(&copy(&copy(file, form), Form::Caf)), expected, "{:?} by {form:?}", &file[..4]);
        }
    }
}

#[test]
fn loops_and_cue_sheets_stay_as_they_are_in_their_own_form() {
    let [_, looped, _, sheet] = marked_files();
    assert!(find(&copy(&looped, Form::Aiff), &looped[find(&looped, b"INST").unwrap()..]).is_some());
    assert!(find(&copy(&sheet, Form::Flac), &sheet[42..42 + 4 + 540]).is_some());
    let losses = [Form::Aiff, Form::Wav].map(|form| metadata(&looped).losses_in(Some(form)).concat());
    assert_eq!(losses, ["", "the loops and regions"]);
}

#[test]
fn text_in_a_code_page_is_read_in_it() {
    let title = info(&[(b"INAM", b"\xC2\xE5\xF7\xE5\xF0\xED\xE8\xE9 \xE7\xE2\xEE\xED")]);
    assert_eq!(metadata(&wav_with(&coarse_noise(2, 9), None, &title)).tag("TITLE"), Some("Вечерний звон"));
}

#[test]
fn wav_keeps_the_scene_and_the_markers_and_drops_what_described_the_old_sound() {
    let ([copy, ..], take) = (copies(&take()), take());
    let has = |text: &[u8]| find(&copy, text).is_some();
    assert!(has(b"<SCENE>Tom &amp; Jerry</SCENE>") && has(&take[find(&take, b"cue ").unwrap()..]));
    assert!(!has(b"LOUDNESS") && !has(b"Boom"));
    let bext = &copy[find(&copy, b"bext").unwrap() + 8..];
    assert!(bext.starts_with(b"Scene 12") && bext[348..412] == [0; 64] && bext[412..422] == [0xFF, 0x7F].repeat(5));
    assert!(bext[602..].starts_with(b"A=PCM,T=Recorder\r\nA=PCM,F=48000,W=24,M=stereo,T=Amplio\r\n"));
}

#[test]
fn metadata_that_is_damaged_or_nested_without_end_is_left_out() {
    let deep = format!("<BWFXML>{}{}</BWFXML>", "<A>".repeat(100_000), "</A>".repeat(100_000));
    let chapter = |depth: u32| [b"CHAP", &(28 * (depth + 1) - 10).to_be_bytes()[..], b"\0\0c\0", &[0; 16]].concat();
    let mut chapters = id3(&[(b"TIT2", &vec![0; 28 * 50_000 - 11])]);
    chapters.splice(10.., (0..50_000).rev().flat_map(chapter));
    for extra in [
        chunk(b"iXML", deep.as_bytes()),
        chunk(b"id3 ", &chapters),
        chunk(b"iXML", b"<BWFXML><A>"),
        chunk(b"id3 ", b"ID3\x03\0\0\0\0\x7F"),
    ] {
        let plain = wav_with(&coarse_noise(2, 9), None, &[]);
        assert!(copies(&wav_with(&coarse_noise(2, 9), None, &extra)) == copies(&plain));
    }
}
