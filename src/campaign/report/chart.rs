//! A chart as inline SVG. Its key is HTML below it, where it covers no data.

use plotters::prelude::*;

use super::markup::{Page, escape};
use crate::campaign::trace::{Band, Cloud};
use crate::error::{Error, Result};
use crate::number::significant;

/// From Paul Tol's "vibrant" scheme, which colour-blind readers tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 119, 187),
    RGBColor(238, 119, 51),
    RGBColor(0, 153, 136),
    RGBColor(204, 51, 17),
    RGBColor(51, 187, 238),
    RGBColor(238, 51, 119),
    RGBColor(85, 85, 85),
];
pub const BLUE: RGBColor = COLOURS[0];
pub const ORANGE: RGBColor = COLOURS[1];
pub const RED: RGBColor = COLOURS[3];

type Point = (f64, f64);

pub enum Shape {
    Line(Vec<Point>),
    /// With a dot on each point.
    Dotted(Vec<Point>),
    /// Opposite corners of each.
    Boxes(Vec<[Point; 2]>),
}

impl Shape {
    /// A line that visits both extremes of each piece.
    pub fn of_band(band: &Band, scale: f64) -> Self {
        let mut points: Vec<Point> = Vec::new();
        for (index, piece) in band.pieces.iter().enumerate() {
            let [time_s, low, high] = piece.map(f64::from);
            let (low, high) = (low * scale, high * scale);
            let falling = points.last().is_some_and(|last| 2.0 * last.1 > low + high);
            let [first, second] = if falling { [high, low] } else { [low, high] };
            let next_s = band
                .pieces
                .get(index + 1)
                .map_or(time_s, |next| next[0].into());
            points.push((time_s, first));
            points.extend((first != second).then_some(((time_s + next_s) / 2.0, second)));
        }

        Self::Line(points)
    }

    pub fn of_cloud(cloud: &Cloud) -> Self {
        let [width, height] = cloud.cell;
        let corners = cloud.runs.iter().map(|run| {
            let [column, first, last] = run.map(f64::from);
            let far = ((column + 1.0) * width, (last + 1.0) * height);
            [(column * width, first * height), far]
        });
        Self::Boxes(corners.collect())
    }

    fn points(&self) -> &[Point] {
        match self {
            Self::Line(points) | Self::Dotted(points) => points,
            Self::Boxes(corners) => corners.as_flattened(),
        }
    }
}

/// What the numbers along an axis are.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// The axis reaches to zero.
    Linear,
    /// Only whole numbers are marked.
    Counted,
    /// They are exponents of ten.
    Decades,
}

pub struct Chart {
    caption: &'static str,
    axes: [(&'static str, Scale); 2],
    /// In thirds of a pixel, as SVG from plotters has whole coordinates only.
    size: (u32, u32),
    layers: Vec<(String, RGBColor, Shape)>,
}

impl Chart {
    /// One of three in a row.
    pub fn new(caption: &'static str, x: &'static str, y: &'static str) -> Self {
        Self {
            caption,
            axes: [(x, Scale::Linear), (y, Scale::Linear)],
            size: (990, 560),
            layers: Vec::new(),
        }
    }

    /// One of two in a row.
    pub fn large(self) -> Self {
        let size = (1400, 780);
        Self { size, ..self }
    }

    pub fn scales(mut self, x: Scale, y: Scale) -> Self {
        (self.axes[0].1, self.axes[1].1) = (x, y);
        self
    }

    /// A layer without a `name` is left out of the key.
    pub fn with(mut self, name: &str, colour: RGBColor, shape: Shape) -> Self {
        if !shape.points().is_empty() {
            self.layers.push((name.to_owned(), colour, shape));
        }
        self
    }

    /// A chart without data is left out.
    pub fn add_to(&self, page: &mut Page) -> Result<()> {
        if self.layers.is_empty() {
            return Ok(());
        }
        let mut svg = String::new();
        let drawn = self.draw(&mut svg);
        drawn.map_err(|cause| Error::host(format!("cannot draw a plot: {cause}")))?;
        // Inline SVG needs none of these, and they are a third of its size.
        for idle in [
            " xmlns=\"http://www.w3.org/2000/svg\"",
            " font-family=\"sans-serif\"",
            " opacity=\"1\"",
            " stroke=\"none\"",
            "\n",
        ] {
            svg = svg.replace(idle, "");
        }
        let named = self.layers.iter().filter(|layer| !layer.0.is_empty());
        let key = named.map(|(name, RGBColor(r, g, b), _)| {
            let name = escape(name);
            format!(
                " <span class=\"key\"><i style=\"background:rgb({r},{g},{b})\"></i>{name}</span>"
            )
        });
        let (caption, key) = (self.caption, key.collect::<String>());
        page.raw(&format!(
            "<figure>{svg}<figcaption>{caption}{key}</figcaption></figure>"
        ));
        Ok(())
    }

    fn range(&self, axis: usize) -> std::ops::Range<f64> {
        let points = self.layers.iter().flat_map(|layer| layer.2.points());
        let values = points.map(|&(x, y)| [x, y][axis].clamp(-1e30, 1e30));
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(l, h), v| (v.min(l), v.max(h)));
        match self.axes[axis].1 {
            _ if low > high => 0.0..1.0,
            Scale::Counted => low - 0.5..high + 0.5,
            Scale::Decades if axis == 1 => low..high.ceil().max(1.0),
            Scale::Decades => low.floor()..high.ceil().max(low.floor() + 1.0),
            Scale::Linear if high.max(0.0) - low.min(0.0) < 1e-9 => 0.0..1.0,
            Scale::Linear => 1.04 * low.min(0.0)..1.04 * high.max(0.0),
        }
    }

    fn draw(&self, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let area = SVGBackend::with_string(svg, self.size).into_drawing_area();
        let ranges = [self.range(0), self.range(1)];
        let mut chart = ChartBuilder::on(&area)
            .margin_top(24)
            .margin_right(44)
            .margin_left(4)
            .margin_bottom(4)
            .x_label_area_size(88)
            .y_label_area_size(140)
            .build_cartesian_2d(ranges[0].clone(), ranges[1].clone())?;
        let label = |axis: usize, value: f64| match self.axes[axis].1 {
            Scale::Linear if value.abs() < 1e-12 => "0".to_owned(),
            Scale::Linear => significant(value, 4),
            _ if (value - value.round()).abs() > 1e-6 => String::new(),
            Scale::Counted => significant(value, 1),
            Scale::Decades => power_of_ten(value.round() as i32),
        };
        let marks = |axis: usize, most: usize| match self.axes[axis].1 {
            Scale::Linear => most,
            _ => ((ranges[axis].end - ranges[axis].start) as usize + 1).min(15),
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(222, 226, 231).stroke_width(2))
            .axis_style(BLACK.stroke_width(2))
            .set_all_tick_mark_size(8)
            .label_style(("sans-serif", 40))
            .x_labels(marks(0, 7))
            .y_labels(marks(1, 7))
            .x_label_formatter(&|x| label(0, *x))
            .y_label_formatter(&|y| label(1, *y))
            .x_desc(self.axes[0].0)
            .y_desc(self.axes[1].0)
            .draw()?;
        for (_, colour, shape) in &self.layers {
            let line = LineSeries::new(shape.points().iter().copied(), colour.stroke_width(3));
            match shape {
                Shape::Line(_) => chart.draw_series(line)?,
                Shape::Dotted(points) => {
                    let dots = points.iter().map(|&at| Circle::new(at, 7, colour.filled()));
                    chart.draw_series(dots)?;
                    chart.draw_series(line)?
                }
                Shape::Boxes(corners) => {
                    let boxes = corners.iter().map(|&c| Rectangle::new(c, colour.filled()));
                    chart.draw_series(boxes)?
                }
            };
        }
        area.present()
    }
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
    match exponent {
        ..=3 => significant(10_f64.powi(exponent), 1),
        _ => "10"
            .chars()
            .chain(exponent.to_string().chars().filter_map(raised))
            .collect(),
    }
}
