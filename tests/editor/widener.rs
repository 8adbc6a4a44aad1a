//! What the Stereo Widener's picture shows, and what dragging in it sets.

use std::sync::atomic::Ordering::Relaxed;

use amplio::internals::widener;
use egui::vec2;

use crate::support::{RATE_HZ, noise, scaled, sine, sum};
use crate::window::Window;

#[test]
fn the_threshold_line_stays_under_the_pointer() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let (from, two_khz) = (window.rect("Threshold line").center(), window.centre_of_text("2k"));
    window.drag("Threshold line", vec2(two_khz.x - from.x, 0.0));
    assert!((window.settings().threshold_hz - 2000.0).abs() < 30.0, "{}", window.settings().threshold_hz);
    assert_eq!(window.plugin.state().gestures.len(), 1);
}

#[test]
fn the_widener_reads_the_correlation_of_what_plays() {
    for (right_gain, expected) in [(0.5, "+1.00"), (-1.0, "−1.00")] {
        let mut window = Window::<widener::WidenerSettings>::open();
        let left = noise(1, 8192);
        window.play(vec![left.clone(), scaled(&left, right_gain)]);
        window.wait(0.1);
        assert_eq!(window.reading("Stereo field"), expected);
    }
}

#[test]
fn a_split_follows_the_pointer_and_stops_at_its_neighbour() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let drag_to = |window: &mut Window<_>, line: &str, mark: &str| {
        let by = window.centre_of_text(mark).x - window.rect(line).center().x;
        window.drag(line, vec2(by, 0.0));
    };
    drag_to(&mut window, "Split 1 line", "50");
    drag_to(&mut window, "Split 3 line", "2k");
    drag_to(&mut window, "Split 2 line", "10k");
    let splits_hz = window.settings().splits_hz;
    assert!(splits_hz.iter().zip([50.0, 2000.0, 2000.0]).all(|(hz, to)| (hz / to - 1.0).abs() < 0.02), "{splits_hz:?}");
    assert_eq!(window.plugin.state().gestures.len(), 3);
}

#[test]
fn a_split_that_lies_under_the_one_before_moves_from_where_it_is_drawn() {
    let mut window = Window::<widener::WidenerSettings>::open();
    window.automate(|settings| settings.splits_hz = [120.0, 4000.0, 2000.0]);
    let by = window.centre_of_text("10k").x - window.rect("Split 3 line").center().x;
    window.drag("Split 3 line", vec2(by, 0.0));
    assert!((window.settings().splits_hz[2] - 10_000.0).abs() < 200.0, "{:?}", window.settings().splits_hz);
}

#[test]
fn a_band_drags_to_its_width_and_a_double_click_resets_it() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let height = window.rect("Split 1 line").height();
    window.drag("Band 1 bar", vec2(0.0, height));
    window.drag("Band 3 bar", vec2(0.0, -height / 4.0));
    assert_eq!(window.settings().band_widths_percent.map(f32::round), [0.0, 100.0, 150.0, 100.0]);
    window.wait(1.0);
    window.click_at(window.rect("Band 1 bar").center(), 2);
    assert_eq!(window.settings().band_widths_percent.map(f32::round), [100.0, 100.0, 150.0, 100.0]);
}

#[test]
fn each_band_reads_its_own_correlation_and_what_guard_holds_back() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let [low, high] = [500.0, 3000.0].map(|hz| sine(hz, 0.2, 8192, RATE_HZ));
    window.monitor.readout.held_back[2].store(0.4, Relaxed);
    for _ in 0..20 {
        window.play(vec![sum(&low, &high), sum(&low, &scaled(&high, -1.0))]);
        window.wait(0.1);
    }
    let row = |window: &Window<_>, name: &str| [1, 2, 3, 4].map(|band| window.reading(&format!("Band {band} {name}")));
    assert_eq!(row(&window, "correlation"), ["–", "+1.00", "−1.00", "–"]);
    assert_eq!(row(&window, "held back"), ["–", "0 %", "40 %", "–"]);
    window.automate(|settings| settings.guard = false);
    assert_eq!(row(&window, "held back"), ["–"; 4]);
}

#[test]
fn one_band_is_soloed_at_a_time_and_a_new_window_hears_all() {
    let mut window = Window::<widener::WidenerSettings>::open();
    for (click, soloed) in [(2, 2), (4, 4), (4, 0), (1, 1)] {
        window.click(&format!("Solo band {click}"));
        assert_eq!(window.monitor.readout.soloed_band.load(Relaxed), soloed);
    }
    assert!(window.plugin.state().gestures.is_empty());
    window.reopen();
    assert_eq!(window.monitor.readout.soloed_band.load(Relaxed), 0);
}

#[test]
fn a_faulty_input_is_named_and_one_click_repairs_it() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let left = noise(1, 2 * crate::support::SECOND);
    window.play(vec![left.clone(), scaled(&left, -1.0)]);
    window.wait(0.1);
    assert_eq!(window.alerts(), ["In the input: one channel is inverted"]);
    window.click("Repair");
    assert!(window.plugin.state().controls.input_repair);
    assert!(window.alerts().is_empty() && window.find("Repaired: one channel is inverted").is_some());
}

#[test]
fn a_hidden_finding_stays_away_until_another_is_made() {
    let mut window = Window::<widener::WidenerSettings>::open();
    let alerts_after = |window: &mut Window<_>, seconds: usize, right_gain: f32| {
        let left = noise(1, seconds * crate::support::SECOND);
        window.play(vec![left.clone(), scaled(&left, right_gain)]);
        window.wait(0.1);
        window.alerts()
    };
    assert_eq!(alerts_after(&mut window, 2, 0.0), ["In the input: the right channel is silent"]);
    window.click("Hide this finding");
    assert!(alerts_after(&mut window, 1, 0.0).is_empty() && !window.plugin.state().controls.input_repair);
    assert_eq!(alerts_after(&mut window, 5, -1.0), ["In the input: one channel is inverted"]);
}
