//! The parts of the report that come from the plan's `[report]` table, and are for a client.

use super::markup::{Cell, Page};
use crate::campaign::client::ReportFields;

pub fn instruments(page: &mut Page, fields: &ReportFields) {
    if fields.instruments.is_empty() {
        return;
    }
    page.element("h2", "Instruments");
    let rows = fields.instruments.iter().map(|one| {
        let texts = [
            &one.name,
            &one.serial,
            &one.certificate,
            &one.calibrated,
            &one.due,
        ];
        texts.map(Cell::text).into()
    });
    let headings = [
        "Instrument",
        "Serial number",
        "Certificate",
        "Calibrated",
        "Due",
    ];
    page.table(&headings.map(|name| (name, "")), rows);
    page.note("As the plan states them. The bench does not check a calibration or its dates.");
}

pub fn sign_off(page: &mut Page, fields: &ReportFields) {
    if fields.sign_off.is_empty() {
        return;
    }
    page.element("h2", "Sign-off");
    page.raw("<div class=\"sign-off\">");
    let rows = fields
        .sign_off
        .iter()
        .map(|role| [role, "", "", ""].map(Cell::text).into());
    page.table(
        &["", "Name", "Date", "Signature"].map(|name| (name, "")),
        rows,
    );
    page.raw("</div>");
}
