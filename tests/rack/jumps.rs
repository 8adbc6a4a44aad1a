//! Every automatable parameter jumps without a click, in settings and on a bus where it does change the sound.

use amplio::params::Param;
use amplio::{BinauralRenderer, CloseMicEnhancer, DiffuseUpmixer, StereoWidener};

use super::*;
use crate::automated::Automated;

const STEP_FRAMES: usize = SECOND / 4 + 17;
/// A parameter acts if it changes the sound by more than this.
const AUDIBLE_DB: f32 = -50.0;

#[test]
fn no_jump_clicks_in_the_widener() {
    assert_no_jump_clicks::<StereoWidener>(&[SpeakerLayout::STEREO], -49.0);
}

#[test]
fn no_jump_clicks_in_the_binaural_renderer() {
    assert_no_jump_clicks::<BinauralRenderer>(&[SpeakerLayout::STEREO, SpeakerLayout::SURROUND_9_1_6], -50.0);
}

#[test]
fn no_jump_clicks_in_the_upmixer() {
    assert_no_jump_clicks::<DiffuseUpmixer>(&[SpeakerLayout::SURROUND_9_1_6], -50.0);
}

#[test]
fn no_jump_clicks_in_the_close_mic_enhancer() {
    assert_no_jump_clicks::<CloseMicEnhancer>(&[SpeakerLayout::STEREO], -50.0);
}

fn assert_no_jump_clicks<E: Product>(buses: &[SpeakerLayout], most_db: f32) {
    let (mut clicks, mut idle) = (Vec::new(), Vec::new());
    // The inversions act only on a live tracker's pose, which its own tests give them.
    // Peak Guard acts only near full scale, Input Repair on a faulty input and Headphone EQ with a file. They have tests
    // of their own.
    let is_tried =
        |id: &str| !id.starts_with("invert-") && !["peak-guard", "input-repair", "headphone-eq"].contains(&id);
    for param in E::Settings::params().filter(|param| param.is_automatable() && is_tried(param.id)) {
        let contexts = contexts::<E::Settings>().filter(|context| param.applies(&context.effect));
        let contexts = contexts.map(|context| Controls { peak_guard: false, ..context });
        let mut trials = contexts.flat_map(|context| buses.iter().map(move |&bus| (bus, context))).take(8);
        let acts_on = |input: fn(SpeakerLayout, usize) -> Audio, &(bus, context): &_| {
            let [moved, still] = [Some(param), None].map(|param| play::<E>(bus, context, param, input));
            (null_db(&moved.concat(), &still.concat()) > AUDIBLE_DB).then_some(moved)
        };
        // A click shows only in low tones. What leaves those alone must at least act on a whole programme.
        let on_tones = trials.clone().find_map(|trial| acts_on(tones, &trial));
        let output = on_tones.or_else(|| {
            let (bus, context) =
                trials.find(|trial| [music, outdoors].iter().any(|&input| acts_on(input, trial).is_some()))?;
            Some(play::<E>(bus, context, Some(param), tones))
        });
        match output {
            Some(output) => clicks.push((click_db(&output), param.name)),
            None => idle.push(param.name),
        }
    }
    clicks.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!("{clicks:.0?}");
    assert!(idle.is_empty(), "no context makes {idle:?} act");
    check(format!("{}: loudest click ({}), dB", E::Settings::NAME, clicks[0].1), clicks[0].0, ..most_db);
}

/// The defaults, then seeded settings for the sound, between the presets, and last the Upmixer on headphones.
fn contexts<S: Parameters>() -> impl Iterator<Item = Controls<S>> + Clone {
    let seeded = |seed: u64| {
        let (mut controls, mut random) = (Controls::default(), fastrand::Rng::with_seed(seed).fork());
        for param in S::params().filter(|param| param.is_in_presets) {
            param.set(&mut controls, param.scale.value_at(0.1 + 0.8 * random.f32()));
        }
        controls
    };
    let presets = S::PRESETS.iter().map(|preset| preset.applied_to(&Controls::default()));
    let on_headphones = S::param("monitor").map(|monitor| {
        let mut controls = Controls::default();
        monitor.set(&mut controls, monitor.scale.parse("Headphones").unwrap());
        controls
    });
    let varied = (1..).map(seeded).zip(presets).flat_map(<[_; 2]>::from);
    std::iter::once(Controls::default()).chain(varied).chain(on_headphones)
}

/// `param` goes from its value in `context` to its lowest, to between, to its highest, and back.
fn play<E: Product>(
    bus: SpeakerLayout,
    context: Controls<E::Settings>,
    param: Option<&Param<E::Settings>>,
    input: fn(SpeakerLayout, usize) -> Audio,
) -> Audio {
    let positions = [None, Some(0.0), Some(0.3), Some(1.0), None];
    let (mut automated, mut audio) = (Automated::<E>::new(bus, context), input(bus, positions.len() * STEP_FRAMES));
    let step_frames = audio[0].len() / positions.len();
    for (step, position) in positions.into_iter().enumerate() {
        if let Some(param) = param {
            automated.set(param, position.map_or(param.get(&context), |position| param.scale.value_at(position)));
        }
        automated.play(&mut audio, step * step_frames..(step + 1) * step_frames, 256);
    }
    audio
}

/// A low tone from one side, and beside it tones that differ from channel to channel and count as diffuse.
fn tones(bus: SpeakerLayout, frames: usize) -> Audio {
    let channel = |index: usize| {
        let (lead_frames, amplitude) = [(3, 0.25), (0, 0.175)].get(index).copied().unwrap_or((0, 0.05));
        let own = sine(100.0 + 9.0 * index as f32, 0.05, frames, RATE_HZ);
        let mut samples = sum(&sine(220.0, amplitude, frames + 3, RATE_HZ)[lead_frames..], &own);
        amplio::internals::dsp::design::fade_in(&mut samples, SECOND / 20);
        samples
    };
    (0..bus.channels()).map(channel).collect()
}

fn music(bus: SpeakerLayout, frames: usize) -> Audio {
    mixes::song(1, frames).into_iter().chain(noise_bed(bus.channels() - 2, frames)).collect()
}

/// A talker in wind, at two microphones, for long enough to measure their spacing.
fn outdoors(bus: SpeakerLayout, frames: usize) -> Audio {
    let pair = microphones::Microphones::apart(8.0).hear_in_a_shoebox(&voice(1, 130.0, 8 * frames, RATE_HZ), 0.5, 0.4);
    let mut audio = mixes::mixed(&pair, &microphones::wind_over(&pair, -6.0));
    audio.resize(bus.channels(), vec![0.0; audio[0].len()]);
    audio
}

/// Against the input's loudest tone, or the output's peak if that is higher.
fn click_db(output: &Audio) -> f32 {
    let splash_db = output.iter().map(|channel| splash_db(channel, RATE_HZ)).fold(f32::MIN, f32::max);
    splash_db - 20.0 * worst(&output.concat()).max(0.25).log10()
}

#[test]
fn peak_guard_sets_in_and_lets_go_without_a_click() {
    fn loudest_click_db<E: Product>(bus: SpeakerLayout) -> f32 {
        let loud = Controls { output_gain_db: 12.0, ..Default::default() };
        let clicks_db =
            ["output-gain", "peak-guard"].map(|id| click_db(&play::<E>(bus, loud, E::Settings::param(id), tones)));
        clicks_db[0].max(clicks_db[1])
    }
    check(
        "Peak Guard, looking ahead: loudest click, dB",
        loudest_click_db::<DiffuseUpmixer>(SpeakerLayout::SURROUND_5_1),
        ..-50.0,
    );
    check(
        "Peak Guard, at once: loudest click, dB",
        loudest_click_db::<BinauralRenderer>(SpeakerLayout::STEREO),
        ..-44.0,
    );
}

#[test]
fn input_repair_sets_in_and_lets_go_without_a_click() {
    let one_sided = |bus, frames| only_in(0, 2, &tones(bus, 6 * frames)[0]);
    let output = play::<StereoWidener>(
        SpeakerLayout::STEREO,
        Controls::default(),
        amplio::WidenerSettings::param("input-repair"),
        one_sided,
    );
    assert!(worst(&output[1]) > 0.2);
    check("Input Repair: loudest click, dB", click_db(&output), ..-50.0);
}
