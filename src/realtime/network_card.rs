//! The settings of a network card that delay frames.

use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;
use std::path::Path;

use super::host::{Finding, setting};

/// From the kernel's ethtool.h.
const GET_COALESCING: u32 = 0x0e;
const GET_ENERGY_SAVING: u32 = 0x44;

/// Looks at an interface. Nothing is sent on it, and nothing is changed.
pub fn inspect(interface: &str) -> Vec<Finding> {
    let folder = Path::new("/sys/class/net").join(interface);
    let target = |link: &str| std::fs::canonicalize(folder.join(link)).ok();
    let driver = target("device/driver").and_then(|p| Some(p.file_name()?.to_str()?.to_owned()));
    let on_usb = target("device").is_some_and(|path| path.to_string_lossy().contains("/usb"));
    // ethtool_coalesce has rx_coalesce_usecs in its second word and tx_coalesce_usecs in its sixth.
    let coalescing = ethtool(interface, GET_COALESCING).map(|words| (words[1], words[5]));
    // ethtool_eee has eee_enabled in its sixth word.
    let saving = ethtool(interface, GET_ENERGY_SAVING).is_some_and(|words| words[5] != 0);
    let ipv6 = format!("proc/sys/net/ipv6/conf/{interface}/disable_ipv6");
    let chatty = setting(Path::new("/"), &ipv6).is_some_and(|disabled| disabled == "0");
    vec![
        Finding::new(
            "network card",
            format!(
                "{interface}, driver {}",
                driver.as_deref().unwrap_or("none")
            ),
            !on_usb,
            "use a PCIe card: USB adds delays of its own",
        ),
        Finding::new(
            "interrupt coalescing",
            coalescing.map_or("not offered".into(), |(rx, tx)| {
                format!("{rx} µs in, {tx} µs out")
            }),
            coalescing.is_none_or(|delays| delays == (0, 0)),
            &format!("run `sudo ethtool -C {interface} rx-usecs 0 tx-usecs 0`"),
        ),
        Finding::new(
            "energy-efficient Ethernet",
            if saving { "on" } else { "off or not offered" },
            !saving,
            &format!("run `sudo ethtool --set-eee {interface} eee off`"),
        ),
        Finding::new(
            "other traffic",
            if chatty { "IPv6 is on" } else { "IPv6 is off" },
            !chatty,
            &format!(
                "run `sudo sysctl net.ipv6.conf.{interface}.disable_ipv6=1`, and give it no address"
            ),
        ),
    ]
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
