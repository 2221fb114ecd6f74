//! The date and time that a campaign notes when it starts, and when each of its tests starts.

/// The local time, with its offset from UTC.
pub fn now() -> String {
    let now = jiff::Zoned::now();
    now.strftime("%Y-%m-%d %H:%M:%S%:z").to_string()
}
