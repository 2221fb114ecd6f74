//! What one layer of a chart shows. Its coordinates are in the units of the chart's axes.

/// An x and a y.
pub type Point = (f64, f64);

pub enum Shape {
    Line(Vec<Point>),
    /// A line with a dot on each point.
    Dotted(Vec<Point>),
    /// Filled rectangles, each given by two opposite corners.
    Boxes(Vec<[Point; 2]>),
}

impl Shape {
    /// The points that the axes must reach.
    pub(super) fn points(&self) -> &[Point] {
        match self {
            Self::Line(points) | Self::Dotted(points) => points,
            Self::Boxes(corners) => corners.as_flattened(),
        }
    }
}
