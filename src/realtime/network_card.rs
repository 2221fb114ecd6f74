//! The settings of a network card that delay frames. `latency` lists them after those of the host,
//! when it is given an interface.

use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;
use std::path::Path;

use super::host::{Finding, setting};

/// From the kernel's ethtool.h.
const GET_COALESCING: u32 = 0x0e;
const GET_ENERGY_SAVING: u32 = 0x44;
/// The places of `rx_coalesce_usecs` and `tx_coalesce_usecs` in `ethtool_coalesce`, in words.
const RECEIVE_DELAY_US: usize = 1;
const SEND_DELAY_US: usize = 5;
/// The place of `eee_enabled` in `ethtool_eee`, in words.
const ENERGY_SAVING_ENABLED: usize = 5;

/// Looks at an interface. Nothing is sent on it, and nothing is changed.
pub fn inspect(interface: &str) -> Vec<Finding> {
    vec![
        card(interface),
        coalescing(interface),
        energy_saving(interface),
        other_traffic(interface),
    ]
}

fn card(interface: &str) -> Finding {
    let folder = Path::new("/sys/class/net").join(interface);
    let driver_path = std::fs::canonicalize(folder.join("device/driver")).unwrap_or_default();
    let driver = driver_path.file_name().and_then(|name| name.to_str());
    let device_path = std::fs::canonicalize(folder.join("device")).unwrap_or_default();
    let is_on_usb = device_path.to_string_lossy().contains("/usb");
    let found = format!("{interface}, driver {}", driver.unwrap_or("none"));
    let fix = "use a PCIe card: USB adds delays of its own";
    Finding::new("network card", found).fix_if(is_on_usb, fix)
}

fn coalescing(interface: &str) -> Finding {
    let check = "interrupt coalescing";
    let Some(words) = ethtool(interface, GET_COALESCING) else {
        return Finding::new(check, "not offered");
    };
    let receive_us = words[RECEIVE_DELAY_US];
    let send_us = words[SEND_DELAY_US];
    let found = format!("{receive_us} µs in, {send_us} µs out");
    let fix = coalescing_fix(interface, receive_us, send_us);
    Finding::new(check, found).fix_if(receive_us > 0 || send_us > 0, fix)
}

/// A driver refuses the whole command if it lacks one of its settings, as e1000e lacks `tx-usecs`.
/// Such a setting reads as zero, so only the others are named.
fn coalescing_fix(interface: &str, receive_us: u32, send_us: u32) -> String {
    let receive = if receive_us > 0 { " rx-usecs 0" } else { "" };
    let send = if send_us > 0 { " tx-usecs 0" } else { "" };
    format!("run `sudo ethtool -C {interface}{receive}{send}`")
}

fn energy_saving(interface: &str) -> Finding {
    let words = ethtool(interface, GET_ENERGY_SAVING);
    let is_on = words.is_some_and(|words| words[ENERGY_SAVING_ENABLED] != 0);
    let found = if is_on { "on" } else { "off or not offered" };
    let fix = format!("run `sudo ethtool --set-eee {interface} eee off`");
    Finding::new("energy-efficient Ethernet", found).fix_if(is_on, fix)
}

/// With IPv6 on, the kernel sends frames of its own on any interface that is up.
fn other_traffic(interface: &str) -> Finding {
    let file = format!("proc/sys/net/ipv6/conf/{interface}/disable_ipv6");
    let is_on = setting(Path::new("/"), &file).is_some_and(|disabled| disabled == "0");
    let found = if is_on { "IPv6 is on" } else { "IPv6 is off" };
    let fix = format!(
        "run `sudo sysctl net.ipv6.conf.{interface}.disable_ipv6=1`, and give it no address"
    );
    Finding::new("other traffic", found).fix_if(is_on, fix)
}

/// Asks the driver a question whose answer is a row of 32-bit words.
fn ethtool(interface: &str, command: u32) -> Option<[u32; 32]> {
    if interface.len() >= libc::IFNAMSIZ {
        return None;
    }
    let socket = UnixDatagram::unbound().ok()?;
    let mut words = [0; 32];
    words[0] = command;
    // SAFETY: `ifreq` is plain data, its name stays terminated, and `words` is longer than the
    // structure that either command fills in.
    let status = unsafe {
        let mut request: libc::ifreq = std::mem::zeroed();
        for (slot, byte) in request.ifr_name.iter_mut().zip(interface.bytes()) {
            *slot = byte as libc::c_char;
        }
        request.ifr_ifru.ifru_data = words.as_mut_ptr().cast();
        libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &mut request)
    };
    (status == 0).then_some(words)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_delay_that_the_card_has_is_to_be_changed() {
        let fix = |receive_us, send_us| super::coalescing_fix("eth1", receive_us, send_us);
        assert_eq!(fix(3, 0), "run `sudo ethtool -C eth1 rx-usecs 0`");
        assert_eq!(
            fix(3, 8),
            "run `sudo ethtool -C eth1 rx-usecs 0 tx-usecs 0`"
        );
    }
}
