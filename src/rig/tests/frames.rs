//! A bus whose process data needs several frames, and sets of frames that do not come back whole.

use std::collections::VecDeque;

use proptest::prelude::*;

use super::*;
use crate::fieldbus::{Master, Wire};
use crate::rig::connection::plan;
use crate::test_support::seeded;
use crate::virtual_rig::Segment;
use crate::virtual_rig::blueprint::{Encoding, ObjectLink, TappedObject};

/// The process data of the two drives of `virtual`.
const DRIVE_BYTES: usize = 2 * (5 + 19);

/// Two drives with instruments between them. Each instrument has so many floats of 8 bytes, and a
/// channel reads the last of them, whose value is the instrument's position.
fn crowded(floats: &[usize], more: &str) -> (RigSettings, Blueprint) {
    let drive = "{ name = 'drive', vendor_id = 0x53574C42, product_id = 0x402 },";
    let instruments = "{ name = 'meter', vendor_id = 9, product_id = 9 },".repeat(floats.len());
    let mut text = format!(
        "{more}\n[bus]\ndevices = [{drive}{instruments}{drive}]\ngenerator.position = {}\n",
        floats.len() + 1
    );
    for position in 1..=floats.len().min(31) {
        let source = format!(
            "kind = 'object', position = {}, index = 0x3000, type = 'f64'",
            tapped(position, floats)
        );
        text += &channel(
            &format!("meter_{position}"),
            &source,
            &format!("value = {position}"),
        );
    }
    let settings = extend("virtual", &text).unwrap();
    let mut plan = blueprint(&settings).unwrap();
    for (device, &count) in plan.devices[1..].iter_mut().zip(floats) {
        device.model = crate::virtual_rig::blueprint::Model::Instrument;
        for index in (0x2000..).take(count - device.tapped_objects.len()) {
            let object = ObjectLink {
                index,
                subindex: 0,
                bits: 64,
                encoding: Encoding::Float,
            };
            let filler = TappedObject {
                object,
                needs_mapping: true,
            };
            device.tapped_objects.insert(0, filler);
        }
    }
    (settings, plan)
}

/// The position of the instrument that a channel reads. A long row has a channel on every other.
fn tapped(number: usize, floats: &[usize]) -> usize {
    if floats.len() > 31 {
        2 * number
    } else {
        number
    }
}

fn open(floats: &[usize], more: &str) -> Result<Rig> {
    let (settings, plan) = crowded(floats, more);
    Rig::altered(settings, |own| *own = plan)
}

/// 62 instruments that fill the image to its last byte.
fn fullest() -> Vec<usize> {
    let mut floats = vec![8; 62];
    floats[0] += (4096 - DRIVE_BYTES) / 8 - 8 * 62;
    floats
}

#[test]
fn sixty_four_devices_with_4_kib_run_and_each_value_arrives_in_its_own_channel() {
    let mut rig = open(&fullest(), "").unwrap().enabled();
    let allocations = allocation_counter::measure(|| {
        assert_eq!(rig.fault_within(0.1, &LOAD), None);
    });
    assert_eq!(allocations.count_total, 0);
    assert_within_percent(rig.true_torques().1, 40.0, 0.5);
    for number in 1..=31 {
        assert_eq!(rig.reading(&format!("meter_{number}")), Ok(number.into()));
    }
    rig.bus
        .inject(SegmentFault::MissingDevice { position: 62 }, true);
    assert_says(rig.cycle(&LOAD).fault.unwrap(), "position 62 is missing");
    assert_eq!(rig.reading("meter_31"), Err(Loss::DeviceDown));
    assert_eq!(rig.reading("meter_30"), Ok(30.0));
}

#[test]
fn more_data_than_the_image_or_the_cycle_holds_is_refused() {
    let too_much = open(&[200, 200, 107], "").err().unwrap();
    assert_says(
        too_much,
        "map 4104 bytes of process data; the limit is 4096",
    );
    // 3248 bytes take 260 µs at 100 Mbit/s, without their headers.
    let too_fast = open(&[200, 200], "cycle_hz = 4000").err().unwrap();
    assert_says(too_fast, "must be back within 175 µs");
}

#[test]
fn a_device_with_more_data_than_one_frame_holds_is_read_in_parts() {
    let mut rig = open(&[250, 3], "").unwrap().enabled();
    assert_eq!(rig.fault_within(0.05, &LOAD), None);
    assert_eq!(
        [rig.reading("meter_1"), rig.reading("meter_2")],
        [Ok(1.0), Ok(2.0)]
    );
}

#[test]
fn a_read_through_a_mailbox_gets_a_frame_of_its_own_when_the_others_are_full() {
    let slow = channel(
        "slow",
        "kind = 'sdo', position = 1, index = 0x4000, type = 'u32'",
        "value = 77",
    );
    let (settings, mut plan) = crowded(&[168], &slow);
    plan.devices[1]
        .tapped_objects
        .sort_by_key(|tap| tap.object.index);
    let mut rig = Rig::altered(settings, |own| *own = plan).unwrap();
    assert_eq!(rig.fault_within(0.05, &Command::default()), None);
    assert_eq!(
        [rig.reading("slow"), rig.reading("meter_1")],
        [Ok(77.0), Ok(1.0)]
    );
}

/// What becomes of one frame's reply.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Fate {
    Arrives,
    Lost,
    Twice,
    /// It overtakes the other replies of its cycle.
    Early,
    /// It comes after so many more frames have been sent, and never in its own cycle.
    Late(usize),
}

/// A cable on which each reply has a fate of its own. Without one, it arrives.
struct Fateful {
    segment: Segment,
    clock: Clock,
    fates: VecDeque<Fate>,
    arrived: VecDeque<Vec<u8>>,
    /// Each with the count of frames at which it arrives.
    delayed: Vec<(usize, Vec<u8>)>,
    sent: usize,
    /// Whether a reply has missed its cycle since this was last cleared.
    has_failed: bool,
}

impl Wire for Fateful {
    fn send(&mut self, frame: &[u8]) {
        let mut reply = frame.to_vec();
        assert!(self.segment.process(&mut reply, self.clock.now_ns()));
        self.sent += 1;
        let due = self.delayed.extract_if(.., |(due, _)| *due <= self.sent);
        self.arrived.extend(due.map(|(_, reply)| reply));
        let fate = self.fates.pop_front().unwrap_or(Fate::Arrives);
        self.has_failed |= matches!(fate, Fate::Lost | Fate::Late(_));
        match fate {
            Fate::Arrives => self.arrived.push_back(reply),
            Fate::Lost => {}
            Fate::Twice => self.arrived.extend([reply.clone(), reply]),
            Fate::Early => self.arrived.push_front(reply),
            Fate::Late(frames) => self.delayed.push((self.sent + frames, reply)),
        }
    }

    fn receive(&mut self, into: &mut [u8], _: u64) -> Option<usize> {
        let reply = self.arrived.pop_front()?;
        into[..reply.len()].copy_from_slice(&reply);
        Some(reply.len())
    }
}

/// Each cycle has this many frames, on the bus of `fateful`.
const FRAMES: usize = 4;

fn fateful() -> Master<Fateful> {
    let (settings, blueprint) = crowded(&[120, 120, 120, 120], "");
    let clock = Clock::new_virtual();
    let wire = Fateful {
        segment: Segment::new(blueprint, 0),
        clock: clock.clone(),
        fates: VecDeque::new(),
        arrived: VecDeque::new(),
        delayed: Vec::new(),
        sent: 0,
        has_failed: false,
    };
    let mut master = Master::new(plan(&settings, 0, 0), wire, clock).unwrap();
    master.start(&NEVER).unwrap();
    master
}

/// Runs a cycle. It must give data if, and only if, all of its own replies came.
#[track_caller]
fn assert_fresh_only_if_whole(master: &mut Master<Fateful>) {
    let deadline_ns = master.next_deadline_ns();
    let wire = master.wire_mut();
    wire.clock.wait_until(deadline_ns, 0);
    wire.has_failed = false;
    let sent = wire.sent;
    let feedback = master.exchange(&LOAD);
    assert_eq!(master.wire().sent - sent, FRAMES);
    let is_whole = !master.wire().has_failed;
    assert_eq!(feedback.is_some(), is_whole);
    for (value, reading) in (1..).zip(master.readings()) {
        let expected = if is_whole {
            Ok(f64::from(value))
        } else {
            Err(Loss::FrameLost)
        };
        assert_eq!(*reading, expected);
    }
}

#[test]
fn a_frame_that_is_a_whole_turn_of_the_index_late_does_not_complete_a_later_set() {
    let mut master = fateful();
    for late in 0..FRAMES {
        for _ in 0..256 / FRAMES + 8 {
            let mut fates = [Fate::Arrives; FRAMES];
            fates[late] = Fate::Late(256);
            master.wire_mut().fates.extend(fates);
            assert_fresh_only_if_whole(&mut master);
        }
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn a_set_of_frames_is_fresh_only_if_each_of_its_own_replies_has_come(
        fates in prop::collection::vec(
            prop_oneof![
                6 => Just(Fate::Arrives),
                1 => Just(Fate::Lost),
                2 => Just(Fate::Twice),
                2 => Just(Fate::Early),
                1 => (FRAMES..4 * FRAMES).prop_map(Fate::Late),
            ],
            200 * FRAMES,
        ),
    ) {
        let mut master = fateful();
        master.wire_mut().fates.extend(fates);
        for _ in 0..210 {
            assert_fresh_only_if_whole(&mut master);
        }
    }
}
