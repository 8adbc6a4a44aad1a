//! What all four windows have around their picture: the header, the meters, the deck and the footer.

mod banner;
mod comparing;
mod deck;
mod header;
mod presets;

use egui::{CursorIcon, Id, Rect, Role, Sense, Ui, UiBuilder, Vec2, ViewportCommand, WidgetInfo, vec2};

use super::pictures::{Picture, Scene};
use super::{Editable, Workspace, paint, theme, widgets};

const MARGIN: f32 = 10.0;
const HEADER_HEIGHT: f32 = 50.0;
const FOOTER_HEIGHT: f32 = 38.0;
const TAB_HEIGHT: f32 = 33.0;
const METERS_PADDING: f32 = 8.0;
const GAIN_HEIGHT: f32 = 86.0;
const GUARD_HEIGHT: f32 = 20.0;
const GRIP_SIZE: f32 = 16.0;

/// The window's parts, and what they remember from frame to frame.
#[derive(Default)]
pub struct Frame<S: Editable> {
    picture: S::Picture,
    header: header::Header<S>,
    banner: banner::Banner,
    fault_notice: banner::FaultNotice,
}

impl<S: Editable> Frame<S> {
    /// Draws the parts in the order that Tab visits them.
    pub fn show(&mut self, ui: &mut Ui, scene: &mut Scene<S>, workspace: &Workspace<S>) {
        widgets::return_focus(ui);
        // Some hosts ignore the smallest size. Cropping then keeps more in working order than squeezing would.
        let window = Rect::from_min_size(ui.max_rect().min, ui.max_rect().size().max(S::MIN_SIZE));
        ui.painter().rect_filled(window, 0.0, theme::WINDOW);
        let inside = window.shrink(MARGIN);
        let body = inside.with_min_y(window.top() + HEADER_HEIGHT).with_max_y(window.bottom() - FOOTER_HEIGHT);
        let deck_height = (0.225 * window.height()).clamp(138.0, 190.0);
        let (upper, deck) = paint::split_top(body, body.height() - deck_height - theme::GAP);
        let channels = S::Picture::metered_channels(&scene.settings(), &scene.track);
        let meters_width = widgets::meters_width(channels) + 2.0 * METERS_PADDING;
        let (picture, meters) = paint::split_left(upper, upper.width() - meters_width - theme::GAP);

        self.header.show(ui, scene.edits, workspace, inside.with_min_y(window.top()).with_max_y(body.top()));
        Self::show_controls(ui, scene, workspace, deck);
        self.show_picture(ui, scene, picture);
        show_meters(ui, scene, channels, meters);
        self.fault_notice.show(ui, scene, picture);
        self.banner.show(ui, scene.edits.host(), &mut self.header.presets.error, picture);
        resize_grip(ui, S::MIN_SIZE);
    }

    /// The deck, and the footer under it. The tabs come first, so that Tab leads from one on to its rows.
    fn show_controls(ui: &mut Ui, scene: &mut Scene<S>, workspace: &Workspace<S>, deck: Rect) {
        let footer = deck.with_min_y(deck.bottom()).with_max_y(deck.bottom() + FOOTER_HEIGHT);
        let footer = footer.shrink2(vec2(theme::PANEL_RADIUS, 0.0));
        let (tabs, comparing) = paint::split_left(footer, footer.width() - comparing::WIDTH - theme::GAP);
        let groups = deck::tabbed_groups();
        let open_name = workspace.lock().open_group.clone();
        let open = groups.iter().find(|group| Some(group.name) == open_name.as_deref());
        if let Some(clicked) = deck::show_tabs(ui, scene.edits, groups, open, tabs.with_max_y(tabs.top() + TAB_HEIGHT))
        {
            workspace.lock().open_group = Some(clicked.name.to_owned()).filter(|name| Some(name) != open_name.as_ref());
            ui.request_repaint();
        }
        deck::show(ui, scene, open, deck);
        comparing::show(ui, scene, comparing);
    }

    fn show_picture(&mut self, ui: &mut Ui, scene: &mut Scene<S>, rect: Rect) {
        let is_bypassed = scene.edits.controls().bypass;
        let mut picture_ui = ui.new_child(UiBuilder::new().max_rect(rect));
        picture_ui.multiply_opacity(if is_bypassed { theme::DIMMED } else { 1.0 });
        self.picture.show(&mut picture_ui, scene, rect);
        comparing::mark(ui, scene.edits, rect);
    }
}

fn show_meters<S: Editable>(ui: &mut Ui, scene: &mut Scene<S>, channels: [usize; 2], rect: Rect) {
    ui.painter().rect_filled(rect, theme::PANEL_RADIUS, theme::PANEL);
    let inside = rect.shrink2(vec2(METERS_PADDING, 6.0)).with_min_y(rect.top() + theme::PADDING);
    let (inside, guard) = paint::split_top(inside, inside.height() - GUARD_HEIGHT - theme::GAP);
    let (meters, gain) = paint::split_top(inside, inside.height() - GAIN_HEIGHT - theme::GAP);
    let applies = !scene.edits.controls().bypass;
    widgets::knob(ui, scene.edits, S::known("output-gain"), gain, applies);
    show_peak_guard(ui, scene, guard, applies);
    widgets::meters(ui, scene.levels, scene.monitor, channels, meters);
}

/// The switch, and beside it how much is held back.
fn show_peak_guard<S: Editable>(ui: &Ui, scene: &mut Scene<S>, rect: Rect, applies: bool) {
    const FIGURE_WIDTH: f32 = 33.0;
    let rect = Rect::from_center_size(rect.center(), vec2(112.0, rect.height()));
    widgets::switch(
        ui,
        scene.edits,
        S::known("peak-guard"),
        rect.with_max_x(rect.right() - FIGURE_WIDTH - 2.0),
        applies,
    );
    let gain_db = Some(-scene.levels.peak_reduction_db).filter(|gain_db| *gain_db <= -0.05);
    let (place, light) = (rect.with_min_x(rect.right() - FIGURE_WIDTH), gain_db.map(|_| theme::WARM));
    widgets::figure(ui, place, ("Peak Guard reduction", Role::Status), gain_db, light)
        .on_hover_text("How much Peak Guard holds back, in dB");
}

/// The corner that resizes the window, for hosts that give it no border to drag.
fn resize_grip(ui: &Ui, min_size: Vec2) {
    let corner = ui.max_rect().max;
    let rect = Rect::from_min_max(corner - Vec2::splat(GRIP_SIZE), corner);
    let grip = ui.interact(rect, Id::unique("grip"), Sense::DRAG).on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
    grip.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Resize"));
    for length in [4.0, 8.0] {
        let tip = corner - Vec2::splat(3.0);
        ui.painter().line_segment([tip - vec2(length, 0.0), tip - vec2(0.0, length)], (1.0, theme::FAINT));
    }
    // The drag's delta would not do: on Windows it is zero once the pointer has left the window.
    let origin = ui.input(|input| input.pointer.press_origin());
    if let Some(pointer) = grip.interact_pointer_pos().filter(|&pointer| origin.is_some_and(|from| from != pointer)) {
        let size = (pointer + rect.size() / 2.0 - ui.max_rect().min).max(min_size).round();
        if size != ui.max_rect().size().round() {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
        }
    }
}
