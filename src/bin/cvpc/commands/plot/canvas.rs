//! Lines, markers and text on either of plotters' backends.

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// The first is built in, for PNG and for measuring text. An SVG viewer takes the first it has.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

/// plotters places things on whole pixels and does not smooth them, so it draws this many to a
/// point. A PNG is then reduced to half as many.
pub const DETAIL: f64 = 4.0;

type Place = (f64, f64);

/// How one curve is drawn. A limit is dashed and has no markers.
#[derive(Clone, Copy)]
pub struct Look {
    pub colour: RGBColor,
    /// Its number of corners, and the angle of the first in degrees.
    pub marker: Option<(u32, f64)>,
}

pub fn load_font() -> Result<()> {
    register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| anyhow!("the built-in font is damaged"))
}

pub fn font(points: f64) -> FontDesc<'static> {
    (FONT, points * DETAIL).into_font()
}

fn failure(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("cannot draw the plot: {error}")
}

/// A drawing area whose unit is the point.
pub struct Canvas<B: DrawingBackend>(pub DrawingArea<B, Shift>);

fn pixel((x, y): Place) -> (i32, i32) {
    ((x * DETAIL).round() as i32, (y * DETAIL).round() as i32)
}

fn pixels(places: &[Place]) -> Vec<(i32, i32)> {
    places.iter().copied().map(pixel).collect()
}

impl<B: DrawingBackend> Canvas<B> {
    pub fn clear(&self) -> Result<()> {
        self.0.fill(&WHITE).map_err(failure)
    }

    pub fn line(&self, places: &[Place], colour: impl Color, width: f64) -> Result<()> {
        let style = colour.stroke_width((width * DETAIL) as u32);
        self.0.draw(&PathElement::new(pixels(places), style)).map_err(failure)
    }

    pub fn curve(&self, places: &[Place], look: Look) -> Result<()> {
        if look.marker.is_some() {
            return places.windows(2).try_for_each(|pair| self.line(pair, look.colour, 2.0));
        }
        let style = look.colour.stroke_width((1.5 * DETAIL) as u32);
        let dashes = DashedPathElement::new(pixels(places), 7.0 * DETAIL, 5.0 * DETAIL, style);
        self.0.draw(&dashes).map_err(failure)
    }

    /// An error bar, unless the marker would hide it.
    pub fn interval(&self, low: Place, high: Place, colour: RGBColor) -> Result<()> {
        if low.1 - high.1 < 8.0 {
            return Ok(());
        }
        self.line(&[low, high], colour, 1.0)?;
        [low, high]
            .iter()
            .try_for_each(|&(x, y)| self.line(&[(x - 3.0, y), (x + 3.0, y)], colour, 1.0))
    }

    pub fn marker(&self, (x, y): Place, look: Look) -> Result<()> {
        let Some((corners, first)) = look.marker else { return Ok(()) };
        let radius = 3.6 + 6.0 / f64::from(corners);
        let corner = |i| {
            let (sin, cos) =
                (first + 360.0 * f64::from(i) / f64::from(corners)).to_radians().sin_cos();
            pixel((x + radius * cos, y + radius * sin))
        };
        let outline: Vec<_> = (0..corners).map(corner).collect();
        self.0.draw(&Polygon::new(outline, look.colour.filled())).map_err(failure)
    }

    pub fn text(
        &self,
        text: Option<&str>,
        place: Place,
        anchor: HPos,
        style: TextStyle,
    ) -> Result<()> {
        let Some(text) = text else { return Ok(()) };
        self.0
            .draw_text(text, &style.pos(Pos::new(anchor, VPos::Center)), pixel(place))
            .map_err(failure)
    }
}
