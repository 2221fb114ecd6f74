//! The channels that a controller publishes beside its demand, such as a reference or an estimate.

use super::controller::{Controller, Failure};

/// The most channels that a controller may publish.
pub const MOST_PUBLISHED: usize = 16;

/// The values of a controller's channels after one step. It is NaN where there is none.
pub type PublishedValues = [f32; MOST_PUBLISHED];

pub const NONE_PUBLISHED: PublishedValues = [f32::NAN; MOST_PUBLISHED];

/// Asks a controller that has `count` channels for their values.
pub fn published_values(
    controller: &dyn Controller,
    count: usize,
) -> Result<PublishedValues, Failure> {
    if count == 0 {
        return Ok(NONE_PUBLISHED);
    }
    let mut values = [f64::NAN; MOST_PUBLISHED];
    Failure::catch(|| {
        controller.publish(&mut values[..count.min(MOST_PUBLISHED)]);
        Ok(())
    })?;
    Ok(values
        .map(|value| value as f32)
        .map(|value| if value.is_finite() { value } else { f32::NAN }))
}
