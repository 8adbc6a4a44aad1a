//! Messages over the picture: trouble that must be read in full, and what Input Repair has found.

use egui::{Align2, Id, Rect, Role, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::editor::pictures::Scene;
use crate::editor::widgets::{BUTTON_HEIGHT, Icon, button, button_width, icon_button};
use crate::editor::{Editable, Host, paint, theme};
use crate::files::FileKind;
use crate::rack::InputFaults;

const SLOTS: [FileKind; 3] = [FileKind::Head, FileKind::Room, FileKind::Eq];
const SIDE_WIDTH: f32 = 38.0;

/// Shows a preset's error, or else the host's notice, or else the first file error that has not been dismissed.
#[derive(Default)]
pub struct Banner {
    dismissed_errors: [Option<String>; SLOTS.len()],
}

impl Banner {
    pub fn show<S: 'static>(&mut self, ui: &Ui, host: &dyn Host<S>, preset_error: &mut Option<String>, picture: Rect) {
        if let Some(error) = preset_error {
            if banner(ui, picture, error) {
                *preset_error = None;
            }
            return;
        }
        if let Some(notice) = host.notice() {
            if banner(ui, picture, &notice) {
                host.dismiss_notice();
            }
            return;
        }
        for (slot, dismissed) in SLOTS.into_iter().zip(&mut self.dismissed_errors) {
            let status = host.file_status(slot);
            match status.error.filter(|_| !status.is_loading) {
                // The same error after another attempt is news again.
                None => *dismissed = None,
                Some(error) if dismissed.as_ref() != Some(&error) => {
                    if banner(ui, picture, &error) {
                        *dismissed = Some(error);
                    }
                    return;
                }
                Some(_) => (),
            }
        }
    }
}

/// Returns whether the user has dismissed it.
fn banner(ui: &Ui, picture: Rect, message: &str) -> bool {
    let (painter, room) = (ui.painter(), picture.shrink(6.0));
    let galley = paint::fitted(painter, room.size() - vec2(2.0 * SIDE_WIDTH, 24.0), message, theme::BODY, theme::TEXT);
    let rect = room.with_max_y(room.top() + galley.size().y + 24.0);
    let response = ui.interact(rect, Id::unique("banner"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Alert, true, message));
    paint::boxed(painter, rect, 6.0, theme::PANEL.lerp_to_gamma(theme::ALARM, 0.14), theme::ALARM);
    painter.galley(rect.min + vec2(SIDE_WIDTH, 12.0), galley, theme::TEXT);

    let sign = rect.min + Vec2::splat(SIDE_WIDTH / 2.0);
    painter.circle_filled(sign, 8.0, theme::ALARM);
    painter.text(sign, Align2::CENTER_CENTER, "!", theme::strong(12.0), theme::WELL);
    let cross = Rect::from_center_size(rect.right_top() + vec2(-SIDE_WIDTH, SIDE_WIDTH) / 2.0, Vec2::splat(24.0));
    icon_button(ui, cross, Icon::Cross, "Dismiss")
}

/// Says at the foot of the picture what is wrong with the input, and offers to repair it.
#[derive(Default)]
pub struct FaultNotice {
    /// It stays away while the same is found again, as after each start of playback.
    dismissed: InputFaults,
}

impl FaultNotice {
    pub fn show<S: Editable>(&mut self, ui: &Ui, scene: &mut Scene<S>, picture: Rect) {
        const REPAIR: &str = "Repair";
        let faults = scene.monitor.input_faults();
        let is_news = !faults.is_none() && !faults.is_like(self.dismissed);
        let Some(param) = S::param("input-repair").filter(|_| is_news) else { return };
        let is_on = scene.edits.controls().input_repair;
        let (start, colour) = if is_on { ("Repaired", theme::EDGE) } else { ("In the input", theme::WARM) };
        let text = format!("{start}: {faults}");
        let (painter, button_width) = (ui.painter(), if is_on { 0.0 } else { button_width(ui, REPAIR) });
        let width = paint::text_width(painter, &text, theme::BODY) + button_width + BUTTON_HEIGHT + 33.0;
        let rect = Align2::CENTER_BOTTOM.align_size_within_rect(vec2(width, BUTTON_HEIGHT + 10.0), picture.shrink(6.0));
        paint::boxed(painter, rect, 6.0, theme::PANEL, colour);
        painter.text(rect.left_center() + vec2(14.0, 0.0), Align2::LEFT_CENTER, &text, theme::BODY, theme::TEXT);
        ui.interact(rect, Id::unique("input faults"), Sense::CLICK | Sense::DRAG)
            .widget_info(|| WidgetInfo::labeled(if is_on { Role::Status } else { Role::Alert }, true, &text));
        let cross = rect.shrink(5.0).with_min_x(rect.right() - 5.0 - BUTTON_HEIGHT);
        let place = cross.with_min_x(cross.left() - 5.0 - button_width).with_max_x(cross.left() - 5.0);
        if !is_on && button(ui, place, REPAIR, param.help) {
            scene.edits.set(param, 1.0);
        }
        if icon_button(ui, cross, Icon::Cross, "Hide this finding") {
            self.dismissed = faults;
        }
    }
}
