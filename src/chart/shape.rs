//! What one layer of a chart shows. Its coordinates are in the units of the chart's axes.

/// An x and a y.
pub type Point = (f64, f64);

pub enum Shape {
    Line(Vec<Point>),
    /// A line in several parts, with nothing drawn between them.
    Broken(Vec<Vec<Point>>),
    /// A line with a dot on each point.
    Dotted(Vec<Point>),
    /// Filled rectangles, each given by two opposite corners.
    Boxes(Vec<[Point; 2]>),
    /// Lines across the whole chart, each at one y.
    Levels(Vec<f64>),
    /// Pale bands over the whole height of the chart, each from one x to another.
    Bands(Vec<[f64; 2]>),
}

impl Shape {
    pub(super) fn is_empty(&self) -> bool {
        self.xs().is_empty() && self.ys().is_empty()
    }

    /// The values that the horizontal axis must reach.
    pub(super) fn xs(&self) -> Vec<f64> {
        match self {
            Self::Bands(bands) => bands.as_flattened().to_vec(),
            _ => self.points().iter().map(|&(x, _)| x).collect(),
        }
    }

    /// The values that the vertical axis must reach.
    pub(super) fn ys(&self) -> Vec<f64> {
        match self {
            Self::Levels(levels) => levels.clone(),
            _ => self.points().iter().map(|&(_, y)| y).collect(),
        }
    }

    fn points(&self) -> Vec<Point> {
        match self {
            Self::Line(points) | Self::Dotted(points) => points.clone(),
            Self::Broken(parts) => parts.concat(),
            Self::Boxes(corners) => corners.as_flattened().to_vec(),
            Self::Levels(_) | Self::Bands(_) => Vec::new(),
        }
    }
}
