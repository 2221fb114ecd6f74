//! Finds the built-in profile that was written for a product.

use crate::config::{self, presets};
use crate::fieldbus::settings::DriveProfile;

/// The preset's name, and its profile.
pub fn preset_for(vendor_id: u32, product_id: u32) -> Option<(&'static str, DriveProfile)> {
    presets::names("drive").into_iter().find_map(|name| {
        let profile: DriveProfile = config::load("drive", name, &[]).ok()?;
        let fits = profile.vendor_id == Some(vendor_id) && profile.product_id == Some(product_id);
        fits.then_some((name, profile))
    })
}
