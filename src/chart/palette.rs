//! The colours of every chart, and of the bars and shades in a report's tables.
//!
//! They are Paul Tol's "vibrant" scheme, with a darker grey. Colour-blind readers tell them apart.

pub use plotters::style::RGBColor as Colour;

pub const BLUE: Colour = Colour(0, 119, 187);
pub const ORANGE: Colour = Colour(238, 119, 51);
const TEAL: Colour = Colour(0, 153, 136);
pub const RED: Colour = Colour(204, 51, 17);
const CYAN: Colour = Colour(51, 187, 238);
const MAGENTA: Colour = Colour(238, 51, 119);
pub const GREY: Colour = Colour(85, 85, 85);

/// The colours for several lines in one chart, in the order in which to use them.
pub const SERIES: [Colour; 7] = [BLUE, ORANGE, TEAL, RED, CYAN, MAGENTA, GREY];

/// The lines behind the data.
pub(super) const GRID: Colour = Colour(222, 226, 231);

/// A colour as a style sheet writes it. `opacity` is from 0 to 1.
pub fn css(colour: Colour, opacity: f64) -> String {
    let Colour(red, green, blue) = colour;
    format!("rgba({red},{green},{blue},{opacity:.2})")
}
