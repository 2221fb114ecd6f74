//! Reads and writes objects of any length. Up to four bytes go within the body of one message.
//! More follow the body, and what does not fit in the mailbox goes in further messages, which are
//! called segments.
//!
//! Nothing here touches the bus. Each function is given `converse`, which sends a request and gives
//! the reply.

use crate::error::Result;
use crate::fieldbus::coe::{
    self, AFTER_BODY, Abort, DOWNLOAD, EXPEDITED, KIND, SIZED, Target, UPLOAD,
};
use crate::fieldbus::settings::LONGEST_OBJECT;

// The kinds of a segment's command, and its bits. Bits 1 to 3 count the bytes that are not used.
const DOWNLOAD_SEGMENT: u8 = 0x00;
const UPLOAD_SEGMENT: u8 = 0x60;
const TOGGLE: u8 = 0x10;
const LAST_SEGMENT: u8 = 0x01;
// The kinds of the replies' commands. That to an upload is the request's own.
const DOWNLOAD_REPLY: u8 = 0x60;
const DOWNLOAD_SEGMENT_REPLY: u8 = 0x20;
const UPLOAD_SEGMENT_REPLY: u8 = 0x00;

/// The body of a segment holds this much of its data.
const IN_SEGMENT_BODY: usize = 7;
/// The length that a message states leaves out this many bytes of its header.
const MAILBOX_HEADER: usize = 6;

/// A request, with data behind its body.
fn message(body: [u8; 8], rest: &[u8]) -> Vec<u8> {
    let mut message = [&coe::sdo_request(body), rest].concat();
    let stated_bytes = (message.len() - MAILBOX_HEADER) as u16;
    message[..2].copy_from_slice(&stated_bytes.to_le_bytes());
    message
}

/// The body of a reply, and the data behind it.
fn parts(reply: &[u8]) -> ([u8; 8], &[u8]) {
    let stated_bytes = reply
        .first_chunk()
        .map_or(0, |word| u16::from_le_bytes(*word));
    let end = reply.len().min(MAILBOX_HEADER + usize::from(stated_bytes));
    let rest = reply.get(AFTER_BODY..end).unwrap_or_default();
    (coe::sdo_body(reply).unwrap_or_default(), rest)
}

/// Whether a message refuses or answers a request.
pub fn is_reply(message: &[u8], request: &[u8]) -> bool {
    let (Some(reply), Some(request)) = (coe::sdo_body(message), coe::sdo_body(request)) else {
        return false;
    };
    let is_same_object = reply[1..4] == request[1..4];
    let is_same_segment = reply[0] & TOGGLE == request[0] & TOGGLE;
    match (request[0] & KIND, reply[0] & KIND) {
        (UPLOAD, UPLOAD) | (DOWNLOAD, DOWNLOAD_REPLY) => is_same_object,
        (UPLOAD_SEGMENT, UPLOAD_SEGMENT_REPLY) | (DOWNLOAD_SEGMENT, DOWNLOAD_SEGMENT_REPLY) => {
            is_same_segment
        }
        _ => Abort::in_body(reply).is_some(),
    }
}

/// Writes an object. A refusal is an answer, and only a failure of the bus is an error.
pub fn download(
    target: Target,
    data: &[u8],
    mailbox_bytes: usize,
    mut converse: impl FnMut(&[u8]) -> Result<Vec<u8>>,
) -> Result<Option<Abort>> {
    let mut send = |body, rest: &[u8]| {
        let reply = converse(&message(body, rest))?;
        Ok(Abort::in_body(parts(&reply).0))
    };
    let mut word = [0; 4];
    if let Some(unused_bytes) = word.len().checked_sub(data.len()) {
        word[..data.len()].copy_from_slice(data);
        let command = DOWNLOAD | (unused_bytes as u8) << 2 | EXPEDITED | SIZED;
        return send(target.body(command, word), &[]);
    }

    let room = mailbox_bytes - AFTER_BODY;
    let (first, mut left) = data.split_at(room.min(data.len()));
    let size = (data.len() as u32).to_le_bytes();
    let mut refusal = send(target.body(DOWNLOAD | SIZED, size), first)?;
    let mut toggle = 0;
    while refusal.is_none() && !left.is_empty() {
        let segment;
        (segment, left) = left.split_at(left.len().min(IN_SEGMENT_BODY + room));
        let (in_body, rest) = segment.split_at(segment.len().min(IN_SEGMENT_BODY));
        let unused_bytes = (IN_SEGMENT_BODY - in_body.len()) as u8;
        let last = if left.is_empty() { LAST_SEGMENT } else { 0 };
        let mut body = [0; 8];
        body[0] = DOWNLOAD_SEGMENT | toggle | unused_bytes << 1 | last;
        body[1..=in_body.len()].copy_from_slice(in_body);
        refusal = send(body, rest)?;
        toggle ^= TOGGLE;
    }
    Ok(refusal)
}

/// Reads an object. A refusal is an answer, and only a failure of the bus is an error.
pub fn upload(
    target: Target,
    mut converse: impl FnMut(&[u8]) -> Result<Vec<u8>>,
) -> Result<Result<Vec<u8>, Abort>> {
    let reply = converse(&message(target.body(UPLOAD, [0; 4]), &[]))?;
    let (body, rest) = parts(&reply);
    if let Some(abort) = Abort::in_body(body) {
        return Ok(Err(abort));
    }
    let [command, _, _, _, word @ ..] = body;
    if command & EXPEDITED != 0 {
        let unused_bytes = usize::from(command >> 2 & 0b11);
        return Ok(Ok(word[..word.len() - unused_bytes].to_vec()));
    }

    let size = u32::from_le_bytes(word) as usize;
    if size > LONGEST_OBJECT {
        return Ok(Err(Abort::OUT_OF_MEMORY));
    }
    let mut data = rest.to_vec();
    let mut toggle = 0;
    while data.len() < size {
        let reply = converse(&message(
            [UPLOAD_SEGMENT | toggle, 0, 0, 0, 0, 0, 0, 0],
            &[],
        ))?;
        let (body, rest) = parts(&reply);
        if let Some(abort) = Abort::in_body(body) {
            return Ok(Err(abort));
        }
        // The bytes that the last segment does not use are cut off with the rest of the excess.
        data.extend(&body[1..]);
        data.extend(rest);
        toggle ^= TOGGLE;
    }
    data.truncate(size);
    Ok(Ok(data))
}
