use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::plan::TRANSFORM_COST;
use super::*;
use crate::support::{
    RATE_HZ, SECOND, band_differences_db, convolved, impulse, noise, null_db, reverberation, sum, worst,
};

fn run(convolver: &mut Convolver, inputs: &[Vec<f32>], block_sizes: &[usize]) -> [Vec<f32>; 2] {
    let frames = inputs[0].len();
    let (mut start, [mut left, mut right]) = (0, [vec![0.0; frames], vec![0.0; frames]]);
    let mut sizes = block_sizes.iter().cycle();
    while start < frames {
        let end = frames.min(start + sizes.next().unwrap());
        let blocks: Vec<&[f32]> = inputs.iter().map(|input| &input[start..end]).collect();
        convolver.process(&blocks, &mut [&mut left[start..end], &mut right[start..end]]);
        start = end;
    }
    [left, right]
}

fn one_path(response: &[f32]) -> [Path<'_>; 1] {
    [Path { input: 0, output: 0, response }]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_lengths_and_blocks_match_direct_convolution(
        silence in prop_oneof![Just(0usize), 0..200usize, 0..2500usize],
        lengths in prop::array::uniform3(prop_oneof![1..130usize, 1..6000usize]),
        block_sizes in prop::collection::vec(prop_oneof![1..4usize, 1..3000usize], 1..6),
        pause in 0..6000usize,
    ) {
        let responses = lengths.map(|length| [vec![0.0; silence], noise(length as u64, length)].concat());
        let paths = [(0, 0), (1, 0), (1, 1)].into_iter().zip(&responses);
        let paths: Vec<Path> = paths.map(|((input, output), response)| Path { input, output, response }).collect();
        let mut inputs = [noise(1, 10_000), noise(2, 10_000)];
        inputs[1][1000..1000 + pause].fill(0.0);

        let [left, right] = run(&mut Convolver::new(Arc::new(Filters::new(2, 2, &paths))), &inputs, &block_sizes);
        let [a, b, c] = [0, 1, 2].map(|path| convolved(&inputs[paths[path].input], &responses[path]));
        prop_assert!(null_db(&left, &sum(&a, &b)) < -100.0);
        prop_assert!(null_db(&right, &c) < -100.0);
    }
}

#[test]
fn whole_blocks_and_short_calls_in_any_turn_match_direct_convolution() {
    const INPUTS: usize = 11;
    let mut inputs: Vec<Vec<f32>> = (0..INPUTS as u64).map(|seed| noise(seed, 3072)).collect();
    inputs[1][300..2500].fill(0.0);
    inputs[2][500..900].fill(0.0);
    let turns: [&[usize]; 5] = [&[256], &[256, 1, 255], &[512, 64, 192, 100, 156], &[441], &[128, 128, 1024]];
    for silence in [0, 70, 130, 250] {
        let response = |path| [vec![0.0; silence], noise(100 + path as u64, 16_384 - silence)].concat();
        let responses: Vec<Vec<f32>> = (0..2 * INPUTS).map(response).collect();
        let paths = responses.iter().enumerate();
        let paths: Vec<Path> = paths.map(|(at, response)| Path { input: at / 2, output: at % 2, response }).collect();
        let filters = Arc::new(Filters::new(INPUTS, 2, &paths));
        // From 128 frames on, a first stage of that block may be cheaper.
        assert!(filters.shortcut.is_some() || silence >= 128, "after {silence} frames");
        let exact = [0, 1].map(|output| {
            let parts = paths.iter().skip(output).step_by(2).map(|path| convolved(&inputs[path.input], path.response));
            parts.reduce(|total, part| sum(&total, &part)).unwrap()
        });
        let mut convolver = Convolver::new(filters);
        for block_sizes in turns {
            for (heard, exact) in run(&mut convolver, &inputs, block_sizes).iter().zip(&exact) {
                assert!(null_db(heard, exact) < -125.0, "{silence}, {block_sizes:?}: {}", null_db(heard, exact));
            }
            run(&mut convolver, &vec![noise(3, 1024); INPUTS], &[256]);
            convolver.reset();
        }
    }
}

#[test]
fn an_input_whose_taps_all_come_early_is_heard_in_whole_blocks() {
    let (responses, inputs) = ([noise(1, 2000), noise(2, 200)], [noise(3, 4096), noise(4, 4096)]);
    let paths = [0, 1].map(|path| Path { input: path, output: path, response: &responses[path] });
    let filters = Filters::new(2, 2, &paths);
    assert!(filters.stages.iter().any(|stage| stage.plan.follows_shortcut()));
    let [_, heard] = run(&mut Convolver::new(Arc::new(filters)), &inputs, &[256]);
    assert!(null_db(&heard, &convolved(&inputs[1], &responses[1])) < -125.0);
}

#[test]
fn long_response_comes_out_whole_after_a_silence_and_after_a_reset() {
    let response = noise(1, 3 * SECOND);
    let mut convolver = Convolver::new(Arc::new(Filters::new(1, 2, &one_path(&response))));
    run(&mut convolver, &[noise(2, 30_001)], &[100]);
    convolver.reset();
    for _ in 0..2 {
        let [heard, _] = run(&mut convolver, &[impulse(4 * SECOND + 7)], &[333]);
        assert!(null_db(&heard, &[response.clone(), vec![0.0; SECOND + 7]].concat()) < -100.0);
    }
}

#[test]
fn sound_that_wakes_an_idle_convolver_at_any_frame_comes_out_whole() {
    let response = noise(1, 5000);
    let mut convolver = Convolver::new(Arc::new(Filters::new(1, 2, &one_path(&response))));
    for (pause, block_frames) in [(0, 256), (1, 256), (333, 7), (1500, 100), (2047, 256), (4000, 32)] {
        let input = [noise(2, 1000), vec![0.0; convolver.settling_frames + 300 + pause], noise(3, 6000)].concat();
        let [heard, _] = run(&mut convolver, std::slice::from_ref(&input), &[block_frames]);
        assert!(null_db(&heard, &convolved(&input, &response)) < -120.0, "{pause}");
        run(&mut convolver, &[vec![0.0; 5000]], &[256]);
    }
}

#[test]
fn no_step_of_a_long_stage_does_more_than_its_share_and_half_a_transform() {
    let response = noise(1, 2 * SECOND);
    let paths: Vec<Path> =
        (0..22).map(|path| Path { input: path / 2, output: path % 2, response: &response }).collect();
    let filters = Filters::new(11, 2, &paths);
    assert!(filters.stages.last().unwrap().plan.working_times().len() >= 400);
    for (stage, jobs) in filters.stages.iter().flat_map(|stage| stage.jobs.iter().map(move |jobs| (stage, jobs))) {
        let load_at = |time: usize| {
            jobs.iter().filter(|(due, _)| *due == time).map(|(_, job)| job.cost(stage.plan.block_frames)).sum()
        };
        let loads: Vec<usize> = stage.plan.working_times().into_iter().map(load_at).collect();
        let share = loads.iter().sum::<usize>().div_ceil(loads.len());
        assert!(
            loads.iter().all(|&load| load <= share + TRANSFORM_COST * stage.plan.block_frames / 2),
            "{:?}: {loads:?}",
            stage.plan
        );
    }
}

#[test]
fn band_limited_tail_saves_work_keeps_its_spectrum_and_does_not_alias() {
    let response = reverberation(1, 0.8, SECOND, RATE_HZ);
    let limited = Arc::new(Filters::band_limited(1, 2, &one_path(&response)));
    assert!(limited.products_per_frame() < 0.85 * Filters::new(1, 2, &one_path(&response)).products_per_frame());

    let [heard, _] = run(&mut Convolver::new(limited.clone()), &[impulse(SECOND)], &[512]);
    assert!(worst(&band_differences_db(&heard, &response, 50.0..=20_000.0, RATE_HZ)) < 1.0);

    // Aliasing would make the response depend on where in a block the sound falls.
    let signal = noise(2, SECOND);
    let [played, _] = run(&mut Convolver::new(limited), std::slice::from_ref(&signal), &[512]);
    let [steady, _] = run(&mut Convolver::new(Arc::new(Filters::new(1, 2, &one_path(&heard)))), &[signal], &[512]);
    assert!(null_db(&played, &steady) < -60.0, "{}", null_db(&played, &steady));
}

#[test]
fn short_filters_share_the_spectra_of_whole_blocks_of_the_same_input_alone() {
    const BLOCK: usize = ShortConvolver::BLOCK_FRAMES;
    let (input, late) = (noise(1, 8 * BLOCK), [vec![0.0; 700], noise(2, 900)].concat());
    let mut convolver = Convolver::new(Arc::new(Filters::prompt(1, 2, &one_path(&late))));
    let (taps, mut short, mut filters) =
        ([noise(3, BLOCK), noise(4, 9)], ShortConvolver::default(), Default::default());
    short.design(taps.each_ref().map(|taps| taps.iter().copied().enumerate()), &mut filters);

    run(&mut convolver, &[input[..5 * BLOCK].to_vec()], &[100]);
    let (past, block) = input[3 * BLOCK + 1..5 * BLOCK].split_at(BLOCK - 1);
    short.add(convolver.spectrum_ending_with(0, [past, block]).unwrap(), &filters);
    let [mut left, mut right] = [[0.0; BLOCK]; 2];
    short.drain_into(&mut [&mut left, &mut right]);
    for (output, taps) in [left, right].iter().zip(&taps) {
        assert!(null_db(output, &convolved(&input, taps)[4 * BLOCK..5 * BLOCK]) < -120.0);
    }

    assert!(convolver.spectrum_ending_with(0, [&[&[0.5], &past[1..]].concat(), block]).is_none());
    run(&mut convolver, &[input[5 * BLOCK..][..64].to_vec()], &[64]);
    assert!(convolver.spectrum_ending_with(0, [&[], &input[4 * BLOCK + 64..5 * BLOCK + 64]]).is_none());
}
