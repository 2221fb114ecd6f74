//! A raw Ethernet socket for EtherCAT frames. The master uses one to reach hardware, and the
//! virtual rig uses one to serve another master. Only one can be open on an interface, except
//! on the loopback interface, which has both ends.

use std::ffi::CString;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::{Duration, Instant};

use super::clock::{Clock, timespec};
use crate::error::{Error, Result};

const ETHERTYPE: u16 = 0x88A4;
/// Devices set this bit of the first byte of the source address.
const RETURNED: u8 = 0x02;
const SOURCE_ADDRESS: usize = 6;
/// The loopback interface hands back each end's own frames. No more than these can be waiting.
const MOST_OWN_FRAMES: usize = 4;

/// A link that has just come up takes this long to negotiate.
const CARRIER_TIMEOUT: Duration = Duration::from_secs(3);
const CARRIER_POLL: Duration = Duration::from_millis(20);

/// Which end of the wire a socket is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    Master,
    Segment,
}

/// A socket on one interface. Sending and receiving are real-time safe.
#[derive(Debug)]
pub struct RawSocket {
    fd: OwnedFd,
    end: End,
    is_loopback: bool,
    /// Held so that no second bench on this host can reset a bus that is in use.
    _claim: UnixDatagram,
}

impl RawSocket {
    /// Opens the socket, and claims this end of the interface for as long as it lives.
    pub fn open(interface: &str, end: End) -> Result<Self> {
        let index = interface_index(interface)?;
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::PermissionDenied => {
                Error::host(format!("raw access to `{interface}` is not permitted")).remedy(
                    "Run as root, or grant it with \
                     `sudo setcap cap_net_raw,cap_sys_nice,cap_ipc_lock+ep $(which swellbench)`.",
                )
            }
            io::ErrorKind::AddrInUse => Error::host(format!(
                "another swellbench is using `{interface}`"
            ))
            .remedy("Stop it first: two programs on one segment would command the same drives."),
            _ => Error::host(format!("`{interface}` cannot be opened: {error}")),
        };
        let fd = bound_socket(index).map_err(failed)?;
        let flags = interface_flags(&fd, interface).map_err(failed)?;
        if flags & libc::IFF_UP == 0 {
            let remedy = format!("Bring it up with `sudo ip link set {interface} up`.");
            return Err(Error::host(format!("`{interface}` is down")).remedy(remedy));
        }
        if end == End::Master && !await_carrier(&fd, interface).map_err(failed)? {
            return Err(Error::host(format!("`{interface}` has no carrier")).remedy(
                "Check that its cable goes to the first device, and that this device has power.",
            ));
        }
        // A virtual rig on a master's own interface would answer the replies of the real devices.
        let is_loopback = flags & libc::IFF_LOOPBACK != 0;
        let claimed = if is_loopback { end } else { End::Master };
        let name = SocketAddr::from_abstract_name(format!("swellbench/{index}/{claimed:?}"));
        Ok(Self {
            fd,
            end,
            is_loopback,
            _claim: name
                .and_then(|name| UnixDatagram::bind_addr(&name))
                .map_err(failed)?,
        })
    }

    /// Sends a frame without waiting. One that the kernel cannot take is lost, as on a bad cable.
    pub fn send(&self, frame: &[u8]) {
        let fd = self.fd.as_raw_fd();
        // SAFETY: `frame` is valid for its length.
        unsafe { libc::send(fd, frame.as_ptr().cast(), frame.len(), libc::MSG_DONTWAIT) };
    }

    /// Waits for a frame until the host's clock reads `deadline_ns`, and gives its length. It
    /// spins for the first `spin_ns`, and sleeps after that.
    pub fn receive(&self, into: &mut [u8], deadline_ns: u64, spin_ns: u64) -> Option<usize> {
        let mut sleep_from_ns = None;
        loop {
            // The time is read first, so that a frame that came during a stall is still taken.
            let now_ns = Clock::Real.now_ns();
            if let Some(length) = self.try_receive(into) {
                return Some(length);
            }
            let left_ns = deadline_ns.checked_sub(now_ns)?;
            let spin_end_ns = *sleep_from_ns.get_or_insert(now_ns + spin_ns);
            if now_ns >= spin_end_ns {
                self.sleep_until_readable(left_ns);
            }
        }
    }

    fn try_receive(&self, into: &mut [u8]) -> Option<usize> {
        for _ in 0..MOST_OWN_FRAMES {
            let fd = self.fd.as_raw_fd();
            // SAFETY: `into` is valid for its length.
            let length =
                unsafe { libc::recv(fd, into.as_mut_ptr().cast(), into.len(), libc::MSG_DONTWAIT) };
            let length = usize::try_from(length).ok()?;
            let is_reply = into
                .get(SOURCE_ADDRESS)
                .is_some_and(|byte| byte & RETURNED != 0);
            let is_from_other_end = match self.end {
                End::Master => is_reply,
                End::Segment => !is_reply,
            };
            if is_from_other_end || !self.is_loopback {
                return Some(length);
            }
        }
        None
    }

    fn sleep_until_readable(&self, timeout_ns: u64) {
        let mut wanted = libc::pollfd {
            fd: self.fd.as_raw_fd(),
            events: libc::POLLIN,
            revents: 0,
        };
        // SAFETY: one valid `pollfd` and a valid timeout are passed, and no signal mask.
        unsafe { libc::ppoll(&mut wanted, 1, &timespec(timeout_ns), std::ptr::null()) };
    }
}

fn interface_index(interface: &str) -> Result<u32> {
    let index = match CString::new(interface) {
        // SAFETY: `name` is a valid C string.
        Ok(name) if interface.len() < libc::IFNAMSIZ => unsafe {
            libc::if_nametoindex(name.as_ptr())
        },
        _ => 0,
    };
    if index == 0 {
        let error = Error::host(format!("there is no network interface `{interface}`"));
        return Err(error.remedy("`ip link` lists the interfaces."));
    }
    Ok(index)
}

/// A socket that is bound to one protocol never sees the frames that it sends, so replies need
/// not differ from requests in their source address.
fn bound_socket(index: u32) -> io::Result<OwnedFd> {
    // SAFETY: no pointers are passed. Protocol 0 receives nothing until the socket is bound.
    let raw =
        checked(unsafe { libc::socket(libc::AF_PACKET, libc::SOCK_RAW | libc::SOCK_CLOEXEC, 0) })?;
    // SAFETY: the descriptor is new, and nothing else owns it.
    let fd = unsafe { OwnedFd::from_raw_fd(raw) };
    // SAFETY: all zeros is a valid `sockaddr_ll`.
    let mut address: libc::sockaddr_ll = unsafe { std::mem::zeroed() };
    address.sll_family = libc::AF_PACKET as u16;
    address.sll_protocol = ETHERTYPE.to_be();
    address.sll_ifindex = index as i32;
    let size = size_of_val(&address) as libc::socklen_t;
    // SAFETY: `address` is valid for `size` bytes.
    checked(unsafe { libc::bind(raw, (&raw const address).cast(), size) })?;
    Ok(fd)
}

/// False if no link comes up.
fn await_carrier(fd: &OwnedFd, interface: &str) -> io::Result<bool> {
    let start = Instant::now();
    while interface_flags(fd, interface)? & libc::IFF_RUNNING == 0 {
        if start.elapsed() > CARRIER_TIMEOUT {
            return Ok(false);
        }
        std::thread::sleep(CARRIER_POLL);
    }
    Ok(true)
}

fn interface_flags(fd: &OwnedFd, interface: &str) -> io::Result<i32> {
    // SAFETY: all zeros is a valid `ifreq`.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    for (place, byte) in request.ifr_name.iter_mut().zip(interface.bytes()) {
        *place = byte as libc::c_char;
    }
    // SAFETY: `request` is valid, and its name ends in a zero since it is shorter than the field.
    checked(unsafe { libc::ioctl(fd.as_raw_fd(), libc::SIOCGIFFLAGS as _, &mut request) })?;
    // SAFETY: the call has filled in this member of the union.
    Ok(unsafe { request.ifr_ifru.ifru_flags }.into())
}

fn checked(result: i32) -> io::Result<i32> {
    if result < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(result)
    }
}
