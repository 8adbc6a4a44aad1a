//! The built-in rooms, their tails, and Zoom.

use amplio::{Rack, TailMode};

use super::*;

const ROOMS: [(Room, f32); 3] = [(Room::Studio, 0.25), (Room::LivingRoom, 0.42), (Room::Cinema, 0.65)];

/// Each third octave's level of both ears' responses to every channel together, as unrelated sound gives it.
fn bed_levels_db(layout: SpeakerLayout, settings: &BinauralSettings, rate_hz: f32, from_s: f32) -> Vec<f32> {
    let (track, frames) = (Track::new(rate_hz, layout), (0.7 * rate_hz) as usize);
    let channels = (0..layout.channels()).filter(|&channel| channel != 3);
    let ears = channels.flat_map(|channel| {
        let input = only_in(channel, layout.channels(), &impulse(frames));
        play_with::<BinauralRenderer>(&track, settings, &LoadedFiles::default(), &input).into_iter().take(2)
    });
    let powers = ears.map(|ear| {
        let part = &ear[(from_s * rate_hz) as usize..];
        band_cross_powers(part, part, 50.0..=16_000.0, rate_hz)
    });
    let total = powers.reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect()).unwrap();
    total.iter().map(|power| 10.0 * power.log10() as f32).collect()
}

fn differences(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[test]
fn each_room_decays_in_its_time_and_faster_in_the_highs() {
    for (room, decay_s) in ROOMS {
        let ear = &responses(SpeakerLayout::STEREO, 0, &BinauralSettings { room, ..plain() }, SECOND)[0];
        let window = (decay_s / 3.0 * RATE_HZ) as usize;
        let [early, later] = [0, 1].map(|index| &ear[SECOND / 25 + index * window..][..window]);
        let fall_db = |range| mean(&band_differences_db(early, later, range, RATE_HZ));
        check(format!("{room:?}: fall in a third of {decay_s} s, dB"), fall_db(500.0..=1250.0), 19.0..20.0);
        assert!(fall_db(6300.0..=10_000.0) > 32.0);
    }
}

#[test]
fn tail_has_the_coherence_of_a_diffuse_field() {
    for (room, _) in ROOMS {
        let tail = late(&responses(SpeakerLayout::SURROUND_5_1, 2, &BinauralSettings { room, ..plain() }, SECOND));
        let alike = |range| mean(&band_correlations(&tail[0], &tail[1], range, RATE_HZ));
        check(format!("{room:?}: the ears' correlation, 63 to 160 Hz"), alike(63.0..=160.0), 0.93..);
        check(format!("{room:?}: the ears' correlation, 2 to 8 kHz"), alike(2000.0..=8000.0), -0.05..0.05);
    }
}

#[test]
fn surround_bed_is_not_coloured() {
    for ((room, _), most_db) in ROOMS.into_iter().zip([3.4, 4.6, 2.2]) {
        let levels_db = bed_levels_db(SpeakerLayout::SURROUND_7_1, &BinauralSettings { room, ..plain() }, RATE_HZ, 0.0);
        let colour_db = differences(&levels_db[..25], &[mean(&levels_db[..25]); 25]);
        check(format!("{room:?}: 7.1's worst third octave, 50 Hz to 12.5 kHz, dB"), worst(&colour_db), ..most_db);
    }
}

#[test]
fn shared_tail_sounds_as_the_exact_ones_do() {
    for (room, _) in ROOMS {
        let [shared, exact] = [TailMode::Shared, TailMode::Exact].map(|tail_mode| {
            bed_levels_db(SpeakerLayout::SURROUND_7_1, &BinauralSettings { room, tail_mode, ..plain() }, RATE_HZ, 0.0)
        });
        check(
            format!("{room:?}: Shared against Exact, worst third octave, dB"),
            worst(&differences(&shared, &exact)),
            ..0.9,
        );
    }
}

#[test]
fn band_limited_tail_matches_the_full_one() {
    // On a stereo bus the shared tail is made of the very responses that Exact plays.
    for rate_hz in [44_100.0, RATE_HZ] {
        let [shared, exact] = [TailMode::Shared, TailMode::Exact].map(|tail_mode| {
            bed_levels_db(
                SpeakerLayout::STEREO,
                &BinauralSettings { room: Room::Cinema, tail_mode, ..plain() },
                rate_hz,
                0.03,
            )
        });
        check(format!("tail at {rate_hz} Hz, worst third octave, dB"), worst(&differences(&shared, &exact)), ..0.1);
    }
}

#[test]
fn zoom_moves_away_at_steady_loudness() {
    let (mix, mut changes_db) = (stereo_mix(2 * SECOND), Vec::new());
    for (room, _) in ROOMS {
        let settings = [10.0, 25.0, 50.0, 75.0, 100.0].map(|zoom_percent| BinauralSettings {
            room,
            zoom_percent,
            ..BinauralSettings::default()
        });
        changes_db.extend(
            settings.map(|settings| loudness_db(&render(SpeakerLayout::STEREO, &settings, &mix)) - loudness_db(&mix)),
        );
        let direct_over_room_db = settings.map(|settings| {
            let ear = &responses(SpeakerLayout::SURROUND_5_1, 0, &settings, SECOND)[0];
            energy_db(&ear[..240]) - energy_db(&ear[240..])
        });
        assert!(direct_over_room_db.is_sorted_by(|nearer, further| nearer - further > 3.0), "{direct_over_room_db:?}");
    }
    check("largest change of loudness at any Zoom, dB", worst(&changes_db), ..0.7);
}

#[test]
fn room_level_moves_the_room_and_not_the_direct_sound() {
    let [usual, lower] = [0.0, -12.0].map(|room_level_db| {
        responses(SpeakerLayout::SURROUND_5_1, 0, &BinauralSettings { room_level_db, ..plain() }, SECOND)
    });
    assert!(null_db(&lower[0][..240], &usual[0][..240]) < -120.0);
    assert!((energy_db(&lower[0][240..]) - energy_db(&usual[0][240..]) + 12.0).abs() < 0.01);
}

#[test]
fn room_keeps_its_level_as_the_head_turns() {
    let room_db = |yaw_deg| {
        let ears = responses(
            SpeakerLayout::SURROUND_5_1,
            2,
            &BinauralSettings { orientation: yaw(yaw_deg), ..plain() },
            SECOND / 2,
        );
        energy_db(&[&ears[0][240..], &ears[1][240..]].concat())
    };
    let changes_db: Vec<f32> = (-9..9).map(|step| room_db(20.0 * step as f32) - room_db(0.0)).collect();
    check("largest change of the room's level in a whole turn, dB", worst(&changes_db), ..2.3);
}

#[test]
fn first_reflections_keep_their_times_as_the_head_turns() {
    // The level in each millisecond from 5 to 25, about its mean.
    let envelope = |room, yaw_deg| {
        let settings = BinauralSettings { room, orientation: yaw(yaw_deg), ..plain() };
        let ears = responses(SpeakerLayout::SURROUND_5_1, 2, &settings, SECOND / 10);
        let level = |ms: usize| ears.iter().flat_map(|ear| &ear[48 * ms..][..48]).map(|x| x * x).sum::<f32>().sqrt();
        let levels: Vec<f32> = (5..25).map(level).collect();
        levels.iter().map(|level| (level - mean(&levels)) / deviation(&levels)).collect::<Vec<_>>()
    };
    for ((room, _), least) in ROOMS.into_iter().zip([0.82, 0.62, 0.96]) {
        let likeness =
            |yaw_deg| envelope(room, 0.0).iter().zip(envelope(room, yaw_deg)).map(|(a, b)| a * b / 20.0).sum::<f32>();
        let lowest = [30.0, 90.0, 180.0].map(likeness).into_iter().fold(1.0, f32::min);
        check(format!("{room:?}: the reflections' envelope after a turn, correlation"), lowest, least..);
    }
}

#[test]
fn reflections_are_the_same_at_rest_as_with_the_least_turn_and_pass_over_without_a_trace() {
    for (rate_hz, (room, _)) in [44_100.0, RATE_HZ, 96_000.0].into_iter().zip(ROOMS) {
        let track = Track::new(rate_hz, SpeakerLayout::SURROUND_7_1);
        let poses = [0.0, 1e-5, 0.0].map(|yaw_deg| BinauralSettings { room, orientation: yaw(yaw_deg), ..plain() });
        let bed = noise_bed(8, 3 * 4000);
        let resting = play_with::<BinauralRenderer>(&track, &poses[0], &LoadedFiles::default(), &bed);
        let mut rack = Rack::<BinauralRenderer>::build(&track, &poses[0].into(), &LoadedFiles::default());
        for (pose, start) in poses.into_iter().zip((0..).step_by(4000)) {
            let mut bus: Audio = bed.iter().map(|channel| channel[start..][..4000].to_vec()).collect();
            rack.set(&pose.into());
            process_in_blocks(&mut rack, &mut bus, &[100]);
            check(
                format!("{room:?}: turning against resting, dB"),
                null_db(&bus[0], &resting[0][start..][..4000]),
                ..-66.0,
            );
        }
    }
}

#[test]
fn sound_after_a_long_silence_is_the_same_in_any_blocks() {
    let mut rack = Rack::<BinauralRenderer>::build(
        &Track::new(RATE_HZ, SpeakerLayout::STEREO),
        &BinauralSettings::default().into(),
        &LoadedFiles::default(),
    );
    let input: Audio = stereo_mix(SECOND / 2).iter().map(|part| padded(part, 2 * SECOND + 77).repeat(2)).collect();
    let [usual, odd] = [&[512][..], &[1, 37, 32, 300]].map(|block_sizes| {
        let mut bus = input.clone();
        rack.reset();
        process_in_blocks(&mut rack, &mut bus, block_sizes);
        bus.concat()
    });
    assert!(null_db(&odd, &usual) < -120.0, "{}", null_db(&odd, &usual));
}
