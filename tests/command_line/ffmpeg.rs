//! Formats and films through ffmpeg. `cargo test --test command_line ffmpeg -- --include-ignored` runs them all.

use std::fs;
use std::process::Command;

use amplio::SpeakerLayout;
use amplio::internals::files::{AudioReader, BitDepth, ChannelRoles, Metadata};
use serde_json::Value;

use crate::desk::Desk;
use crate::forge::{
    COVER, FLOAT, INTEGER, STEREO_M4A, chunk, find, id3, info, marked_files, patched, take_chunks, wav, wav_with,
};
use crate::support::{Audio, RATE_HZ, SECOND, check, noise_bed, null_db, sine, worst};

const PICTURE: &str = "-f lavfi -i testsrc=size=64x48:rate=25:duration=1";
const CHAPTERS: &str = "[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=600\ntitle=One\n\
    [CHAPTER]\nTIMEBASE=1/1000\nSTART=600\nEND=1000\ntitle=Two\n";

/// Runs a program at the desk, and gives what it prints.
#[track_caller]
fn run(desk: &Desk, program: &str, line: &str) -> String {
    let output = Command::new(program).args(line.split_whitespace()).current_dir(desk.path("")).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn ffmpeg(desk: &Desk, line: &str) -> String {
    run(desk, "ffmpeg", &format!("-nostdin -y -v error {line}"))
}

fn probe(desk: &Desk, name: &str) -> Value {
    let line = format!("-v error -show_streams -show_format -show_chapters -of json {name}");
    serde_json::from_str(&run(desk, "ffprobe", &line)).unwrap()
}

/// The texts at `pointer` in each of the file's streams or chapters.
fn each(file: &Value, list: &str, pointer: &str) -> String {
    let text = |one: &Value| one.pointer(pointer).map_or("-".to_owned(), |value| value.to_string().replace('"', ""));
    file[list].as_array().unwrap().iter().map(text).collect::<Vec<_>>().join(" ")
}

/// `input` may go on with options for the output.
fn decoded(desk: &Desk, input: &str) -> Audio {
    ffmpeg(desk, &format!("-i {input} -c:a pcm_f32le decoded.wav"));
    desk.read("decoded.wav").1
}

/// What the program reads of a stereo input.
#[track_caller]
fn bypassed(desk: &Desk, input: &str) -> Audio {
    desk.run(&format!("widener {input} read.wav --bypass on"));
    desk.read("read.wav").1
}

/// Checks that `name` sounds on headphones as `expected` does in a WAV file with `mask`.
#[track_caller]
fn assert_heard_as(desk: &Desk, name: &str, expected: &Audio, mask: Option<u32>, flags: &str) {
    desk.save("expected.wav", wav(expected, FLOAT, 4, mask));
    desk.run(&format!("binaural expected.wav wanted.wav {flags}"));
    assert_eq!(desk.run(&format!("binaural {name} heard.wav")), "");
    check(
        format!("{name}, dB"),
        null_db(&desk.read("heard.wav").1.concat(), &desk.read("wanted.wav").1.concat()),
        ..-90.0,
    );
}

/// A second of a tone of its own in each channel.
fn tones(channels: usize) -> Audio {
    let tones_hz = [300.0, 500.0, 700.0, 60.0, 900.0, 1100.0, 1300.0, 1500.0];
    tones_hz[..channels].iter().map(|&hz| sine(hz, 0.1, SECOND, RATE_HZ)).collect()
}

#[test]
#[ignore = "needs ffmpeg"]
fn other_codecs_play_from_their_own_speakers() {
    let desk = Desk::with(&tones(2));
    for (mask, name) in [(0x3, "voice.opus"), (0x60F, "film.ac3"), (0x3F, "film.m4a"), (0x107, "-c:a flac film.mkv")] {
        desk.save("bed.wav", wav(&tones(u32::count_ones(mask) as usize), FLOAT, 4, Some(mask)));
        ffmpeg(&desk, &format!("-i bed.wav {name}"));
        let name = name.rsplit(' ').next().unwrap();
        assert_heard_as(&desk, name, &decoded(&desk, name), Some(mask), "");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn extension_chooses_the_format_and_the_channels_keep_their_places() {
    let desk = Desk::with(&tones(2));
    for (name, flags, channels, magic, most_db) in [
        ("out.m4a", "", 6, &b"ftypM4A"[..], -20.0),
        // AAC's header for 48 kHz in channel configuration 12, which is 7.1 with a back pair.
        ("out.m4b", "", 8, b"\x11\xE0", -20.0),
        ("out.opus", "", 8, b"OpusHead", -20.0),
        ("out.MP3", "", 2, b"Xing", -30.0),
        ("out.mka", "", 8, b"A_FLAC", -100.0),
        // Core Audio's layout as a bitmap, whose order is WAV's.
        ("out.aiff", "", 8, b"\0\x01\0\0\0\0\x06\x3F", -100.0),
        ("out.caf", "", 8, b"\0\x01\0\0\0\0\x06\x3F", -100.0),
        ("out.aifc", "--bit-depth float", 6, b"fl32", -100.0),
        ("out.mov", "--bit-depth 24", 8, b"\0\x01\0\0\0\0\x06\x3F", -100.0),
    ] {
        desk.save("in.wav", wav(&tones(channels), FLOAT, 4, None));
        let effect = if channels == 2 { "widener".to_owned() } else { format!("upmixer --layout {}.1", channels - 1) };
        desk.run(&format!("{effect} in.wav {name} --bypass on {flags}"));
        assert!(find(&fs::read(desk.path(name)).unwrap(), magic).is_some(), "{name}");
        assert!(channels < 8 || each(&probe(&desk, name), "streams", "/channel_layout") == "7.1", "{name}");
        for (heard, tone) in decoded(&desk, name).iter().zip(tones(channels)) {
            assert!(null_db(&heard[2000..22_000], &tone[2000..22_000]) < most_db, "{name}");
        }
    }
    assert_eq!(desk.read("out.aiff").0.roles, ChannelRoles::Speakers(SpeakerLayout::SURROUND_7_1.into()));
}

#[test]
#[ignore = "needs ffmpeg"]
fn rate_or_layout_that_a_codec_names_otherwise_is_converted() {
    let desk = Desk::with(&tones(2));
    ffmpeg(&desk, "-i in.wav -ar 96000 high.wav");
    desk.run("widener high.wav out.wma");
    assert_eq!(each(&probe(&desk, "out.wma"), "streams", "/sample_rate"), "48000");
    desk.save("side.wav", wav(&tones(6), FLOAT, 4, Some(0x60F)));
    for (line, name, codec, layout) in [
        ("widener high.wav", "out.mp2", "mp2", "stereo"),
        ("upmixer side.wav --layout 5.1", "out.dts", "dts", "5.1(side)"),
        ("upmixer side.wav --layout 5.1", "out.opus", "opus", "5.1"),
        ("upmixer side.wav --layout 7.1", "out.aac", "aac", "7.1"),
    ] {
        desk.run(&format!("{line} {name}"));
        let written = probe(&desk, name);
        assert_eq!(["/codec_name", "/channel_layout"].map(|field| each(&written, "streams", field)), [codec, layout]);
    }
}

/// The checksums of the picture's packets, and how long after the first of them the sound's peak comes.
fn picture_and_click_s(desk: &Desk, name: &str) -> (Vec<String>, f32) {
    let sound = "-af aresample=48000:async=1:first_pts=0 -c:a pcm_f32le decoded.wav";
    let packets = ffmpeg(desk, &format!("-copyts -fflags +genpts -i {name} -map 0:v -c copy -f framecrc - {sound}"));
    let (ticks, second) = packets.lines().find_map(|line| line.strip_prefix("#tb 0: ")?.split_once('/')).unwrap();
    let number = |text: &str| text.trim().parse::<f32>().unwrap();
    let rows: Vec<Vec<_>> =
        packets.lines().filter(|line| line.starts_with('0')).map(|line| line.split(',').collect()).collect();
    let start_s = number(rows[0][2]) * number(ticks) / number(second);
    (rows.iter().map(|row| row[5].to_owned()).collect(), peak_s(&desk.read("decoded.wav").1[0]) - start_s)
}

fn peak_s(channel: &[f32]) -> f32 {
    let peak = worst(channel);
    channel.iter().position(|sample| sample.abs() == peak).unwrap() as f32 / RATE_HZ
}

/// A second with a click in its middle.
fn click() -> Vec<f32> {
    let mut click = vec![0.0; SECOND];
    click[SECOND / 2 - 2..][..5].copy_from_slice(&[0.1, 0.3, 0.6, 0.3, 0.1]);
    click
}

#[test]
#[ignore = "needs ffmpeg"]
fn film_keeps_its_picture_and_its_sound_stays_in_sync() {
    let desk = Desk::with(&[click(), click()]);
    for (codec, from, to, [picture_late_s, sound_late_s]) in [
        ("aac", "in.mov", "out.mov", [0.0, 0.0]),
        ("aac", "in.mp4", "out.mp4", [0.0, 0.2]),
        ("aac", "in.mkv", "out.mkv", [0.2, 0.0]),
        ("aac", "in.ts", "out.ts", [0.0, 0.2]),
        ("ac3", "in.mpg", "mpg.mkv", [0.0, 0.2]),
        ("pcm_s24le", "in.mxf", "out.mxf", [0.0, 0.0]),
    ] {
        let inputs = format!("-itsoffset {picture_late_s} {PICTURE} -itsoffset {sound_late_s} -i in.wav");
        ffmpeg(&desk, &format!("{inputs} -c:v mpeg2video -bf 2 -c:a {codec} {from}"));
        assert_eq!(desk.run(&format!("close-mic {from} {to} --strength 0 --output-gain -6 --quiet")), "");
        let [(picture, before_s), (copied, after_s)] = [from, to].map(|name| picture_and_click_s(&desk, name));
        assert!(picture.len() == 25 && copied == picture, "{to}");
        check(format!("{to}: sound against the picture, ms"), 1000.0 * (after_s - before_s), -1.0..=1.0);
        check(format!("{to}: the click's height"), worst(&desk.read("decoded.wav").1[0]), 0.25..0.35);
    }
}

/// A commentary, a lossless default track, subtitles, chapters and a cover.
fn make_feature(desk: &Desk) {
    desk.save("other.wav", wav(&tones(6)[4..], FLOAT, 4, None));
    desk.save("words.srt", "1\n00:00:00,200 --> 00:00:00,800\nHello\n");
    desk.save("tags.txt", format!(";FFMETADATA1\ntitle=Feature\n{CHAPTERS}"));
    ffmpeg(desk, &format!("{PICTURE} -frames 1 -update 1 cover.png"));
    let tracks = "-map 0 -map 1 -map 2 -map 3 -map_metadata 4 -c:v mpeg4 -c:1 libvorbis -c:2 pcm_s24le -c:s srt";
    let names = "-metadata:s:1 language=fre -metadata:s:2 language=jpn -metadata:s:2 title=Main -metadata:s:2 BPS=9";
    let flags =
        "-disposition:1 comment -disposition:2 default+original -attach cover.png -metadata:s:t mimetype=image/png";
    ffmpeg(desk, &format!("{PICTURE} -i other.wav -i in.wav -i words.srt -i tags.txt {tracks} {names} {flags} in.mkv"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn default_track_is_rendered_unless_another_is_chosen() {
    let desk = Desk::with(&tones(2));
    make_feature(&desk);
    let said = desk.run("widener in.mkv out.wav");
    assert_eq!(said, "warning: in.mkv: has 2 sound tracks, of which the output holds only 2; --track chooses\n");
    for (flags, track) in [("", 1), ("--track 1", 0), ("--track 2", 1)] {
        let [heard, expected] =
            [bypassed(&desk, &format!("in.mkv {flags}")), decoded(&desk, &format!("in.mkv -map 0:a:{track}"))];
        check(format!("track {track}, dB"), null_db(&heard[0][..40_000], &expected[0][..40_000]), ..-100.0);
    }
    desk.assert_refuses("widener in.mkv third.wav --track 3", 1, "in.mkv: has no sound track 3, only 2");
}

#[test]
#[ignore = "needs ffmpeg"]
fn film_keeps_all_else_that_it_holds_or_the_loss_is_named() {
    let desk = Desk::with(&tones(2));
    make_feature(&desk);
    for (name, codecs, title) in [
        ("out.mkv", "mpeg4 vorbis flac subrip png", "/streams/2/tags/title"),
        ("out.mp4", "mpeg4 aac alac mov_text bin_data png", "/streams/2/tags/handler_name"),
    ] {
        assert_eq!(desk.run(&format!("widener in.mkv {name} --strength 0 --output-gain -6")), "");
        let written = probe(&desk, name);
        assert_eq!(each(&written, "streams", "/codec_name"), codecs);
        assert!(each(&written, "streams", "/tags/language").contains("fre jpn"));
        assert_eq!([1, 2].map(|index| &written["streams"][index]["disposition"]["default"]), [0, 1]);
        assert_eq!([written.pointer(title).unwrap(), &written["format"]["tags"]["title"]], ["Main", "Feature"]);
        assert_eq!(each(&written, "chapters", "/tags/title"), "One Two");
        for (track, level) in [(0, 0.09..0.11), (1, 0.049..0.051)] {
            let heard = decoded(&desk, &format!("{name} -map 0:a:{track}"));
            check(format!("{name}: the level of track {track}"), worst(&heard[0][4800..40_000]), level);
        }
    }
    let kept = probe(&desk, "out.mkv");
    assert!(kept["streams"][1]["disposition"]["comment"] == 1 && kept["streams"][2]["disposition"]["original"] == 1);
    assert!(kept["streams"][2]["tags"]["BPS"].is_null());
    let said = desk.run("widener in.mkv out.ts");
    for loss in ["(pcm_s24le, jpn) without loss", "the chapters", "the cover", "titles"] {
        assert!(said.contains("warning: out.ts: has no room for ") && said.contains(loss), "{said} lacks {loss}");
    }
    assert!(said.contains("the subtitles in stream 3 (subrip), so they are in out.ts.mks"), "{said}");
    assert!(ffmpeg(&desk, "-i out.ts.mks -f srt -").contains("Hello"));
    fs::remove_file(desk.path("out.ts")).unwrap();
    desk.assert_fails(&mut desk.bare_command("widener in.mkv out.ts"), 1, "out.ts.mks: already exists");
    assert_eq!(desk.run("widener in.mkv out.mov"), "");
    assert!(each(&probe(&desk, "out.mov"), "streams", "/codec_name").contains("png"));
}

/// A Blu-ray's subtitle: a white box from 0.2 s to 0.8 s.
fn subtitle_picture() -> Vec<u8> {
    let segment = |ms: u32, kind: u8, body: &[u8]| {
        [b"PG", &(90 * ms).to_be_bytes()[..], &[0, 0, 0, 0, kind, 0, body.len() as u8], body].concat()
    };
    let lines = [1, 1, 1, 1, 1, 1, 1, 1, 0, 0].repeat(4);
    [
        segment(200, 0x16, &[0, 64, 0, 48, 16, 0, 0, 0x80, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0, 8]),
        segment(200, 0x14, &[0, 0, 1, 235, 128, 128, 255]),
        segment(200, 0x15, &[&[0, 0, 0, 0xC0, 0, 0, 44, 0, 8, 0, 4], &lines[..]].concat()),
        segment(200, 0x80, &[]),
        segment(800, 0x16, &[0, 64, 0, 48, 16, 0, 1, 0, 0, 0, 0]),
        segment(800, 0x80, &[]),
    ]
    .concat()
}

#[test]
#[ignore = "needs ffmpeg"]
fn subtitles_that_are_pictures_and_a_broadcasts_data_are_kept() {
    let desk = Desk::with(&tones(2));
    desk.save("words.sup", subtitle_picture());
    ffmpeg(
        &desk,
        &format!(
            "-copyts {PICTURE} -i in.wav -i words.sup -c:v mpeg2video -c:a flac -c:s copy -map 0 -map 1 -map 2 in.mkv"
        ),
    );
    for (name, holder, codec) in [
        ("out.mp4", "out.mp4", "dvd_subtitle"),
        ("out.ts", "out.ts", "dvb_subtitle"),
        ("out.mov", "out.mov.mks", "hdmv_pgs_subtitle"),
    ] {
        desk.run(&format!("widener in.mkv {name}"));
        assert!(each(&probe(&desk, holder), "streams", "/codec_name").ends_with(codec), "{name}");
        let shown = run(&desk, "ffprobe", &format!("-v quiet -select_streams s -show_frames {holder}"));
        assert_eq!(shown.matches("num_rects=1").count(), 1, "{name}");
    }
    desk.save("data", "Telemetry");
    ffmpeg(&desk, "-i out.ts -f data -i data -map 0 -map 1 -c copy in.ts");
    assert_eq!(desk.run("widener in.ts again.ts"), "");
    assert_eq!(ffmpeg(&desk, "-i again.ts -map 0:d -c copy -f data -"), "Telemetry");
}

#[test]
#[ignore = "needs ffmpeg"]
fn aac_in_7_1_is_7_1_to_a_strict_decoder_and_stays_in_sync() {
    let desk = Desk::with(&tones(8));
    for name in ["out.aac", "out.ts", "out.flv"] {
        desk.run(&format!("upmixer in.wav {name} --layout 7.1 --bypass on"));
        ffmpeg(&desk, &format!("-strict 1 -i {name} -c:a pcm_f32le decoded.wav"));
        let (info, heard) = desk.read("decoded.wav");
        assert_eq!(info.roles, ChannelRoles::Speakers(SpeakerLayout::SURROUND_7_1.into()), "{name}");
        for (heard, tone) in heard.iter().zip(tones(8)) {
            check(format!("{name}, dB"), null_db(&heard[3024..23_024], &tone[2000..22_000]), ..-20.0);
        }
    }
    desk.save("in.wav", wav(&[click(), click()], FLOAT, 4, None));
    ffmpeg(&desk, &format!("{PICTURE} -i in.wav -c:v mpeg2video -c:a flac in.mkv"));
    desk.run("upmixer in.mkv film.ts --layout 7.1 --bypass on");
    check("the click, ms late", 1000.0 * (picture_and_click_s(&desk, "film.ts").1 - 0.5), -1.0..1.0);
}

#[test]
#[ignore = "needs ffmpeg"]
fn phones_film_keeps_its_rotation_its_date_its_place_and_its_pcm() {
    let desk = Desk::with(&tones(2));
    let tags =
        [("creation_time", "2024-05-06T07:08:09.000000Z"), ("com.apple.quicktime.location.ISO6709", "+48.85+002.29/")];
    let options = tags.map(|(name, value)| format!("-metadata {name}={value}")).join(" ");
    ffmpeg(
        &desk,
        &format!("{PICTURE} -i in.wav -c:v mpeg4 -c:a pcm_s24le -movflags use_metadata_tags {options} in.mov"),
    );
    // The matrix in the picture's header, turned by a quarter.
    let matrix = [0, 1 << 16, 0, -1 << 16, 0].map(i32::to_be_bytes).concat();
    desk.save("in.mov", patched(&fs::read(desk.path("in.mov")).unwrap(), b"tkhd", 44, &matrix));
    assert_eq!(desk.run("upmixer in.mov out.mov --quiet"), "");
    let written = probe(&desk, "out.mov");
    assert_eq!(each(&written, "streams", "/side_data_list/0/rotation"), "-90 -");
    assert_eq!(each(&written, "streams", "/codec_name"), "mpeg4 pcm_s24le");
    assert!(tags.iter().all(|(name, value)| written["format"]["tags"][name].as_str().unwrap().starts_with(value)));
    // Matroska's ProjectionPoseRoll, which ffmpeg 5 does not read either.
    assert_eq!(desk.run("upmixer in.mov out.mkv --quiet"), "");
    let (film, written) = (fs::read(desk.path("out.mkv")).unwrap(), probe(&desk, "out.mkv"));
    let roll = &film[find(&film, b"\x76\x75").unwrap()..][..20];
    assert!(find(roll, &(-90f32).to_be_bytes()).or(find(roll, &(-90f64).to_be_bytes())).is_some(), "{roll:?}");
    assert_eq!(each(&written, "streams", "/tags/title"), "- -");
    assert_eq!(picture_and_click_s(&desk, "out.mkv").0.len(), 25);
}

#[test]
#[ignore = "needs ffmpeg"]
fn broadcast_that_widens_plays_whole_and_in_sync_in_its_widest_layout() {
    let desk = Desk::with(&tones(2));
    let silence = vec![0.0; SECOND];
    desk.save("bed.wav", wav(&[vec![silence; 5], vec![click()]].concat(), FLOAT, 4, Some(0x3F)));
    for (codec, format, delay_frames) in [("ac3", "ac3", 256), ("aac", "adts", 1024)] {
        let parts = ["in.wav", "bed.wav"].map(|name| {
            ffmpeg(&desk, &format!("-i {name} -c:a {codec} -f {format} part"));
            (fs::read(desk.path("part")).unwrap(), decoded(&desk, "part")[0].len())
        });
        desk.save("joined", [&parts[0].0[..], &parts[1].0].concat());
        ffmpeg(&desk, &format!("{PICTURE} -i joined -c:v mpeg2video -c:a copy in.ts"));
        desk.run("upmixer in.ts out.mkv --layout 5.1 --bypass on");
        desk.run("upmixer joined out.wav --layout 5.1 --bypass on");
        let click_s = (parts[0].1 + delay_frames + SECOND / 2) as f32 / RATE_HZ;
        for heard in [decoded(&desk, "out.mkv"), desk.read("out.wav").1] {
            assert_eq!(heard[0].len(), parts[0].1 + parts[1].1, "{codec}");
            check("the stereo's level", worst(&heard[0][4800..40_000]), 0.09..0.12);
            check("the surround's click, ms late", 1000.0 * (peak_s(&heard[5]) - click_s), -1.0..1.0);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn gap_in_a_films_time_stamps_stays_a_gap() {
    let desk = Desk::with(&[click(), click()]);
    for (name, codec, gap_s) in [("in.mp4", "aac", 0.5), ("in.mkv", "flac", 0.06)] {
        let sound = format!("-af asetnsamples=4608,asetpts=PTS+gte(T\\,0.2)*{gap_s}/TB -c:a {codec}");
        ffmpeg(&desk, &format!("{PICTURE} -i in.wav -c:v mpeg4 {sound} {name}"));
        check(
            format!("{name}: the click, ms late"),
            1000.0 * (peak_s(&bypassed(&desk, name)[0]) - 0.5 - gap_s),
            -1.0..1.0,
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn mono_tracks_are_joined_by_their_speakers_or_in_order() {
    let desk = Desk::with(&tones(6));
    let film = |name: &str, speakers: &[(usize, &str)]| {
        let track = |(index, (channel, speaker)): (usize, &(usize, &str))| {
            format!("-map 1 -filter:a:{index} pan={speaker}|c0=c{channel}")
        };
        let tracks = speakers.iter().enumerate().map(track).collect::<Vec<_>>().join(" ");
        ffmpeg(&desk, &format!("{PICTURE} -i in.wav -map 0 {tracks} -c:v mpeg4 -c:a pcm_f32le {name}"));
    };
    film("named.mov", &[(0, "FL"), (2, "FC"), (1, "FR"), (4, "BL"), (5, "BR"), (3, "LFE")]);
    assert_heard_as(&desk, "named.mov --join", &tones(6), Some(0x3F), "");
    film("plain.mkv", &[(0, "mono"), (1, "mono")]);
    check("two tracks, dB", null_db(&bypassed(&desk, "plain.mkv --join").concat(), &tones(2).concat()), ..-120.0);
    desk.run("widener plain.mkv out.mkv --join");
    assert_eq!(each(&probe(&desk, "out.mkv"), "streams", "/channels"), "- 2");
    film("doubled.mov", &[(0, "FL"), (1, "FL")]);
    desk.assert_refuses("widener doubled.mov out.wav --join", 1, "FL, FL, in which a speaker is missing or doubled");
}

/// Adds a box to the description of the only track of a movie whose header comes last.
fn with_box(desk: &Desk, movie: &str, extra: &[u8]) {
    let mut file = fs::read(desk.path(movie)).unwrap();
    let size_at = |file: &[u8], name: &[u8]| file.windows(4).rposition(|window| window == name).unwrap() - 4;
    let (description, end) = (size_at(&file, b"stsd"), size_at(&file, b"stts"));
    for at in [b"moov", b"trak", b"mdia", b"minf", b"stbl"]
        .map(|name| size_at(&file, name))
        .into_iter()
        .chain([description, description + 16])
    {
        let size = u32::from_be_bytes(file[at..at + 4].try_into().unwrap()) + extra.len() as u32;
        file[at..at + 4].copy_from_slice(&size.to_be_bytes());
    }
    file.splice(end..end, extra.iter().copied());
    desk.save(movie, file);
}

#[test]
#[ignore = "needs ffmpeg"]
fn movie_plays_from_the_speakers_or_the_ambisonics_that_it_names() {
    let desk = Desk::with(&tones(2));
    let reordered = |order: &[usize]| order.iter().map(|&channel| tones(6).swap_remove(channel)).collect::<Audio>();
    desk.save("film.wav", wav(&reordered(&[0, 2, 1, 4, 5, 3]), FLOAT, 4, Some(0x3F)));
    ffmpeg(&desk, "-i film.wav -c:a pcm_f32le film.mov");
    // Core Audio's layout 123 is L C R Ls Rs LFE.
    desk.save("film.mov", patched(&fs::read(desk.path("film.mov")).unwrap(), b"chan", 8, &[0, 123, 0, 6, 0, 0, 0, 0]));
    assert_heard_as(&desk, "film.mov", &tones(6), Some(0x3F), "");

    for (name, codec, stored, map) in
        [("ambix.mp4", "aac", [0, 1, 2, 3], [0u32, 1, 2, 3]), ("wxyz.mov", "pcm_f32le", [0, 3, 1, 2], [0, 2, 3, 1])]
    {
        desk.save("field.wav", wav(&reordered(&stored), FLOAT, 4, Some(0x107)));
        ffmpeg(&desk, &format!("-i field.wav -c:a {codec} {name}"));
        let stored = decoded(&desk, name);
        with_box(
            &desk,
            name,
            &[&b"\0\0\0\x24SA3D\0\0\0\0\0\x01\0\0\0\0\0\x04"[..], &map.map(u32::to_be_bytes).concat()].concat(),
        );
        assert_heard_as(
            &desk,
            name,
            &map.map(|channel| stored[channel as usize].clone()).into(),
            None,
            "--channel-order ambix",
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn bitstream_in_place_of_samples_is_decoded() {
    let desk = Desk::with(&tones(2));
    desk.save("bed.wav", wav(&tones(6), FLOAT, 4, Some(0x60F)));
    for (codec, name) in
        [("dca -strict experimental", "cd.wav"), ("dca -strict experimental", "cd.flac"), ("ac3", "capture.wav")]
    {
        ffmpeg(&desk, &format!("-i bed.wav -c:a {codec} -f spdif bursts"));
        ffmpeg(&desk, &format!("-f s16le -ar 48000 -ac 2 -i bursts -af adelay=500:all=1 {name}"));
        assert_heard_as(&desk, name, &decoded(&desk, "bursts"), Some(0x60F), "");
    }
}

#[test]
fn bitstream_is_refused_without_ffmpeg_and_a_full_scale_square_wave_is_none() {
    let samples = |words: &[u16]| {
        [0, 1].map(|side| {
            Vec::from_iter(
                words.iter().cycle().skip(side).step_by(2).take(9000).map(|&word| f32::from(word as i16) / 32_768.0),
            )
        })
    };
    let desk = Desk::with(&tones(2));
    desk.save("cd.wav", wav(&samples(&[&[0x1FFF, 0xE800, 0x07F0][..], &[5; 2045]].concat()), INTEGER, 2, None));
    desk.assert_fails(
        &mut without_ffmpeg(&desk, "widener cd.wav out.wav"),
        1,
        "bitstream in place of samples; install ffmpeg",
    );
    desk.save("square.wav", wav(&samples(&[0x7FFE, 0x8001, 0x7FFE, 0x8001, 0x8001, 0x7FFE]), INTEGER, 2, None));
    assert!(without_ffmpeg(&desk, "widener square.wav out.wav").output().unwrap().status.success());
}

#[test]
#[ignore = "needs ffmpeg"]
fn ac3_plays_without_its_dynamic_range_compression() {
    let desk = Desk::with(&tones(2));
    ffmpeg(&desk, "-i in.wav -ac 1 -b:a 640k plain.ac3");
    let mut file = fs::read(desk.path("plain.ac3")).unwrap();
    // In a mono frame without options, bit 67 says that a gain follows for the first block. This one is -12 dB.
    for frame in file.chunks_mut(2560) {
        let mut bits: Vec<u8> = frame.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)).collect();
        bits.splice(67..68, [1, 1, 1, 0, 0, 0, 0, 0, 0]);
        frame
            .iter_mut()
            .zip(bits.chunks(8))
            .for_each(|(byte, bits)| *byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit));
    }
    desk.save("compressed.ac3", file);
    let level = |audio: Audio| worst(&audio[0][4800..40_000]) / worst(&decoded(&desk, "plain.ac3")[0][4800..40_000]);
    check("ffmpeg's own level", level(decoded(&desk, "compressed.ac3")), 0.24..0.26);
    check("the level", level(bypassed(&desk, "compressed.ac3")), 0.99..1.01);
}

#[test]
#[ignore = "needs ffmpeg"]
fn tags_chapters_and_the_cover_pass_through_every_format_that_has_room() {
    let desk = Desk::with(&tones(2));
    let tags = "title=A\\=ä\\; \\#1\nalbum_artist=Various\ncomposer=Anon\ndisc=1/2\ntrack=3/12\nlyrics=La\\\nla\n";
    desk.save("tags.txt", format!(";FFMETADATA1\n{tags}{CHAPTERS}"));
    ffmpeg(&desk, &format!("{PICTURE} -frames 1 -update 1 cover.png"));
    ffmpeg(
        &desk,
        "-i in.wav -i cover.png -i tags.txt -map 0 -map 1 -map_metadata 2 -c:v copy -disposition:v attached_pic 0.m4a",
    );
    let chain = [
        "0.m4a", "1.m4a", "2.mp3", "3.mp3", "4.opus", "5.ogg", "6.mka", "7.aiff", "8.flac", "9.mp4", "10.wav",
        "11.aac", "12.m4b",
    ];
    for pair in chain.windows(2) {
        assert_eq!(desk.run(&format!("widener {} {} --bypass on", pair[0], pair[1])), "", "{pair:?}");
    }
    for name in ["3.mp3", "12.m4b"] {
        let written = probe(&desk, name);
        let kept = ["title", "album_artist", "composer", "disc", "track"].map(|name| &written["format"]["tags"][name]);
        assert_eq!(kept, ["A=ä; #1", "Various", "Anon", "1/2", "3/12"], "{name}");
        assert_eq!(each(&written, "chapters", "/start_time"), "0.000000 0.600000", "{name}");
        assert_eq!(each(&written, "chapters", "/tags/title"), "One Two", "{name}");
        let kept = Metadata::of_file(&desk.path(name));
        assert_eq!(
            (kept.tag("LYRICS"), kept.cover()),
            (Some("La\nla"), Some(&fs::read(desk.path("cover.png")).unwrap()[..]))
        );
    }
    assert_eq!(desk.run("widener 0.m4a out.wv"), "warning: out.wv: has no room for the chapters\n");
    assert_eq!(Metadata::of_file(&desk.path("out.wv")).position(), Some((1, 3)));
    desk.save("take.wav", wav_with(&tones(2), None, &info(&[(b"INAM", b"Take 3")])));
    assert_eq!(desk.run("widener take.wav out.ac3"), "warning: out.ac3: has no room for the tags title\n");
    desk.save("take.wav", wav_with(&tones(2), None, &take_chunks()));
    desk.run("widener take.wav out.wav");
    let tags = ffmpeg(&desk, "-i out.wav -f ffmetadata -");
    assert!(tags.contains("time_reference=172800000") && tags.contains("title=Take 3"), "{tags}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn chapters_of_mp4_and_ogg_flac_are_read_without_ffmpeg() {
    let desk = Desk::with(&tones(2));
    desk.save("tags.txt", format!(";FFMETADATA1\n{CHAPTERS}"));
    let comments = "-metadata CHAPTER001=00:00:00.000 -metadata CHAPTER001NAME=One \
        -metadata CHAPTER002=00:00:00.600 -metadata CHAPTER002NAME=Two";
    ffmpeg(&desk, &format!("-i in.wav -c:a flac {comments} flac.ogg"));
    ffmpeg(&desk, "-i in.wav -i tags.txt -movflags disable_chpl track.m4a");
    ffmpeg(&desk, "-i in.wav -i tags.txt both.m4a");
    desk.save("nero.m4a", patched(&fs::read(desk.path("both.m4a")).unwrap(), b"tref", 0, b"free"));
    for name in ["track.m4a", "nero.m4a", "flac.ogg"] {
        assert!(without_ffmpeg(&desk, &format!("widener {name} out.flac")).status().unwrap().success());
        let written = probe(&desk, "out.flac");
        let chapters = ["/start_time", "/tags/title"].map(|field| each(&written, "chapters", field));
        assert_eq!(chapters, ["0.000000 0.600000", "One Two"], "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn markers_become_chapters_and_ogg_keeps_every_picture() {
    let desk = Desk::with(&tones(2));
    let marked = &marked_files()[0];
    let markers = &marked[find(marked, b"cue ").unwrap()..];
    // Their lengths leave each remainder in base64.
    let pictures = [1, 2, 3].map(|length| [COVER, &vec![0; length]].concat());
    let frames = [0, 1, 2].map(|index| [&b"image/png\0"[..], &[3 + index as u8, 0], &pictures[index]].concat());
    let tag = chunk(b"id3 ", &id3(&frames.each_ref().map(|frame| (b"APIC", &frame[..]))));
    desk.save("in.wav", wav_with(&noise_bed(2, 2 * SECOND), None, &[markers, &tag].concat()));
    for (name, starts) in
        [("out.opus", "0.250000 1.500000"), ("out.ogg", "0.250000 1.500000"), ("out.m4a", "0.000000 0.250000 1.500000")]
    {
        assert_eq!(desk.run(&format!("widener in.wav {name}")), "");
        assert_eq!(each(&probe(&desk, name), "chapters", "/start_time"), starts, "{name}");
        assert!(Metadata::of_file(&desk.path(name)).pictures().iter().map(|one| one.data()).eq(&pictures), "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossless_file_stays_lossless_at_its_depth_in_its_own_format() {
    let desk = Desk::with(&tones(2));
    for (options, name, depth) in
        [("alac -sample_fmt s16p", "a.m4a", BitDepth::Integer16), ("pcm_s24be", "b.caf", BitDepth::Integer24)]
    {
        ffmpeg(&desk, &format!("-i in.wav -c:a {options} {name}"));
        desk.run(&format!("widener {name} --out-dir all --format same"));
        assert_eq!(AudioReader::open(&desk.path("all").join(name)).unwrap().depth(), Some(depth));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn name_is_only_ever_a_name() {
    let desk = Desk::with(&tones(2));
    ffmpeg(&desk, "-i in.wav -c:a flac plain.mka");
    desk.run("widener plain.mka plain.wav");
    let on_unix = ["concat:plain.mka|plain.mka", "pipe:0", "file:plain.mka"].into_iter().filter(|_| cfg!(unix));
    for name in ["-y", "a b;$(c)'%03d"].into_iter().chain(on_unix) {
        fs::copy(desk.path("plain.mka"), desk.path(name)).unwrap();
        let output = format!("{name}.caf");
        assert!(desk.command("widener --").args([name, &output]).status().unwrap().success(), "{name}");
        assert!(desk.read(&output).1 == desk.read("plain.wav").1, "{name}");
    }
    desk.save("list.mka", "ffconcat version 1.0\nfile plain.mka\n");
    desk.assert_refuses("widener list.mka out.wav", 1, "list.mka: is not a WAV");
}

#[test]
#[ignore = "needs ffmpeg"]
fn half_a_file_is_named_as_truncated() {
    let desk = Desk::with(&noise_bed(2, 4 * SECOND));
    for name in ["half.opus", "half.wv", "half.mka"] {
        ffmpeg(&desk, &format!("-i in.wav {name}"));
        let whole = fs::read(desk.path(name)).unwrap();
        assert_eq!(desk.run(&format!("widener {name} whole.wav --quiet")), "");
        desk.save(name, &whole[..whole.len() / 2]);
        desk.assert_refuses(&format!("widener {name} out.wav"), 1, &format!("{name}: is truncated"));
    }
    ffmpeg(&desk, "-i in.wav half.wma");
    desk.save("half.wma", &fs::read(desk.path("half.wma")).unwrap()[..50_000]);
    // Where the cut falls in a packet decides whether ffmpeg complains, and so between an error and a warning.
    let said = desk.try_run("widener half.wma wma.wav").1;
    assert!(said.contains("half.wma: is truncated") || said.contains("half.wma: may be truncated"), "{said}");
    let half = fs::read(desk.path("half.opus")).unwrap();
    desk.save("pages.opus", &half[..half.windows(4).rposition(|mark| mark == b"OggS").unwrap()]);
    assert!(desk.run("widener pages.opus out.wav").starts_with("warning: pages.opus: may be truncated"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn what_ffmpeg_cannot_do_is_one_line_and_leaves_nothing() {
    let desk = Desk::with(&noise_bed(2, 2 * SECOND));
    ffmpeg(&desk, &format!("{PICTURE} -i in.wav -c:v mpeg4 -c:a flac film.mkv"));
    ffmpeg(&desk, "-i film.mkv -an -c copy mute.mkv");
    desk.save("out.webm", "an earlier result");
    desk.assert_refuses("widener mute.mkv out.wav", 1, "mute.mkv: has no sound track");
    desk.assert_refuses("widener film.mkv out.webm", 1, "out.webm: ffmpeg failed: Only VP8");
    desk.assert_refuses("upmixer in.wav out.mp3", 1, "out.mp3: cannot hold 5.1, only Stereo; write WAV");
    desk.assert_refuses("widener in.wav out.mp3 --bit-depth 24", 2, "a .mp3 file cannot have that depth");
}

fn without_ffmpeg(desk: &Desk, line: &str) -> Command {
    let mut command = desk.command(line);
    command.env("PATH", desk.path("nowhere"));
    command
}

#[test]
fn without_ffmpeg_the_codec_and_the_remedy_are_named_and_phones_files_still_play() {
    let desk = Desk::with(&tones(2));
    desk.save("voice.opus", [&b"OggS"[..], &[0; 24], b"OpusHead"].concat());
    desk.save("phone.m4a", STEREO_M4A);
    let cause = "voice.opus: holds Opus, which Amplio does not decode itself; install ffmpeg";
    desk.assert_fails(&mut without_ffmpeg(&desk, "widener voice.opus out.wav"), 1, cause);
    desk.assert_fails(
        &mut without_ffmpeg(&desk, "widener in.wav out.mp4"),
        1,
        "writes only WAV, AIFF, CAF and FLAC; install ffmpeg",
    );
    assert!(without_ffmpeg(&desk, "close-mic phone.m4a out.flac --quiet").status().unwrap().success());
    assert_eq!(desk.read("out.flac").1[0].len(), 11_025);
}
