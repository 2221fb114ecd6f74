//! The wave-to-wire model. Pure maths.
