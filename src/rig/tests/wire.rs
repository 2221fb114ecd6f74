//! The master and the segment against bytes that the other would never send.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::restoring::settings_of;
use super::*;
use crate::fieldbus::{Master, Wire, list_devices};
use crate::rig::connection::plan;
use crate::test_support::seeded;
use crate::virtual_rig::Segment;

/// Turns a reply into what the master receives in its place, if anything.
type Tamper = Box<dyn FnMut(Vec<u8>) -> Option<Vec<u8>>>;

/// A segment that outlives its master, behind a cable that can change replies.
struct Tapped {
    segment: Arc<Mutex<Segment>>,
    clock: Clock,
    tamper: Tamper,
    reply: Option<Vec<u8>>,
}

impl Wire for Tapped {
    fn send(&mut self, frame: &[u8]) {
        let mut frame = frame.to_vec();
        assert!(
            self.segment
                .lock()
                .unwrap()
                .process(&mut frame, self.clock.now_ns())
        );
        self.reply = (self.tamper)(frame);
    }

    fn receive(&mut self, into: &mut [u8], _: u64) -> Option<usize> {
        let reply = self.reply.take()?;
        into[..reply.len()].copy_from_slice(&reply);
        Some(reply.len())
    }
}

fn started(tamper: impl FnMut(Vec<u8>) -> Option<Vec<u8>> + 'static) -> Result<Master<Tapped>> {
    let (settings, clock) = (load("virtual", &[]), Clock::new_virtual());
    let wire = Tapped {
        segment: Arc::new(Mutex::new(Segment::new(blueprint(&settings)?, 0))),
        clock: clock.clone(),
        tamper: Box::new(tamper),
        reply: None,
    };
    let mut master = Master::new(plan(&settings, 0, 10), wire, clock)?;
    master.start(&NEVER).map(|()| master)
}

fn cycle(master: &mut Master<Tapped>) -> Option<Feedback> {
    let deadline_ns = master.next_deadline_ns();
    master.wire().clock.wait_until(deadline_ns, 0);
    master.exchange(&LOAD)
}

#[test]
fn dropping_the_master_disables_the_drives_without_a_fault_and_leaves_op() {
    let mut master = started(Some).unwrap();
    for _ in 0..20 {
        cycle(&mut master);
    }
    let (segment, clock) = (master.wire().segment.clone(), master.wire().clock.clone());
    assert_eq!(segment.lock().unwrap().observe().powered, both(true));
    drop(master);
    assert_eq!(segment.lock().unwrap().observe().powered, both(false));
    // A broadcast read of the AL status.
    let mut frame = [
        &[0xFF; 12][..],
        &[0x88, 0xA4, 14, 0x10, 7, 0, 0, 0, 0x30, 1, 2],
        &[0; 7],
    ]
    .concat();
    assert!(segment.lock().unwrap().process(&mut frame, clock.now_ns()));
    assert_eq!(frame[26..], [1, 0, 2, 0]);
    let (tamper, reply) = (Box::new(Some), None);
    let wire = Tapped {
        segment,
        clock: clock.clone(),
        tamper,
        reply,
    };
    let mut next = Master::new(plan(&load("virtual", &[]), 0, 0), wire, clock).unwrap();
    next.start(&NEVER).unwrap();
    assert_eq!(next.take_notice(), None);
}

#[test]
fn padded_replies_with_an_unchanged_source_address_are_taken() {
    let mut master = started(|mut reply| {
        reply[6] &= !0x02;
        reply.resize(reply.len().max(60), 0);
        Some(reply)
    });
    assert!(cycle(master.as_mut().unwrap()).is_some());
}

#[test]
fn a_reply_that_is_a_whole_turn_of_the_index_late_is_not_taken() {
    for frames_late in [64, 256] {
        let mut master = started(Some).unwrap();
        let mut line = VecDeque::new();
        master.wire_mut().tamper = Box::new(move |reply| {
            line.push_back(reply);
            (line.len() > frames_late).then(|| line.pop_front())?
        });
        assert!((0..600).all(|_| cycle(&mut master).is_none()));
    }
}

#[test]
fn inputs_with_a_wrong_working_counter_are_not_used() {
    let mut master = started(Some).unwrap();
    master.wire_mut().tamper = Box::new(|mut reply| {
        // The process data is the second datagram, after 20 bytes that share the time.
        let counter = 36 + 10 + usize::from(reply[36 + 6]);
        assert_eq!((reply[36], reply[counter]), (12, 6));
        reply[counter] = 5;
        Some(reply)
    });
    assert_eq!(cycle(&mut master), None);
    assert_eq!(master.status().frames.wrong_counter, 1);
    master.wire_mut().tamper = Box::new(Some);
    assert!(cycle(&mut master).is_some());
}

/// What the drives of `virtual` have at power-up.
fn first_settings() -> Vec<(usize, u16, u8, Vec<u8>)> {
    let blueprint = blueprint(&load("virtual", &[])).unwrap();
    settings_of(&mut Segment::new(blueprint, 0), 2)
}

#[track_caller]
fn assert_closes_with_first_settings(mut master: Master<Tapped>) {
    assert_eq!(master.close(), None);
    let settings = settings_of(&mut master.wire().segment.lock().unwrap(), 2);
    assert_eq!(settings, first_settings());
}

fn losing(lost: u32) -> impl FnMut(Vec<u8>) -> Option<Vec<u8>> {
    let mut numbers = 0..;
    move |reply| (numbers.next() != Some(lost)).then_some(reply)
}

#[test]
fn start_up_survives_a_lost_frame_at_any_point_and_still_knows_the_first_settings() {
    for lost in (0..1800).step_by(61) {
        assert_closes_with_first_settings(started(losing(lost)).unwrap());
    }
}

#[test]
fn the_settings_are_restored_despite_a_lost_frame_at_any_point() {
    for lost in (0..400).step_by(13) {
        let mut master = started(Some).unwrap();
        master.wire_mut().tamper = Box::new(losing(lost));
        assert_closes_with_first_settings(master);
    }
}

/// The start of a device's EEPROM, which is all of a virtual terminal's.
fn eeprom_of(plan: &Blueprint, position: usize) -> Vec<u8> {
    let mut segment = Segment::new(plan.clone(), 0);
    let device = segment.device(position);
    let mut image = vec![0; 384];
    for (word, bytes) in (0..).step_by(4).zip(image.chunks_mut(8)) {
        device.write(0x0502, &[0, 1, word, 0, 0, 0]);
        device.read(0x0508, bytes);
    }
    image
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_wrong_byte_in_any_cyclic_reply_causes_no_panic_and_no_excess(
        changes in prop::collection::vec((0..140usize, any::<u8>()), 200),
    ) {
        let mut master = started(Some).unwrap();
        let mut changes = changes.into_iter().cycle();
        master.wire_mut().tamper = Box::new(move |mut reply| {
            let (at, byte) = changes.next()?;
            if let Some(old) = reply.get_mut(at) { *old = byte; }
 Some(reply)
        });
        for _ in 0..200 {
            let before_ns = master.wire().clock.now_ns();
            cycle(&mut master);
            prop_assert!(master.wire().clock.now_ns() - before_ns <= 2_000_000);
            prop_assert!(master.wire().segment.lock().unwrap().observe().motor_torque_nm < 41.4);
        }
    }

    #[test]
    fn wrong_bytes_in_an_eeprom_cause_no_panic_and_a_scan_still_lists_every_device(
        position in 1..6usize,
        changes in prop::collection::vec((0x30..0x100usize, any::<u8>()), 1..12),
    ) {
        let settings = load("virtual-analog", &["cycle_hz=250"]);
        let mut plan = blueprint(&settings).unwrap();
        let mut image = eeprom_of(&plan, position);
        for (at, byte) in changes {
            image[at] = byte;
        }
        plan.devices[position].quirks.eeprom = Some(image);
        let clock = Clock::new_virtual();
        let listed = list_devices(in_process(plan.clone(), &clock), clock, &NEVER).unwrap();
        prop_assert_eq!(listed.len(), 6);
        for (other, device) in listed.iter().enumerate() {
            prop_assert!(other == position || device.problem.is_none());
        }
        if let Err(error) = Rig::altered(settings, |own| *own = plan) {
            prop_assert_eq!(error.exit_status(), 3);
        }
    }

    #[test]
    fn the_segment_takes_any_datagram(
        datagrams in prop::collection::vec(
            (0..16u8, 0..3u16, prop_oneof![0..0x0A00u16, 0x0F00..0x2100u16, Just(0x0120), Just(0x1000)],
             prop::collection::vec(any::<u8>(), 0..140)),
            200,
        ),
    ) {
        let master = started(Some).unwrap();
        let (mut segment, now_ns) = (master.wire().segment.lock().unwrap(), master.wire().clock.now_ns());
        for (command, station, register, data) in datagrams {
            let (length, station) = (data.len() as u16, if command == 4 || command == 5 { 0x1000 + station } else { station });
            let words = [0xA488, 0x1000 | (length + 12), command.into(), station, register, length, 0];
            let mut frame = [&[0xFF; 12][..], words.map(u16::to_le_bytes).as_flattened(), &data, &[0; 2]].concat();
            prop_assert!(segment.process(&mut frame, now_ns));
            let cut = frame.len() - 1;
            prop_assert!(!segment.process(&mut frame[..cut], now_ns));
        }
    }
}
