//! What the SVG figures of measurements share: a canvas, colours and a logarithmic axis.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::{Error, Result};

pub type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// These three are told apart with any colour vision.
pub const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub const AZURE: RGBColor = RGBColor(0, 114, 178);
pub const TEAL: RGBColor = RGBColor(0, 158, 115);
pub const INK: RGBColor = RGBColor(40, 40, 40);
pub const FAINT: RGBColor = RGBColor(222, 222, 222);

pub struct Figure<'a>(pub DrawingArea<SVGBackend<'a>, Shift>);

/// The text of an SVG file.
pub fn svg(width: i32, height: i32, draw: impl FnOnce(&Figure) -> Drawn) -> Result<String> {
    crate::tasks::slice::picture::embed_font();
    let mut text = String::new();
    let figure = Figure(
        SVGBackend::with_string(&mut text, (width as u32, height as u32)).into_drawing_area(),
    );
    let drawn =
        figure.0.fill(&WHITE).and_then(|()| draw(&figure)).and_then(|()| figure.0.present());
    drop(figure);
    drawn.map(|()| text).map_err(|cause| Error::failed(format!("cannot draw the chart: {cause}")))
}

impl Figure<'_> {
    pub fn text(
        &self,
        text: &str,
        at: (i32, i32),
        size: u32,
        color: RGBColor,
        anchor: HPos,
    ) -> Drawn {
        let style =
            ("sans-serif", size).into_font().color(&color).pos(Pos::new(anchor, VPos::Center));
        // The backend escapes markup, but XML has no way to write control characters.
        self.0.draw_text(&text.replace(char::is_control, " "), &style, at)
    }
}

/// The pixel of a value on a logarithmic axis, given the pixel and the value at each end.
pub fn position([(left, least), (right, most)]: [(i32, f64); 2], value: f64) -> i32 {
    let share = (value.clamp(least, most) / least).ln() / (most / least).ln();
    left + (share * f64::from(right - left)).round() as i32
}
