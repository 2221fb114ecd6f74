//! `hydro import` and `size`, and the plants that they prepare.

mod import;
mod rig;
mod size;
