//! Opens a file of any of the three kinds, which it tells apart by their content.

use std::borrow::Cow;
use std::path::Path;

use super::description::{Description, Identity};
use super::xml::{self, Element, LARGEST_FILE_BYTES};
use super::{eeprom, eni, esi};
use crate::error::{Error, Result};
use crate::files;

/// No ENI file is read that lists more devices.
const MOST_DEVICES: usize = 256;

/// A bus as an ENI file has it.
#[derive(Debug, Clone)]
pub struct Bus {
    pub devices: Vec<Description>,
    pub cycle_us: Option<u32>,
}

/// Reads one device of a file. `choose` is given all that the file lists, and gives a place in
/// that list.
pub fn read_device(
    path: &Path,
    choose: impl FnOnce(&[Identity]) -> Result<usize>,
) -> Result<Description> {
    let bytes = files::read(path, LARGEST_FILE_BYTES)?;
    let mut described = describe(&bytes, path, |listed| Ok(vec![choose(listed)?]))?;
    let none = || Error::input("does not describe that device").in_file(path);
    described.pop().ok_or_else(none)
}

/// Reads the devices that `choose` gives the places of, from the bytes of the file at `path`.
pub(super) fn describe(
    bytes: &[u8],
    path: &Path,
    choose: impl FnOnce(&[Identity]) -> Result<Vec<usize>>,
) -> Result<Vec<Description>> {
    let described = if eeprom::is_image(bytes) {
        eeprom::describe(bytes).and_then(|device| {
            let is_chosen = choose(std::slice::from_ref(&device.identity))?.contains(&0);
            Ok(Vec::from_iter(is_chosen.then_some(device)))
        })
    } else {
        text_of(bytes).and_then(|text| describe_xml(&text, path, choose))
    };
    described.map_err(|error| error.in_file(path))
}

pub(super) fn describe_xml(
    text: &str,
    path: &Path,
    choose: impl FnOnce(&[Identity]) -> Result<Vec<usize>>,
) -> Result<Vec<Description>> {
    let document = xml::parse(text)?;
    let root = Element::root(&document);
    let listed = match root.tag() {
        esi::ROOT => esi::list(root)?,
        eni::ROOT => eni::list(root)?,
        _ => return Err(of_another_kind(root)),
    };
    let identities: Vec<_> = listed.iter().map(|(found, _)| found.clone()).collect();
    let mut described = Vec::new();
    for place in choose(&identities)? {
        if let Some((identity, element)) = listed.get(place).cloned() {
            described.push(match root.tag() {
                esi::ROOT => esi::describe(root, identity, element, path)?,
                _ => eni::describe(root, identity, element)?,
            });
        }
    }
    Ok(described)
}

/// Reads an ENI file.
pub fn read_bus(path: &Path) -> Result<Bus> {
    let bytes = files::read(path, LARGEST_FILE_BYTES)?;
    bus_in(&bytes).map_err(|error| error.in_file(path))
}

fn bus_in(bytes: &[u8]) -> Result<Bus> {
    let for_one_device = "A bus is in an ENI file, which TwinCAT writes with \"Export \
                          Configuration File\". For one drive, use `swellbench drive import`.";
    if eeprom::is_image(bytes) {
        return Err(Error::input("is the EEPROM image of one device").remedy(for_one_device));
    }
    let text = text_of(bytes)?;
    let document = xml::parse(&text)?;
    let root = Element::root(&document);
    let listed = match root.tag() {
        eni::ROOT => eni::list(root)?,
        esi::ROOT => {
            let error = root.error("is an ESI file, which describes products and not a bus");
            return Err(error.remedy(for_one_device));
        }
        _ => return Err(of_another_kind(root)),
    };
    if listed.is_empty() {
        let error = root.error("lists no device");
        return Err(error.remedy("Scan the bus in the tool, and export the file again."));
    }
    let mut devices = Vec::new();
    for (identity, element) in listed {
        element.limit(devices.len() + 1, MOST_DEVICES, "devices")?;
        devices.push(eni::describe(root, identity, element)?);
    }
    Ok(Bus {
        devices,
        cycle_us: eni::cycle_us(root)?,
    })
}

fn text_of(bytes: &[u8]) -> Result<Cow<'_, str>> {
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(Error::input("is a ZIP archive").remedy("Unpack it, and name a file in it."));
    }
    let text = xml::decode(bytes);
    if !text.trim_start().starts_with('<') {
        let error = Error::input("is neither XML nor an EEPROM image with a valid checksum");
        return Err(error
            .at_line(1)
            .remedy("Name an ESI file, an ENI file or a binary image."));
    }
    Ok(text)
}

fn of_another_kind(root: Element<'_>) -> Error {
    let remedy = match root.tag() {
        "TcSmProject" | "TcSmItem" => {
            "It is a TwinCAT project. In the EtherCAT tab of its master, choose \"Export \
             Configuration File\"."
        }
        "EtherCATModule" => "It holds only modules. Name the ESI file that refers to it.",
        _ => "An ESI file starts with `EtherCATInfo`, and an ENI file with `EtherCATConfig`.",
    };
    let tag = xml::shortened(root.tag());
    let cause = format!("starts with `{tag}`, so it is neither an ESI file nor an ENI file");
    root.error(cause).remedy(remedy)
}
