//! Charts are read back with an XML parser, as a browser would read them.

use roxmltree::Document;

use super::palette::{BLUE, RED};
use super::{Chart, Scale, Shape};

fn texts(markup: &str) -> Vec<String> {
    let document = Document::parse(markup).unwrap();
    let nodes = document.descendants().filter(|node| node.is_text());
    nodes
        .map(|node| node.text().unwrap().trim().to_owned())
        .collect()
}

#[test]
fn users_text_stays_text_in_a_page_and_in_a_file() {
    let name = "<b a=\"1\">&'\x1b\u{ffff}";
    let line = Shape::Dotted(vec![(0.0, 1.0), (2.0, 3.0)]);
    let chart = Chart::new(name, name, name).with(name, BLUE, line);
    for markup in [chart.to_html().unwrap(), chart.to_svg().unwrap()] {
        let mut shown = texts(&markup);
        shown.retain(|text| text == "<b a=\"1\">&'\\u{1b}\u{fffd}");
        assert_eq!(shown.len(), 4, "{markup}");
    }
}

#[test]
fn an_axis_of_decades_is_labelled_with_powers_of_ten() {
    let bar = Shape::Boxes(vec![[(-1.0, -0.4), (1.0, 4.5)]]);
    let chart = Chart::new("", "", "").scales(Scale::Decades, Scale::BarDecades);
    let shown = texts(&chart.with("", BLUE, bar).to_html().unwrap());
    for label in ["0.1", "1", "1000", "10⁴", "10⁵"] {
        assert!(shown.contains(&label.to_owned()), "{label} in {shown:?}");
    }
}

#[test]
fn a_chart_without_data_is_still_a_file_of_the_usual_size() {
    let chart = Chart::new("Power", "x", "y").with("none", BLUE, Shape::Line(Vec::new()));
    assert!(chart.is_empty());
    let svg = chart.to_svg().unwrap();
    let document = Document::parse(&svg).unwrap();
    let root = document.root_element();
    assert_eq!(root.attribute("width"), Some("800"));
    assert_eq!(root.attribute("viewBox"), Some("0 0 2400 1500"));
}

#[test]
fn a_broken_line_is_drawn_in_its_parts_on_an_axis_that_reaches_its_levels() {
    let parts = vec![
        vec![(0.0, 640.0), (1.0, 660.0)],
        vec![(2.0, 650.0)],
        vec![(3.0, 640.0), (4.0, 660.0)],
    ];
    let chart = Chart::new("", "", "").scales(Scale::Counted, Scale::Fitted);
    let chart = chart.with("", BLUE, Shape::Broken(parts));
    let html = chart
        .with("", RED, Shape::Levels(vec![750.0]))
        .to_html()
        .unwrap();
    assert_eq!(html.matches("stroke=\"#0077BB\"").count(), 2);
    assert_eq!(html.matches("<circle").count(), 1);
    let shown = texts(&html);
    assert!(
        shown.contains(&"740".into()) && !shown.contains(&"600".into()),
        "{shown:?}"
    );
}
