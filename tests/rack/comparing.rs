//! Match Loudness and Listen.

use amplio::internals::dsp::speakers::Loudspeaker;
use amplio::{DiffuseUpmixer, Listen, StereoWidener, UpmixerSettings, WidenerSettings};

use super::*;

for_each_effect!(matched_presets_are_as_loud_as_the_input_and_do_not_pump);

fn play<E: Processor>(bus: SpeakerLayout, controls: &Controls<E::Settings>, input: &[Vec<f32>]) -> Audio {
    play_controls::<E>(
        &Track::new(RATE_HZ, bus),
        &Controls { peak_guard: false, ..*controls },
        &LoadedFiles::default(),
        input,
    )
}

fn part(audio: &[Vec<f32>], frames: std::ops::Range<usize>) -> Audio {
    audio.iter().map(|channel| channel[frames.clone()].to_vec()).collect()
}

fn matched_presets_are_as_loud_as_the_input_and_do_not_pump<E: Product>(bus: SpeakerLayout) {
    const STEP: usize = 2 * SECOND / 5;
    let (song, settled) = (mixes::song(3, 7 * SECOND), 3 * SECOND..7 * SECOND);
    let (mut errors_lu, mut steps_db) = (Vec::new(), Vec::new());
    for preset in E::Settings::PRESETS {
        let [plain, matched] = [0.0, 1.0].map(|is_on| {
            let mut controls = preset.applied_to(&Controls::default());
            E::Settings::param("match-loudness").unwrap().set(&mut controls, is_on);
            let mut output = play::<E>(bus, &controls, &song);
            // BS.1770's weights, as amplitudes.
            for (channel, speaker) in output.iter_mut().zip(bus.speakers()) {
                let weight = match speaker {
                    Loudspeaker::Lfe => 0.0,
                    Loudspeaker::SideLeft | Loudspeaker::SideRight => 1.41f32.sqrt(),
                    _ => 1.0,
                };
                *channel = scaled(channel, weight);
            }
            part(&output, settled.clone())
        });
        errors_lu.push(loudness_db(&matched) - loudness_db(&part(&song, settled.clone())));
        let gain_db = |(matched, plain)| energy_db(matched) - energy_db(plain);
        let gains_db: Vec<f32> = matched[0].chunks(STEP).zip(plain[0].chunks(STEP)).map(gain_db).collect();
        steps_db.extend(gains_db.windows(2).map(|pair| pair[1] - pair[0]));
    }
    check(format!("{} on {bus}: matched loudness, worst error, LU", E::Settings::NAME), worst(&errors_lu), ..0.3);
    check(format!("{} on {bus}: largest step of the gain in 400 ms, dB", E::Settings::NAME), worst(&steps_db), ..0.06);
}

#[test]
fn match_does_not_follow_an_output_that_comes_in_bursts() {
    const STEP: usize = 2 * SECOND / 5;
    // Side Gain makes the one step in five that has any side 9 dB louder.
    let mut input = noise_bed(2, 25 * STEP);
    let [left, right] = &mut input[..] else { unreachable!() };
    for (_, (left, right)) in left.chunks(STEP).zip(right.chunks_mut(STEP)).enumerate().filter(|(at, _)| at % 5 != 0) {
        right.copy_from_slice(left);
    }
    let [plain, matched] = [false, true].map(|match_loudness| {
        let settings = WidenerSettings { strength_percent: 0.0, side_gain_db: 12.0, ..Default::default() };
        play::<StereoWidener>(SpeakerLayout::STEREO, &Controls { match_loudness, ..settings.into() }, &input).remove(0)
    });
    let steps = matched.chunks(STEP).zip(plain.chunks(STEP)).skip(12);
    let gains_db: Vec<f32> = steps.map(|(matched, plain)| energy_db(matched) - energy_db(plain)).collect();
    let steps_db: Vec<f32> = gains_db.windows(2).map(|pair| pair[1] - pair[0]).collect();
    check("Match Loudness on bursts: largest step of the gain in 400 ms, dB", worst(&steps_db), ..0.07);
}

#[test]
fn match_only_turns_down_what_peak_guard_has_limited_whatever_the_blocks() {
    let (bus, song) = (SpeakerLayout::SURROUND_5_1, mixes::limited(&mixes::song(3, 7 * SECOND), 0.8));
    let played = |match_loudness, peak_guard, block_frames| {
        let settings = UpmixerSettings { centre_level_db: 9.0, ..Default::default() };
        let controls = Controls { match_loudness, peak_guard, ..settings.into() };
        let mut input = song.clone();
        input.resize(bus.channels(), vec![0.0; 7 * SECOND]);
        let output = run(&mut rack::<DiffuseUpmixer>(&Track::new(RATE_HZ, bus), &controls), &input, &[block_frames]);
        part(&output, 6 * SECOND..7 * SECOND).concat()
    };
    let (bounced, matched) = (played(false, true, 512), played(true, true, 512));
    let gain_db = energy_db(&matched) - energy_db(&bounced);
    check("unlimited against limited, dB", null_db(&played(false, false, 512), &bounced), -15.0..);
    check("matched against limited, dB", null_db(&matched, &scaled(&bounced, 10f32.powf(gain_db / 20.0))), ..-40.0);
    check("matched in other blocks, dB", null_db(&played(true, true, 77), &matched), ..-100.0);
    let unlimited_db = energy_db(&played(true, false, 512));
    check("matched with and without the guard, dB", (energy_db(&matched) - unlimited_db).abs(), ..0.5);
}

#[test]
fn match_follows_a_change_of_setting_within_3_s_and_holds_through_a_pause() {
    let track = Track::new(RATE_HZ, SpeakerLayout::STEREO);
    let matched = |side_gain_db| Controls {
        match_loudness: true,
        ..WidenerSettings { side_gain_db, ..Default::default() }.into()
    };
    let (mut rack, input) = (rack::<StereoWidener>(&track, &matched(12.0)), noise_bed(2, 3 * SECOND));
    run(&mut rack, &input, &[512]);
    rack.set(&matched(-12.0));
    run(&mut rack, &input, &[512]);
    for before in [Vec::new(), vec![0.0; 5 * SECOND]] {
        run(&mut rack, &vec![before; 2], &[512]);
        let error_lu =
            loudness_db(&run(&mut rack, &part(&input, 0..SECOND), &[512])) - loudness_db(&part(&input, 0..SECOND));
        check("Match Loudness after a change of 12 dB: error, LU", error_lu.abs(), ..0.2);
    }
}

#[test]
fn listen_plays_the_sum_the_side_or_the_change_of_the_downmix_on_left_and_right_alone() {
    let (bus, input) = (SpeakerLayout::SURROUND_5_1, mixes::song(1, SECOND / 2));
    let heard = |listen| {
        let preserve = amplio::internals::upmixer::Preserve::Loudness;
        play::<DiffuseUpmixer>(
            bus,
            &Controls { listen, ..UpmixerSettings { preserve, ..Default::default() }.into() },
            &input,
        )
    };
    let output = heard(Listen::Output);
    let [left, right] =
        [0, 1].map(|side| sum(&output[side], &scaled(&sum(&output[2], &output[4 + side]), 0.5f32.sqrt())));
    let less = |a: &[f32], b: &[f32]| sum(a, &scaled(b, -1.0));
    for (listen, expected) in [
        (Listen::Mono, vec![scaled(&sum(&left, &right), 0.5); 2]),
        (Listen::Side, vec![scaled(&less(&left, &right), 0.5); 2]),
        (Listen::Difference, vec![less(&left, &input[0]), less(&right, &input[1])]),
    ] {
        let heard = heard(listen);
        assert!(null_db(&heard[..2].concat(), &expected.concat()) < -100.0, "{listen:?}");
        assert_eq!(worst(&heard[2..].concat()), 0.0);
    }
}
