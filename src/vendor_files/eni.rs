//! Reads an ENI file, in which TwinCAT or another tool stores a configured bus. It lists the
//! devices in the order of the cable, each with its PDOs and what was written to it at start-up.

use super::description::{
    Description, Format, Identity, Mailbox, Pdo, Purpose, SyncManager, SyncMode,
};
use super::elements::{SlotShift, add_commands, add_pdos, is_drive_profile, purpose};
use super::xml::{Element, parse_bytes};
use crate::error::{Error, Result};

pub const ROOT: &str = "EtherCATConfig";

const SYNC_MANAGERS: [&str; 16] = [
    "Sm0", "Sm1", "Sm2", "Sm3", "Sm4", "Sm5", "Sm6", "Sm7", "Sm8", "Sm9", "Sm10", "Sm11", "Sm12",
    "Sm13", "Sm14", "Sm15",
];

/// Each device of the bus, with its element.
pub fn list(root: Element<'_>) -> Result<Vec<(Identity, Element<'_>)>> {
    let mut devices = Vec::new();
    for device in root.required("Config")?.children("Slave") {
        let info = device.required("Info")?;
        // An end cap is listed, but has no address.
        if info
            .child("AutoIncAddr")
            .or(info.child("PhysAddr"))
            .is_none()
        {
            continue;
        }
        let pdos = device.list("ProcessData", "RxPdo");
        let mut outputs = pdos.flat_map(|pdo| pdo.children("Entry"));
        let has_controlword =
            outputs.any(|entry| matches!(entry.number_at::<u16>("Index"), Ok(Some(0x6040))));
        let profile = device.find("Mailbox/CoE/Profile");
        let identity = Identity {
            name: info.name(),
            vendor_id: info.required("VendorId")?.number()?,
            product_id: info.required("ProductCode")?.number()?,
            revision: info.number_at("RevisionNo")?.unwrap_or(0),
            is_cia402_drive: has_controlword || profile.is_some_and(is_drive_profile),
        };
        devices.push((identity, device));
    }
    Ok(devices)
}

/// The cycle time of the first task, in microseconds.
pub fn cycle_us(root: Element<'_>) -> Result<Option<u32>> {
    let cycle_us = root.number_at("Config/Cyclic/CycleTime")?;
    Ok(cycle_us.filter(|&us| us > 0))
}

/// Reads one of the devices that [`list`] gave.
pub fn describe(root: Element<'_>, identity: Identity, device: Element<'_>) -> Result<Description> {
    let mut description = Description {
        identity,
        format: Format::Eni,
        serial: device.number_at("Info/SerialNo")?.unwrap_or(0),
        sync_managers: mailboxes(device)?,
        sync_modes: sync_mode(device)?.into_iter().collect(),
        refuses_lrw: is_written_alone(root, device)?,
        ..Description::default()
    };
    let commands = device.list("Mailbox/CoE/InitCmds", "InitCmd");
    add_commands(&mut description.startup, commands, SlotShift::default())?;
    if let Some(data) = device.child("ProcessData") {
        add_process_data(&mut description, data)?;
    }
    description.mailbox = mailbox(device, &description);
    Ok(description)
}

fn mailboxes(device: Element<'_>) -> Result<Vec<SyncManager>> {
    let Some(mailbox) = device.child("Mailbox") else {
        return Ok(Vec::new());
    };
    let manager = |tag, purpose, control| {
        let element = mailbox.required(tag)?;
        Ok(SyncManager {
            purpose,
            start: element.required("Start")?.number()?,
            length: element.required("Length")?.number()?,
            most_bytes: None,
            control,
        })
    };
    [
        manager("Send", Purpose::MailboxFromMaster, 0x26),
        manager("Recv", Purpose::MailboxToMaster, 0x22),
    ]
    .into_iter()
    .collect()
}

fn add_process_data(description: &mut Description, data: Element<'_>) -> Result<()> {
    struct Assigned {
        pdo: u16,
        sync_manager: u8,
    }
    add_pdos(
        &mut description.outputs,
        data,
        "RxPdo",
        SlotShift::default(),
    )?;
    add_pdos(&mut description.inputs, data, "TxPdo", SlotShift::default())?;
    let mut assigned: Vec<Assigned> = Vec::new();
    for (sync_manager, tag) in (0..).zip(SYNC_MANAGERS) {
        let Some(element) = data.child(tag) else {
            continue;
        };
        let purpose = purpose(element.text_at("Type"));
        let Some(purpose @ (Purpose::Outputs | Purpose::Inputs)) = purpose else {
            continue;
        };
        description.sync_managers.push(SyncManager {
            purpose,
            start: element.required("StartAddress")?.number()?,
            length: 0,
            most_bytes: element.number_at("MaxSize")?.filter(|&bytes| bytes > 0),
            control: element.number_at("ControlByte")?.unwrap_or(0),
        });
        for pdo in element.children("Pdo") {
            assigned.push(Assigned {
                pdo: pdo.number()?,
                sync_manager,
            });
            pdo.limit(assigned.len(), 1024, "assigned PDOs")?;
        }
    }
    // Where the sync managers list their PDOs, that gives the order of the process data.
    if !assigned.is_empty() {
        let place = |pdo: &Pdo| assigned.iter().position(|it| it.pdo == pdo.index);
        for pdos in [&mut description.outputs, &mut description.inputs] {
            pdos.sort_by_cached_key(|pdo| place(pdo).unwrap_or(usize::MAX));
            for pdo in pdos {
                pdo.sync_manager = place(pdo).map(|place| assigned[place].sync_manager);
            }
        }
    }
    Ok(())
}

/// The file does not say what a device allows, but it shows what the tool did with it.
fn mailbox(device: Element<'_>, description: &Description) -> Mailbox {
    let speaks = |name| {
        let mut protocols = device.list("Mailbox", "Protocol");
        protocols.any(|protocol| protocol.text() == name)
    };
    let writes = |is_wanted: fn(u16) -> bool| {
        let mut commands = description.startup.iter();
        commands.any(|command| is_wanted(command.index))
    };
    if speaks("CoE") {
        Mailbox::Canopen {
            can_assign: writes(|index| matches!(index, 0x1C12 | 0x1C13)),
            can_map: writes(|index| matches!(index, 0x1600..=0x17FF | 0x1A00..=0x1BFF)),
            describes_objects: false,
        }
    } else if speaks("SoE") {
        Mailbox::Sercos
    } else if device.child("Mailbox").is_some() {
        Mailbox::Other
    } else {
        Mailbox::Absent
    }
}

/// The activation is among the writes to the device's registers.
fn sync_mode(device: Element<'_>) -> Result<Option<SyncMode>> {
    const CYCLIC_UNIT_CONTROL: u16 = 0x0980;
    const ACTIVATION: u16 = 0x0981;
    let Some(clock) = device.child("DC") else {
        return Ok(None);
    };
    let mut assign_activate = 0;
    for command in device.list("InitCmds", "InitCmd") {
        let data = parse_bytes(command.text_at("Data")).unwrap_or_default();
        assign_activate |= match (command.number_at("Ado")?, data.as_slice()) {
            (Some(CYCLIC_UNIT_CONTROL), &[low, high, ..]) => u16::from_le_bytes([low, high]),
            (Some(ACTIVATION), &[high, ..]) => u16::from_le_bytes([0, high]),
            _ => 0,
        };
    }
    let sync1_delay_ns: Option<i32> = clock.number_at("CycleTime1")?;
    let mode = SyncMode {
        assign_activate,
        // The file's shift is from the frames of its own master, and means nothing to another.
        shift_ns: 0,
        sync1_delay_ns: sync1_delay_ns.unwrap_or(0).into(),
        only_period_ns: None,
        has_own_rate: false,
    };
    Ok(Some(mode).filter(SyncMode::uses_sync0))
}

/// Whether a device has inputs and outputs, and the tool still sent its outputs in an LWR.
fn is_written_alone(root: Element<'_>, device: Element<'_>) -> Result<bool> {
    const LWR: u32 = 11;
    /// A datagram's offset is that of its header.
    const HEADER_BYTES: u64 = 10;
    let first_bit: Option<u32> = device.number_at("ProcessData/Send/BitStart")?;
    let (Some(first_bit), Some(_)) = (first_bit, device.find("ProcessData/Recv")) else {
        return Ok(false);
    };
    let tasks = root.list("Config", "Cyclic");
    let frames = tasks.flat_map(|task| task.children("Frame"));
    for (count, datagram) in (1..).zip(frames.flat_map(|frame| frame.children("Cmd"))) {
        datagram.limit(count, 1024, "cyclic datagrams")?;
        let number = |tag| Ok::<u32, Error>(datagram.number_at(tag)?.unwrap_or(0));
        let start = u64::from(number("OutputOffs")?) + HEADER_BYTES;
        let bytes = start..start + u64::from(number("DataLength")?);
        if number("Cmd")? == LWR && bytes.contains(&u64::from(first_bit / 8)) {
            return Ok(true);
        }
    }
    Ok(false)
}
