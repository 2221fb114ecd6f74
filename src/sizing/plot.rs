//! The plot of a sizing sweep. It is a few named lines, which the `chart` module draws.

use crate::chart::{self, Point, Shape, palette};
use crate::error::Result;

pub struct Chart {
    pub title: String,
    /// The titles of the x axis and the y axis.
    pub axes: [&'static str; 2],
    /// Each line's name and points.
    pub lines: Vec<(String, Vec<Point>)>,
}

impl Chart {
    pub fn svg(&self) -> Result<String> {
        let [x_title, y_title] = self.axes;
        let mut chart = chart::Chart::new(&self.title, x_title, y_title);
        let colours = palette::SERIES.into_iter().cycle();
        for ((name, points), colour) in self.lines.iter().zip(colours) {
            chart = chart.with(name, colour, Shape::Dotted(points.clone()));
        }
        chart.to_svg()
    }
}
