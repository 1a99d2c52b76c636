//! Laying out and drawing a figure.

use std::io::Cursor;

use anyhow::{Context, Result};
use image::{ImageOutputFormat, RgbImage, imageops};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Horizontal, Scale, Vertical};
use super::canvas::{self, Canvas, DETAIL, Look, font};
use super::curves::{Curve, Point};

// The layout, in points.
const WIDTH: f64 = 760.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = WIDTH - 24.0;
const PLOT_HEIGHT: f64 = 400.0;
const LEGEND_GAP: f64 = 72.0;
const LEGEND_ROW: f64 = 21.0;
const LEGEND_SAMPLE: f64 = 40.0;
const TEXT: f64 = 16.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
const INK: RGBColor = RGBColor(40, 40, 40);

/// A circle, a square, a triangle, a diamond and a triangle on its tip.
const MARKERS: [(u32, f64); 5] = [(24, 0.0), (4, 45.0), (3, -90.0), (4, 0.0), (3, 90.0)];

pub struct Figure {
    pub title: Option<String>,
    pub x: Horizontal,
    pub y: Vertical,
    pub curves: Vec<Curve>,
    pub limits: Vec<Curve>,
}

impl Figure {
    pub fn svg(&self) -> Result<Vec<u8>> {
        let ((width, height), mut svg) = (self.pixels()?, String::new());
        self.draw(&Canvas(SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area()))?;
        // The view box keeps the detailed coordinates, and the size goes back to points.
        let size =
            |scale: u32| format!("width=\"{}\" height=\"{}\"", width / scale, height / scale);
        Ok(svg.replacen(&size(1), &size(DETAIL as u32), 1).into_bytes())
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.pixels()?;
        let (mut detailed, mut png) = (RgbImage::new(width, height), Cursor::new(Vec::new()));
        self.draw(&Canvas(
            BitMapBackend::with_buffer(&mut detailed, (width, height)).into_drawing_area(),
        ))?;
        imageops::thumbnail(&detailed, width / 2, height / 2)
            .write_to(&mut png, ImageOutputFormat::Png)?;
        Ok(png.into_inner())
    }

    fn top(&self) -> f64 {
        if self.title.is_some() { 46.0 } else { 18.0 }
    }

    fn pixels(&self) -> Result<(u32, u32)> {
        canvas::load_font()?;
        let rows = self.entries().count().div_ceil(self.legend_columns()?);
        let height = self.top() + PLOT_HEIGHT + LEGEND_GAP + LEGEND_ROW * rows as f64;
        Ok(((WIDTH * DETAIL) as u32, (height * DETAIL) as u32))
    }

    fn entries(&self) -> impl Iterator<Item = (&Curve, Look)> {
        let curves =
            self.curves.iter().zip(COLOURS.into_iter().cycle().zip(MARKERS.into_iter().cycle()));
        let curves =
            curves.map(|(curve, (colour, marker))| (curve, Look { colour, marker: Some(marker) }));
        let limit_colours = if self.limits.len() == 1 { &[INK] } else { &COLOURS[..] };
        let limits = self.limits.iter().zip(limit_colours.iter().cycle());
        curves.chain(limits.map(|(limit, &colour)| (limit, Look { colour, marker: None })))
    }

    fn legend_columns(&self) -> Result<usize> {
        let mut widest = 0;
        for (curve, _) in self.entries() {
            widest = widest.max(font(TEXT).box_size(&curve.name).context("cannot measure text")?.0);
        }
        let column = LEGEND_SAMPLE + 1.1 * f64::from(widest) / DETAIL + 12.0;
        Ok((((RIGHT - LEFT) / column) as usize).clamp(1, 3))
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Result<()> {
        let (top, bottom) = (self.top(), self.top() + PLOT_HEIGHT);
        let along = |x: f64| if self.x.is_noise() { x } else { x.log10() };
        let points = || self.entries().flat_map(|(curve, _)| &curve.points);
        let xs = points().map(|point| along(point.x));
        let x_scale =
            if self.x.is_noise() { Scale::linear(xs) } else { Scale::logarithmic(xs, f64::MAX) };
        let rates = points().flat_map(|point| point.y).filter(|&rate| rate > 0.0);
        let y_scale = Scale::logarithmic(rates.map(f64::log10), 0.0);
        let across = |x: f64| LEFT + (RIGHT - LEFT) * x_scale.fraction(x);
        let up = |decades: f64| bottom - PLOT_HEIGHT * y_scale.fraction(decades);

        canvas.clear()?;
        for (x, label) in &x_scale.marks {
            let x = across(*x);
            canvas.line(&[(x, top), (x, bottom)], INK.mix(grid_opacity(label)), 1.0)?;
            canvas.text(
                label.as_deref(),
                (x, bottom + 15.0),
                HPos::Center,
                font(TEXT).color(&INK),
            )?;
        }
        for (y, label) in &y_scale.marks {
            let y = up(*y);
            canvas.line(&[(LEFT, y), (RIGHT, y)], INK.mix(grid_opacity(label)), 1.0)?;
            canvas.text(label.as_deref(), (LEFT - 7.0, y), HPos::Right, font(TEXT).color(&INK))?;
        }
        canvas.line(&[(LEFT, top), (LEFT, bottom), (RIGHT, bottom)], INK, 1.0)?;
        self.draw_titles(canvas)?;

        for (curve, look) in self.entries() {
            let place =
                |point: &Point, end: usize| (across(along(point.x)), up(point.y[end].log10()));
            canvas.curve(
                &curve.points.iter().map(|point| place(point, 0)).collect::<Vec<_>>(),
                look,
            )?;
            for point in curve.points.iter().filter(|_| look.marker.is_some()) {
                let (x, y) = place(point, 0);
                canvas.interval(place(point, 1), place(point, 2), look.colour)?;
                canvas.marker((x, y), look)?;
                let list = point.list.filter(|_| !self.x.is_noise()).map(|list| list.to_string());
                let style = font(0.85 * TEXT).color(&look.colour);
                canvas.text(list.as_deref(), (x + 7.0, y - 9.0), HPos::Left, style)?;
            }
        }
        self.draw_legend(canvas)
    }

    fn draw_titles<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Result<()> {
        let (middle, top) = ((LEFT + RIGHT) / 2.0, self.top());
        let has_lists =
            self.curves.iter().flat_map(|c| &c.points).any(|point| point.list.is_some());
        let note = if has_lists && !self.x.is_noise() { " (numbers are list sizes)" } else { "" };
        let style = font(1.1 * TEXT).color(&INK);
        let x_title = format!("{}{note}", self.x.names().1);
        canvas.text(
            Some(&x_title),
            (middle, top + PLOT_HEIGHT + 40.0),
            HPos::Center,
            style.clone(),
        )?;
        let upright = style.transform(FontTransform::Rotate270);
        canvas.text(
            Some(self.y.names().1),
            (18.0, top + PLOT_HEIGHT / 2.0),
            HPos::Center,
            upright,
        )?;
        canvas.text(
            self.title.as_deref(),
            (middle, 24.0),
            HPos::Center,
            font(1.25 * TEXT).color(&INK),
        )
    }

    fn draw_legend<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Result<()> {
        let columns = self.legend_columns()?;
        let rows = self.entries().count().div_ceil(columns);
        for (index, (curve, look)) in self.entries().enumerate() {
            let x = LEFT + (RIGHT - LEFT) / columns as f64 * (index / rows) as f64;
            let y = self.top() + PLOT_HEIGHT + LEGEND_GAP + LEGEND_ROW * (index % rows) as f64;
            canvas.curve(&[(x, y), (x + LEGEND_SAMPLE - 8.0, y)], look)?;
            canvas.marker((x + LEGEND_SAMPLE / 2.0 - 4.0, y), look)?;
            let style = font(TEXT).color(&INK);
            canvas.text(Some(&curve.name), (x + LEGEND_SAMPLE, y), HPos::Left, style)?;
        }
        Ok(())
    }
}

fn grid_opacity(label: &Option<String>) -> f64 {
    if label.is_some() { 0.22 } else { 0.08 }
}
