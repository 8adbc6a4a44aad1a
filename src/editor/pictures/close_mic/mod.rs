//! The Close-Mic Enhancer's picture: direction against frequency, the scene from above, and where it is placed.

mod map;
mod stage;

use std::sync::atomic::Ordering::Relaxed;

use egui::{Rect, Ui};

use self::map::Map;
use super::{Picture, Scene};
use crate::close_mic::{CloseMicReadout, CloseMicSettings, MAP_BANDS, MAP_DIRECTIONS};
use crate::dsp::leaky::Leak;
use crate::editor::paint;
use crate::params::Param;

const AVERAGE_S: f32 = 0.25;
/// How far below the brightest a cell turns black.
const RANGE_DB: f32 = 24.0;
/// How much of a band's distance from the loudest is made up, so that the quiet treble shows too.
const LEVELLING: f32 = 0.7;
/// Power under this, -90 dB, is not brightened further.
const QUIETEST_POWER: f32 = 1e-9;

#[derive(Default)]
pub struct CloseMic {
    heat: Heat,
    map: Map,
}

impl Picture<CloseMicSettings> for CloseMic {
    fn show(&mut self, ui: &mut Ui, scene: &mut Scene<CloseMicSettings>, rect: Rect) {
        self.heat.update(scene.readout, scene.levels.step_s);
        let (map, side) = paint::split_left(rect, 0.62 * rect.width());
        let (stage, placement) = paint::split_top(side, 0.62 * side.height());
        self.map.show(ui, scene, map, &self.heat);
        stage::show(ui, scene, stage, &self.heat);
        stage::show_placement(ui, scene, placement, &self.heat);
    }

    fn is_replaced(param: &Param<CloseMicSettings>, scene: &Scene<CloseMicSettings>) -> bool {
        param.id == "mic-spacing" && settings_in_use(scene) != scene.settings()
    }
}

/// The settings with the spacing that the effect goes by, which Auto Spacing may have replaced.
fn settings_in_use(scene: &Scene<CloseMicSettings>) -> CloseMicSettings {
    let settings = scene.settings();
    let adopted_cm = scene.readout.adopted_spacing_cm().filter(|_| settings.auto_spacing);
    CloseMicSettings { mic_spacing_cm: adopted_cm.unwrap_or(settings.mic_spacing_cm), ..settings }
}

/// Averaged power by band and direction.
struct Heat {
    powers: [[f32; MAP_DIRECTIONS]; MAP_BANDS],
    /// From 0 to 1, by band and direction.
    brightness: [[f32; MAP_DIRECTIONS]; MAP_BANDS],
}

impl Default for Heat {
    fn default() -> Self {
        Self { powers: [[0.0; MAP_DIRECTIONS]; MAP_BANDS], brightness: [[0.0; MAP_DIRECTIONS]; MAP_BANDS] }
    }
}

impl Heat {
    fn update(&mut self, readout: &CloseMicReadout, step_s: f32) {
        let leak = Leak::new(AVERAGE_S, step_s);
        for (power, now) in self.powers.as_flattened_mut().iter_mut().zip(readout.map.as_flattened()) {
            leak.average(power, now.load(Relaxed));
        }
        let highest = |powers: &[f32]| powers.iter().copied().fold(QUIETEST_POWER, f32::max);
        let loudest = highest(self.powers.as_flattened());
        for (brightness, powers) in self.brightness.iter_mut().zip(&self.powers) {
            let reference = loudest * (highest(powers) / loudest).powf(LEVELLING);
            *brightness = powers.map(|power| (1.0 + 10.0 * (power / reference).log10() / RANGE_DB).clamp(0.0, 1.0));
        }
    }

    /// How much sound comes from each direction over all bands, the most being 1 unless there is next to none.
    fn profile(&self) -> [f32; MAP_DIRECTIONS] {
        let sums: [f32; MAP_DIRECTIONS] =
            std::array::from_fn(|direction| self.brightness.iter().map(|band| band[direction].powi(3)).sum());
        let highest = sums.into_iter().fold(1.0, f32::max);
        sums.map(|sum| sum / highest)
    }
}

/// A smooth curve past `values`, read at a fractional index: a quadratic B-spline, which never overshoots.
fn smooth_at(values: &[f32], index: f32) -> f32 {
    let nearest = index.round();
    let offset = index - nearest;
    let at = |step: f32| values[((nearest + step) as usize).min(values.len() - 1)];
    0.5 * (0.5 - offset).powi(2) * at(-1.0)
        + (0.75 - offset * offset) * at(0.0)
        + 0.5 * (0.5 + offset).powi(2) * at(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_treble_source_shows_beside_a_loud_bass_one_and_silence_is_black() {
        let (readout, mut heat) = (CloseMicReadout::default(), Heat::default());
        heat.update(&readout, 0.1);
        assert_eq!(heat.profile(), [0.0; MAP_DIRECTIONS]);

        readout.map[2][5].store(1e-2, Relaxed);
        readout.map[28][33].store(1e-6, Relaxed);
        heat.update(&readout, 0.1);
        assert_eq!(heat.brightness[2][5], 1.0);
        assert!((0.4..0.6).contains(&heat.brightness[28][33]));
        assert_eq!(heat.brightness.as_flattened().iter().filter(|&&cell| cell > 0.0).count(), 2);
    }
}
