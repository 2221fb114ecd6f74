//! A chart of a few lines, as SVG.

use plotters::prelude::*;

use crate::error::{Error, Result};

/// Okabe and Ito's colours, which colour-blind readers tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub struct Chart {
    pub title: String,
    pub axes: [&'static str; 2],
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
}

impl Chart {
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|cause| Error::host(format!("cannot draw the plot: {cause}")))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let points = self.lines.iter().flat_map(|line| &line.1);
        let (right, top) = points.fold((1e-9, 1e-9), |(right, top), &(x, y)| {
            (x.max(right), y.max(top))
        });
        let area = SVGBackend::with_string(svg, (800, 500)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(&self.title, ("sans-serif", 22))
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(60)
            .build_cartesian_2d(0.0..1.02 * right, 0.0..1.05 * top)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).label_style(("sans-serif", 16));
        mesh.x_desc(self.axes[0]).y_desc(self.axes[1]).draw()?;
        for ((name, points), colour) in self.lines.iter().zip(COLOURS.iter().cycle()) {
            let style = colour.stroke_width(2);
            let line =
                chart.draw_series(LineSeries::new(points.iter().copied(), style).point_size(2))?;
            line.label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .background_style(WHITE.mix(0.8))
            .label_font(("sans-serif", 16))
            .draw()?;
        area.present()
    }
}
