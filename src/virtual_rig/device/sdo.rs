//! A device's SDO server. It reads and writes objects for the master: in one message if they fit,
//! and otherwise in segments. With complete access, one transfer holds all subindexes of an object.

use std::ops::Range;

use super::dictionary::{Abort, HARDWARE_ERROR, UNSUPPORTED_ACCESS};
use super::memory::{Device, LONGEST_TRANSFER, Segments, State};

pub const UNKNOWN_COMMAND: Abort = 0x0504_0001;
const WRONG_TOGGLE: Abort = 0x0503_0000;
const OUT_OF_MEMORY: Abort = 0x0504_0005;
const READ_ONLY: Abort = 0x0601_0002;
const PDO_TOO_LONG: Abort = 0x0604_0042;
const WRONG_LENGTH: Abort = 0x0607_0010;

// The top three bits of a request's command say what is asked.
const DOWNLOAD_SEGMENT: u8 = 0;
const DOWNLOAD: u8 = 1;
const UPLOAD: u8 = 2;
const UPLOAD_SEGMENT: u8 = 3;
// Its other bits, in the first message of a transfer and in a segment.
const COMPLETE_ACCESS: u8 = 0x10;
const EXPEDITED: u8 = 0x02;
const TOGGLE: u8 = 0x10;
const LAST_SEGMENT: u8 = 0x01;

/// The headers of the mailbox and of CANopen, and the eight bytes that every message has.
const SHORTEST_MESSAGE: usize = 16;
/// Those eight bytes hold this much of a segment's data.
const IN_SEGMENT_BODY: usize = 7;
const PDOS: Range<u16> = 0x1600..0x1C00;

/// The eight bytes of a reply, and the part of the transfer's data that follows them.
pub struct Reply {
    pub body: [u8; 8],
    pub tail: Range<usize>,
}

/// The object that a request names.
#[derive(Clone, Copy)]
struct Target {
    index: u16,
    subindex: u8,
    is_complete: bool,
}

impl Target {
    fn of([command, low, high, subindex, ..]: [u8; 8]) -> Self {
        Self {
            index: u16::from_le_bytes([low, high]),
            subindex,
            is_complete: command & COMPLETE_ACCESS != 0,
        }
    }
}

impl Reply {
    /// It repeats the request's index and subindex.
    pub fn to(request: [u8; 8], command: u8, value: u32) -> Self {
        let mut body = request;
        body[0] = command;
        body[4..].copy_from_slice(&value.to_le_bytes());
        Self { body, tail: 0..0 }
    }
}

/// The size that a request states for a transfer that is not expedited.
fn stated_bytes([_, _, _, _, size @ ..]: [u8; 8]) -> usize {
    u32::from_le_bytes(size) as usize
}

impl Device {
    /// Serves a request. `rest` is the memory behind its first eight bytes, and a reply may have
    /// `reply_bytes`.
    pub(super) fn serve_sdo(
        &mut self,
        request: [u8; 8],
        rest: Range<usize>,
        reply_bytes: usize,
    ) -> Result<Reply, Abort> {
        let room = reply_bytes.saturating_sub(SHORTEST_MESSAGE);
        // Any other request ends a transfer that is under way.
        match (request[0] >> 5, self.transfer.segments.take()) {
            (DOWNLOAD, _) => self.begin_download(request, rest),
            (UPLOAD, _) => self.begin_upload(request, room),
            (_, Some(segments)) if request[0] & TOGGLE != segments.toggle => Err(WRONG_TOGGLE),
            (DOWNLOAD_SEGMENT, Some(segments)) if segments.request[0] >> 5 == DOWNLOAD => {
                self.take_segment(segments, request, rest)
            }
            (UPLOAD_SEGMENT, Some(segments)) if segments.request[0] >> 5 == UPLOAD => {
                Ok(self.give_segment(segments, room))
            }
            _ => Err(UNKNOWN_COMMAND),
        }
    }

    fn begin_download(&mut self, request: [u8; 8], rest: Range<usize>) -> Result<Reply, Abort> {
        const DOWNLOAD_REPLY: u8 = 0x60;
        let data = &mut self.transfer.data;
        data.clear();
        let bytes;
        if request[0] & EXPEDITED != 0 {
            bytes = usize::from(4 - (request[0] >> 2 & 3));
            data.extend(&request[4..4 + bytes]);
        } else {
            bytes = stated_bytes(request);
            if bytes > LONGEST_TRANSFER {
                return Err(OUT_OF_MEMORY);
            }
            data.extend(self.memory[rest].iter().take(bytes));
        }
        if data.len() < bytes {
            self.await_segments(request, 0);
        } else {
            self.store_transfer(Target::of(request))?;
        }
        Ok(Reply::to(request, DOWNLOAD_REPLY, 0))
    }

    fn await_segments(&mut self, request: [u8; 8], done_bytes: usize) {
        self.transfer.segments = Some(Segments {
            request,
            done_bytes,
            toggle: 0,
        });
    }

    fn take_segment(
        &mut self,
        segments: Segments,
        request: [u8; 8],
        rest: Range<usize>,
    ) -> Result<Reply, Abort> {
        const SEGMENT_REPLY: u8 = 0x20;
        let in_body = IN_SEGMENT_BODY - usize::from(request[0] >> 1 & 7);
        let bytes = stated_bytes(segments.request);
        let data = &mut self.transfer.data;
        if data.len() + in_body + rest.len() > bytes {
            return Err(WRONG_LENGTH);
        }
        data.extend(&request[1..=in_body]);
        data.extend(&self.memory[rest]);
        if request[0] & LAST_SEGMENT == 0 {
            let toggle = segments.toggle ^ TOGGLE;
            self.transfer.segments = Some(Segments { toggle, ..segments });
        } else if data.len() == bytes {
            self.store_transfer(Target::of(segments.request))?;
        } else {
            return Err(WRONG_LENGTH);
        }
        Ok(Reply::to([0; 8], SEGMENT_REPLY | segments.toggle, 0))
    }

    fn begin_upload(&mut self, request: [u8; 8], room: usize) -> Result<Reply, Abort> {
        const SHORT_REPLY: u8 = 0x43;
        const LONG_REPLY: u8 = 0x41;
        self.load_transfer(Target::of(request))?;
        let data = &self.transfer.data;
        let bytes = data.len();
        if (1..=4).contains(&bytes) {
            let mut reply = Reply::to(request, SHORT_REPLY | (4 - bytes as u8) << 2, 0);
            reply.body[4..4 + bytes].copy_from_slice(data);
            return Ok(reply);
        }
        if bytes > room {
            self.await_segments(request, room);
        }
        Ok(Reply {
            tail: 0..bytes.min(room),
            ..Reply::to(request, LONG_REPLY, bytes as u32)
        })
    }

    fn give_segment(&mut self, segments: Segments, room: usize) -> Reply {
        let data = &self.transfer.data;
        let start = segments.done_bytes;
        let end = data.len().min(start + IN_SEGMENT_BODY + room);
        let in_body = (end - start).min(IN_SEGMENT_BODY);
        let mut body = [0; 8];
        body[0] = segments.toggle | ((IN_SEGMENT_BODY - in_body) as u8) << 1;
        body[1..=in_body].copy_from_slice(&data[start..start + in_body]);
        if end == data.len() {
            body[0] |= LAST_SEGMENT;
        } else {
            self.transfer.segments = Some(Segments {
                done_bytes: end,
                toggle: segments.toggle ^ TOGGLE,
                ..segments
            });
        }
        let tail = start + in_body..end;
        Reply { body, tail }
    }

    /// The place of a long object. One of the dictionary at the same address hides it.
    fn long_object(&self, target: Target) -> Option<usize> {
        let Target {
            index, subindex, ..
        } = target;
        let mut objects = self.transfer.long_objects.iter();
        let place = objects.position(|object| (object.index, object.subindex) == (index, subindex));
        place.filter(|_| self.design.dictionary.find(index, subindex).is_err())
    }

    /// Copies an object into the transfer's data.
    fn load_transfer(&mut self, target: Target) -> Result<(), Abort> {
        let long_object = self.long_object(target);
        let data = &mut self.transfer.data;
        data.clear();
        if let Some(place) = long_object {
            data.extend(&self.transfer.long_objects[place].data);
            return Ok(());
        }
        let dictionary = &self.design.dictionary;
        let last = if target.is_complete {
            dictionary.objects[dictionary.find(target.index, 0)?].value as u8
        } else {
            target.subindex
        };
        for subindex in target.subindex..=last {
            let object = &dictionary.objects[dictionary.find(target.index, subindex)?];
            if object.is_unreadable {
                return Err(HARDWARE_ERROR);
            }
            let bytes = bytes_in_transfer(target, subindex, object.bits)?;
            if data.len() + bytes > LONGEST_TRANSFER {
                return Err(OUT_OF_MEMORY);
            }
            data.extend(object.value.to_le_bytes().iter().take(bytes));
        }
        Ok(())
    }

    /// Copies the transfer's data into an object.
    fn store_transfer(&mut self, target: Target) -> Result<(), Abort> {
        let bytes = self.transfer.data.len();
        if let Some(place) = self.long_object(target) {
            let object = &mut self.transfer.long_objects[place];
            if object.data.len() != bytes {
                return Err(WRONG_LENGTH);
            }
            object.data.copy_from_slice(&self.transfer.data);
            return Ok(());
        }
        if target.is_complete {
            self.store_complete(target)
        } else {
            let value = self.number_in_transfer(0..bytes)?;
            self.store_number(target.index, target.subindex, value, bytes)
        }
    }

    /// A list is empty while its items are written, and gets its length last.
    fn store_complete(&mut self, target: Target) -> Result<(), Abort> {
        let dictionary = &self.design.dictionary;
        let length = &dictionary.objects[dictionary.find(target.index, 0)?];
        let is_list = target.subindex == 0 && length.writable;
        let mut start = bytes_in_transfer(target, 0, length.bits)?;
        if target.subindex != 0 {
            start = 0;
        }
        if is_list {
            self.store_number(target.index, 0, 0, 1)?;
        }
        for subindex in 1..=u8::MAX {
            if start >= self.transfer.data.len() {
                break;
            }
            let dictionary = &self.design.dictionary;
            let bits = dictionary.objects[dictionary.find(target.index, subindex)?].bits;
            let bytes = bytes_in_transfer(target, subindex, bits)?;
            let value = self.number_in_transfer(start..start + bytes)?;
            self.store_number(target.index, subindex, value, bytes)?;
            start += bytes;
        }
        if is_list {
            let length = self.number_in_transfer(0..1)?;
            self.store_number(target.index, 0, length, 1)?;
        }
        Ok(())
    }

    fn number_in_transfer(&self, bytes: Range<usize>) -> Result<u64, Abort> {
        let data = self.transfer.data.get(bytes).ok_or(WRONG_LENGTH)?;
        let mut number = [0; 8];
        let used = number.get_mut(..data.len()).ok_or(WRONG_LENGTH)?;
        used.copy_from_slice(data);
        Ok(u64::from_le_bytes(number))
    }

    fn store_number(
        &mut self,
        index: u16,
        subindex: u8,
        value: u64,
        bytes: usize,
    ) -> Result<(), Abort> {
        if PDOS.contains(&index) && self.quirks.ignores_remapping {
            return Ok(());
        }
        if PDOS.contains(&index) && subindex == 0 {
            self.check_pdo_length(index, value as u8)?;
        }
        let may_remap = self.state == State::PreOp;
        let dictionary = &mut self.design.dictionary;
        if bytes <= 4 {
            return dictionary.download(index, subindex, value as u32, bytes as u8, may_remap);
        }
        let place = dictionary.find(index, subindex)?;
        let object = &mut dictionary.objects[place];
        if !object.writable {
            return Err(READ_ONLY);
        }
        if usize::from(object.bits.div_ceil(8)) != bytes {
            return Err(WRONG_LENGTH);
        }
        object.value = value;
        Ok(())
    }

    /// Every object that a master can write, with its index, its subindex and its bytes.
    #[cfg(test)]
    pub fn writable_objects(&self) -> Vec<(u16, u8, Vec<u8>)> {
        let mut found = Vec::new();
        for object in &self.design.dictionary.objects {
            if object.writable {
                found.push((
                    object.index,
                    object.subindex,
                    object.value.to_le_bytes().into(),
                ));
            }
        }
        for object in &self.transfer.long_objects {
            found.push((object.index, object.subindex, object.data.clone()));
        }
        found
    }

    fn check_pdo_length(&self, pdo: u16, entries: u8) -> Result<(), Abort> {
        let Some(most_bytes) = self.quirks.most_bytes_per_pdo else {
            return Ok(());
        };
        let dictionary = &self.design.dictionary;
        let mut bits = 0;
        for subindex in 1..=entries {
            bits += dictionary.objects[dictionary.find(pdo, subindex)?].value & 0xFF;
        }
        if bits > 8 * u64::from(most_bytes) {
            return Err(PDO_TOO_LONG);
        }
        Ok(())
    }
}

/// With complete access, subindex 0 fills two bytes. Single bits are not packed here.
fn bytes_in_transfer(target: Target, subindex: u8, bits: u8) -> Result<usize, Abort> {
    if !target.is_complete {
        Ok(bits.div_ceil(8).into())
    } else if subindex == 0 && bits == 8 {
        Ok(2)
    } else if subindex > 0 && bits.is_multiple_of(8) {
        Ok(usize::from(bits / 8))
    } else {
        Err(UNSUPPORTED_ACCESS)
    }
}
