//! Draws a map with its axes and legend, as SVG or PNG.

use std::io::Write;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use super::{Count, Map, Path, Slice};
use crate::{Error, Problem, Result};

/// Coordinates are whole numbers, so we draw in units this much finer than a displayed pixel.
const UNIT: i32 = 4;
/// In displayed pixels, as all sizes here are. A PNG has twice as many each way.
const SIZE: [i32; 2] = [800, 660];
/// The upper left corner of the map, and its side.
const CORNER: [i32; 2] = [90, 80];
const SIDE: i32 = 500;

const FONT: &str = "sans-serif";
const OUTSIDE: RGBColor = RGBColor(238, 238, 238);
const OTHER_WALLS: RGBColor = RGBColor(178, 24, 43);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
}

pub struct Picture<'a> {
    pub problem: &'a Problem,
    pub slice: &'a Slice,
    pub count: Count,
    pub map: &'a Map,
    /// Whether the slice's data are a point to mark.
    pub marks_data: bool,
}

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// Makes `"sans-serif"` a font inside the program, so that no system font is needed.
pub fn embed_font() {
    let registered = register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
    debug_assert!(registered.is_ok());
}

impl Picture<'_> {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        embed_font();
        let [width, height] = SIZE.map(|pixels| (pixels * UNIT) as u32);
        if format == Format::Svg {
            let mut text = String::new();
            self.draw(SVGBackend::with_string(&mut text, (width, height)))
                .map_err(Error::failed)?;
            let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
            let text =
                text.replacen(&size(width as i32, height as i32), &size(SIZE[0], SIZE[1]), 1);
            return Ok(out.write_all(text.as_bytes())?);
        }
        let mut fine = vec![0; (width * height * 3) as usize];
        self.draw(BitMapBackend::with_buffer(&mut fine, (width, height))).map_err(Error::failed)?;
        let mut encoder = png::Encoder::new(out, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(Error::failed)?;
        writer.write_image_data(&halved(&fine, width as usize)).map_err(Error::failed)?;
        writer.finish().map_err(Error::failed)
    }

    fn draw<B: DrawingBackend>(&self, backend: B) -> Drawn<B> {
        let area = backend.into_drawing_area();
        area.fill(&WHITE)?;
        self.draw_regions(&area)?;
        for (paths, colour) in
            [(&self.map.other_walls, OTHER_WALLS), (&self.map.discriminant, BLACK)]
        {
            paths.iter().try_for_each(|path| draw_path(&area, path, colour))?;
        }
        self.draw_axes(&area)?;
        self.draw_legend(&area)?;
        let (problem, axes) = (self.problem, &self.slice.axes);
        let title = problem.title().unwrap_or(&problem.name);
        draw_line_of_text(&area, title, 19, 28)?;
        let values = problem.parameters.iter().zip(&self.slice.data).enumerate();
        let fixed = values.filter(|(index, _)| axes.iter().all(|axis| axis.parameter != *index));
        let fixed: Vec<_> = fixed.map(|(_, (name, value))| format!("{name} = {value}")).collect();
        draw_line_of_text(&area, &fixed.join(",  "), 13, 56)?;
        area.present()
    }

    /// Each column reaches under the next ones, so that a viewer's smoothing leaves no seams.
    fn draw_regions<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let (cells, shares) = (self.map.mesh.cells, self.map.shares());
        let corner = |column: usize, row: usize| {
            place([column.min(cells), row].map(|k| k as f64 / cells as f64))
        };
        let nodes = Vec::from_iter(self.map.counts.iter().zip(&self.map.is_outside));
        let columns: Vec<_> = nodes.chunks(cells).collect();
        let mut left = 0;
        for equal in columns.chunk_by(PartialEq::eq) {
            let (right, mut bottom) = (left + equal.len(), 0);
            for run in equal[0].chunk_by(PartialEq::eq) {
                let corners =
                    [corner(left, bottom + run.len()), corner(right + cells.div_ceil(100), bottom)];
                let rank = shares.partition_point(|share| share.0 < *run[0].0);
                let colour = if *run[0].1 { OUTSIDE } else { colour(rank, &shares) };
                area.draw(&Rectangle::new(corners, colour.filled()))?;
                bottom += run.len();
            }
            left = right;
        }
        Ok(())
    }

    fn draw_axes<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let line = BLACK.stroke_width(UNIT as u32);
        let frame = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        area.draw(&PathElement::new(frame.map(place), line))?;
        let mut marked = [0.0; 2];
        for (index, axis) in self.slice.axes.iter().enumerate() {
            let (low, high) = (axis.low.to_f64(), axis.high.to_f64());
            let fraction = |value: f64| (value - low) / (high - low);
            marked[index] = fraction(self.slice.data[axis.parameter].to_f64());
            let outside = |fraction: f64, distance: i32| match index {
                0 => (place([fraction, 0.0]).0, place([0.0; 2]).1 + distance * UNIT),
                _ => (place([0.0; 2]).0 - distance * UNIT, place([0.0, fraction]).1),
            };
            let anchors = [Pos::new(HPos::Center, VPos::Top), Pos::new(HPos::Right, VPos::Center)];
            for (value, label) in tick_marks(low, high) {
                let ends = [0, 5].map(|distance| outside(fraction(value), distance));
                area.draw(&PathElement::new(ends, line))?;
                area.draw_text(&label, &font(13).pos(anchors[index]), outside(fraction(value), 9))?;
            }
            let turn = [FontTransform::None, FontTransform::Rotate270][index].clone();
            let style = font(16).transform(turn).pos(Pos::new(HPos::Center, VPos::Center));
            let name = &self.problem.parameters[axis.parameter];
            area.draw_text(name, &style, outside(0.5, [46, 70][index]))?;
        }
        if self.marks_data && marked.iter().all(|fraction| (0.0..=1.0).contains(fraction)) {
            draw_mark(area, place(marked))?;
        }
        Ok(())
    }

    fn draw_legend<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let shares = self.map.shares();
        let spacing = (SIDE / (shares.len() as i32 + 6)).min(24);
        let at = |x: i32, line: usize| {
            ((CORNER[0] + SIDE + 22 + x) * UNIT, (CORNER[1] + 8 + spacing * line as i32) * UNIT)
        };
        let label = |text: &str, x, line| {
            area.draw_text(text, &font(14).pos(Pos::new(HPos::Left, VPos::Center)), at(x, line))
        };
        let adjective = if self.count == Count::Real { "Real" } else { "Positive" };
        let noun = self.problem.noun();
        label(&format!("{adjective} {noun}"), 0, 0)?;
        let entry = |(rank, (count, _)): (usize, &(Option<usize>, f64))| {
            (
                colour(rank, &shares),
                count.map_or("not finite".into(), |count| {
                    format!("{count} of {}", self.map.complex)
                }),
            )
        };
        let outside =
            self.map.is_outside.contains(&true).then(|| (OUTSIDE, "outside the region".to_owned()));
        let mut line = 1;
        for (colour, text) in shares.iter().enumerate().map(entry).chain(outside) {
            let ((left, y), half) = (at(0, line), spacing * UNIT / 3);
            let swatch = [(left, y - half), (left + 24 * UNIT, y + half)];
            area.draw(&Rectangle::new(swatch, colour.filled()))?;
            label(&text, 34, line)?;
            line += 1;
        }
        line += 1;
        let walls = [
            (&self.map.discriminant, BLACK, "discriminant"),
            (&self.map.other_walls, OTHER_WALLS, "other walls"),
        ];
        for (_, colour, name) in walls.into_iter().filter(|(paths, ..)| !paths.is_empty()) {
            area.draw(&PathElement::new([at(0, line), at(24, line)], stroke(colour)))?;
            label(name, 34, line)?;
            line += 1;
        }
        if self.marks_data {
            draw_mark(area, at(12, line))?;
            label("the data", 34, line)?;
        }
        Ok(())
    }
}

fn place([x, y]: [f64; 2]) -> (i32, i32) {
    let scaled = |fraction: f64| (fraction * f64::from(SIDE * UNIT)).round() as i32;
    (CORNER[0] * UNIT + scaled(x), CORNER[1] * UNIT + scaled(1.0 - y))
}

fn font(size: i32) -> TextStyle<'static> {
    (FONT, size * UNIT * 6 / 5).into_font().into()
}

fn stroke(colour: RGBColor) -> ShapeStyle {
    colour.stroke_width(3 * UNIT as u32 / 2)
}

/// From pale yellow to blue, which stays ordered in grey and for the colour-blind.
fn colour(rank: usize, shares: &[(Option<usize>, f64)]) -> RGBColor {
    const STOPS: [[f64; 3]; 4] =
        [[255.0, 247.0, 200.0], [176.0, 222.0, 170.0], [84.0, 184.0, 198.0], [74.0, 112.0, 196.0]];
    if shares[rank].0.is_none() {
        return RGBColor(200, 200, 200);
    }
    let position = 3.0 * rank as f64 / (shares.len() - 1).max(2) as f64;
    let stop = (position as usize).min(2);
    let mix = |k: usize| {
        STOPS[stop][k] + (position - stop as f64) * (STOPS[stop + 1][k] - STOPS[stop][k])
    };
    RGBColor(mix(0) as u8, mix(1) as u8, mix(2) as u8)
}

fn draw_path<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    path: &Path,
    colour: RGBColor,
) -> Drawn<B> {
    let mut points: Vec<_> = path.iter().copied().map(place).collect();
    points.dedup();
    // A mitred join would throw a long spike from a cusp, so a path is broken at sharp turns.
    let is_sharp = |three: &[(i32, i32)]| {
        let [a, b, c] = [three[0], three[1], three[2]];
        (b.0 - a.0) * (c.0 - b.0) + (b.1 - a.1) * (c.1 - b.1) <= 0
    };
    if points.len() < 2 {
        return Ok(());
    }
    let turns = (1..points.len() - 1).filter(|&index| is_sharp(&points[index - 1..]));
    let mut start = 0;
    for end in turns.chain([points.len() - 1]) {
        area.draw(&PathElement::new(&points[start..=end], stroke(colour)))?;
        start = end;
    }
    Ok(())
}

fn draw_mark<B: DrawingBackend>(area: &DrawingArea<B, Shift>, centre: (i32, i32)) -> Drawn<B> {
    area.draw(&Circle::new(centre, 4 * UNIT, WHITE.filled()))?;
    area.draw(&Circle::new(centre, 3 * UNIT, RGBColor(230, 97, 1).filled()))
}

/// The user's text, without control characters, which XML forbids, and cut to the width.
fn draw_line_of_text<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    size: i32,
    y: i32,
) -> Drawn<B> {
    let room = ((SIZE[0] - CORNER[0]) * 9 / (5 * size)) as usize;
    let is_printable = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut shown: String =
        text.chars().take(room).map(|c| if is_printable(c) { c } else { ' ' }).collect();
    shown.extend(text.chars().nth(room).map(|_| '…'));
    let style = font(size).pos(Pos::new(HPos::Left, VPos::Center));
    area.draw_text(&shown, &style, (CORNER[0] * UNIT, y * UNIT))
}

/// Round values in a range, with their labels.
fn tick_marks(low: f64, high: f64) -> Vec<(f64, String)> {
    let least = (high - low) / 8.0;
    let power = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
    let (exponent, first) = (step.log10().floor(), (low / step - 1e-9).ceil());
    let values =
        (0..10).map(|k| (first + f64::from(k)) * step).filter(|&value| value <= high + step * 1e-9);
    let label = |value: f64| match exponent {
        _ if value == 0.0 => "0".into(),
        -5.0..=5.0 => format!("{value:.*}", -exponent as usize),
        _ => format!("{value:.*e}", (value.abs().log10().floor() - exponent) as usize),
    };
    values.map(|value| (value, label(value))).collect()
}

/// Averages each square of four RGB pixels.
fn halved(pixels: &[u8], width: usize) -> Vec<u8> {
    let row = 3 * width;
    let mean = |rows: &[u8], k: usize| {
        let first = k / 3 * 6 + k % 3;
        ([0, 3, row, row + 3].map(|step| u16::from(rows[first + step])).iter().sum::<u16>() / 4)
            as u8
    };
    pixels.chunks(2 * row).flat_map(|rows| (0..row / 2).map(move |k| mean(rows, k))).collect()
}
