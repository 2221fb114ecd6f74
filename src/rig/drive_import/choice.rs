//! Picks one drive among the devices that a file lists.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::vendor_files::{Identity, parse_number};

/// A message lists no more than these.
const MOST_LISTED: usize = 20;

/// Which drive is wanted. A file with only one needs neither.
#[derive(Debug, Clone, Default)]
pub struct DriveChoice {
    /// A product code or a name.
    pub product: Option<String>,
    /// By default the newest.
    pub revision: Option<u32>,
}

/// A product code or a revision, as `scan` or an ESI file writes it.
pub fn parse_id(text: &str) -> Option<u32> {
    parse_number(text)?.try_into().ok()
}

impl DriveChoice {
    /// The place of the wanted drive.
    pub(super) fn among(&self, listed: &[Identity]) -> Result<usize> {
        let drives = || listed.iter().filter(|device| device.is_cia402_drive);
        let mut fitting: Vec<_> = listed.iter().enumerate().collect();
        fitting.retain(|(_, device)| self.is_met_by(device));
        let Some(&(_, first)) = fitting.first() else {
            return Err(match &self.product {
                Some(product) => Error::input(format!("has no product `{product}`"))
                    .remedy(format!("Its CiA 402 drives are: {}.", names(drives()))),
                None if listed.len() == 1 => return Ok(0),
                None => Error::input("describes no CiA 402 drive").remedy(format!(
                    "It has: {}. Only a drive needs a profile. The bench does not support SoE \
                     drives.",
                    names(listed.iter())
                )),
            });
        };
        let is_same = |device: &Identity| device.is_product(first.vendor_id, first.product_id);
        if !fitting.iter().all(|(_, device)| is_same(device)) {
            let choices = names(fitting.iter().map(|&(_, device)| device));
            let error = Error::input("describes several drives");
            return Err(error.remedy(format!("Give --product with the code of one: {choices}.")));
        }
        let of_revision = fitting
            .iter()
            .filter(|(_, device)| self.revision.is_none_or(|it| it == device.revision));
        // Of equal ones, as on a bus with two such drives, this takes the first.
        let newest = of_revision.rev().max_by_key(|(_, device)| device.revision);
        newest.map(|&(place, _)| place).ok_or_else(|| {
            let listed = fitting.iter().take(MOST_LISTED);
            let revisions: Vec<_> = listed
                .map(|(_, device)| format!("{:#010X}", device.revision))
                .collect();
            Error::input(format!("does not have that revision of {first}"))
                .remedy(format!("It has {}.", revisions.join(", ")))
        })
    }

    fn is_met_by(&self, device: &Identity) -> bool {
        match &self.product {
            Some(product) => {
                parse_id(product) == Some(device.product_id)
                    || device.name.eq_ignore_ascii_case(product.trim())
            }
            None => device.is_cia402_drive,
        }
    }
}

/// Each product once.
fn names<'a>(devices: impl Iterator<Item = &'a Identity>) -> String {
    let products: BTreeMap<_, _> = devices.map(|it| (it.product_id, it)).collect();
    let shown = products.values().take(MOST_LISTED);
    let mut names: Vec<_> = shown.map(ToString::to_string).collect();
    if products.len() > MOST_LISTED {
        names.push(format!("and {} more", products.len() - MOST_LISTED));
    } else if names.is_empty() {
        names.push("none".to_owned());
    }
    names.join(", ")
}
