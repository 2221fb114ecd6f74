//! What the bench asks of the kernel in order to keep time. Each request can be refused, and the
//! refusal says how to grant it.

use std::fmt;
use std::fs::File;
use std::io::Write;
use std::os::unix::thread::JoinHandleExt;
use std::thread::JoinHandle;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, within};

/// The size of the kernel's set of cores.
const MOST_CPUS: usize = libc::CPU_SETSIZE as usize;

/// How the plant thread is scheduled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct RealtimeSettings {
    /// SCHED_FIFO priority. The controller's thread gets ten less.
    pub priority: u8,
    /// The core. By default the last isolated one, or else the last one.
    pub cpu: Option<u16>,
    /// The thread wakes this early and spins to its deadline; at most 40 % of a cycle is used.
    pub spin_us: f64,
    /// While a test runs, a thread of idle priority keeps that core from sleeping between cycles.
    #[serde(skip_serializing_if = "is_on")]
    pub keep_awake: bool,
}

/// A default is not written, so that a campaign of an earlier release can be resumed.
fn is_on(switch: &bool) -> bool {
    *switch
}

impl Default for RealtimeSettings {
    fn default() -> Self {
        Self {
            priority: 80,
            cpu: None,
            spin_us: 100.0,
            keep_awake: true,
        }
    }
}

impl RealtimeSettings {
    /// The final spin at a cycle rate. The cap keeps the thread clear of the kernel's throttling.
    pub fn spin_ns(&self, cycle_hz: f64) -> u64 {
        const MOST_SPIN_NS_PER_S: f64 = 0.4e9;
        let wanted_ns = self.spin_us * 1e3;
        wanted_ns.min(MOST_SPIN_NS_PER_S / cycle_hz) as u64
    }
}

impl Validate for RealtimeSettings {
    fn validate(&self) -> Checked {
        within("priority", self.priority.into(), 11.0..=99.0)?;
        within("cpu", self.cpu.unwrap_or(0).into(), 0.0..=1023.0)?;
        within("spin_us", self.spin_us, 0.0..=1000.0)
    }
}

/// Something that the host did not grant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lack {
    pub missing: String,
    pub remedy: String,
}

impl Lack {
    pub(super) fn new(missing: impl Into<String>, remedy: &str) -> Self {
        Self {
            missing: missing.into(),
            remedy: remedy.into(),
        }
    }
}

impl fmt::Display for Lack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no {}: {}", self.missing, self.remedy)
    }
}

/// Gives the calling thread a real-time priority, which the threads it starts do not inherit.
pub fn promote(priority: u8) -> Result<(), Lack> {
    const CALLING_THREAD: libc::pid_t = 0;
    promote_by_id(CALLING_THREAD, priority)
}

/// The same for the main thread of a child process that has not been waited for.
pub fn promote_child(child: &std::process::Child, priority: u8) -> Result<(), Lack> {
    promote_by_id(child.id().cast_signed(), priority)
}

fn promote_by_id(id: libc::pid_t, priority: u8) -> Result<(), Lack> {
    let parameters = libc::sched_param {
        sched_priority: priority.into(),
    };
    let policy = libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK;
    // SAFETY: the parameters are valid for the call.
    match unsafe { libc::sched_setscheduler(id, policy, &parameters) } {
        0 => Ok(()),
        _ => Err(Lack::new(
            "real-time priority (SCHED_FIFO)",
            "add `YOUR_USER - rtprio 99` to /etc/security/limits.conf and log in again",
        )),
    }
}

/// Gives a thread the ordinary priority, as one that no longer answers must have in case it spins.
pub fn demote<T>(thread: &JoinHandle<T>) {
    set_policy(thread, libc::SCHED_OTHER | libc::SCHED_RESET_ON_FORK);
}

/// Lets a thread run only when no other wants its core. False if the kernel refuses.
pub(super) fn make_idle<T>(thread: &JoinHandle<T>) -> bool {
    set_policy(thread, libc::SCHED_IDLE)
}

fn set_policy<T>(thread: &JoinHandle<T>, policy: libc::c_int) -> bool {
    let parameters = libc::sched_param { sched_priority: 0 };
    // SAFETY: the handle keeps the thread's id valid.
    unsafe { libc::pthread_setschedparam(thread.as_pthread_t(), policy, &parameters) == 0 }
}

/// Makes the calling thread the real-time one, as far as the host allows.
pub fn promote_and_pin(settings: &RealtimeSettings) -> Vec<Lack> {
    // Without a real-time priority the kernel would add 50 µs to each sleep.
    // SAFETY: this option takes a number and no pointer.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1 as libc::c_ulong) };
    let promoted = promote(settings.priority);
    // An ordinary thread runs better if the kernel can move it to a free core.
    let should_pin = promoted.is_ok() || settings.cpu.is_some();
    let mut lacks = Vec::new();
    if let Err(lack) = promoted {
        lacks.push(lack);
    }
    if should_pin && let Err(lack) = pin(settings.cpu) {
        lacks.push(lack);
    }
    lacks
}

/// The core for the real-time thread: the wanted one, or the last isolated one, or the last.
pub(super) fn chosen_cpu(wanted: Option<u16>) -> usize {
    let chosen = wanted
        .map(usize::from)
        .or_else(|| isolated_cpus().pop())
        .or_else(|| Cores::of_this_thread().iter().last());
    chosen.filter(|cpu| *cpu < MOST_CPUS).unwrap_or(0)
}

/// Keeps the calling thread on that core.
fn pin(wanted: Option<u16>) -> Result<(), Lack> {
    let cpu = chosen_cpu(wanted);
    if Cores::only(cpu).keep_this_thread() {
        return Ok(());
    }
    Err(Lack::new(
        format!("affinity to core {cpu}"),
        "set `realtime.cpu` to a core that this process may use",
    ))
}

/// The core that the calling thread is on. Real-time safe: the C library needs no system call.
#[inline]
pub(super) fn current_cpu() -> usize {
    // SAFETY: the call takes no argument.
    usize::try_from(unsafe { libc::sched_getcpu() }).unwrap_or(0)
}

/// A set of cores.
pub(super) struct Cores(libc::cpu_set_t);

impl Cores {
    fn none() -> Self {
        // SAFETY: all zeros is an empty set.
        Self(unsafe { std::mem::zeroed() })
    }

    pub fn only(cpu: usize) -> Self {
        let mut cores = Self::none();
        if cpu < MOST_CPUS {
            // SAFETY: `cpu` is within the set.
            unsafe { libc::CPU_SET(cpu, &mut cores.0) };
        }
        cores
    }

    /// Those on which the calling thread may run.
    pub fn of_this_thread() -> Self {
        let mut cores = Self::none();
        // SAFETY: the size is the set's.
        unsafe { libc::sched_getaffinity(0, size_of_val(&cores.0), &mut cores.0) };
        cores
    }

    /// Keeps the calling thread on these cores. False if the kernel refuses.
    pub fn keep_this_thread(&self) -> bool {
        // SAFETY: the size is the set's.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.0), &self.0) == 0 }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        // SAFETY: every index is within the set.
        (0..MOST_CPUS).filter(|&cpu| unsafe { libc::CPU_ISSET(cpu, &self.0) })
    }
}

/// The cores that the kernel keeps free of ordinary work.
fn isolated_cpus() -> Vec<usize> {
    let list = std::fs::read_to_string("/sys/devices/system/cpu/isolated");
    cpu_list(&list.unwrap_or_default())
}

/// Reads a list such as `1,4-6`.
pub(super) fn cpu_list(text: &str) -> Vec<usize> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    text.trim().split(',').filter_map(range).flatten().collect()
}

/// Pages in and locks all that is mapped now; call it once a test's memory is allocated. Later
/// allocations are left unlocked, so that they cannot fail on the lock limit.
pub fn lock_memory() -> Result<(), Lack> {
    // SAFETY: the call takes flags only.
    match unsafe { libc::mlockall(libc::MCL_CURRENT) } {
        0 => Ok(()),
        _ => Err(Lack::new(
            "locked memory",
            "add `YOUR_USER - memlock unlimited` to /etc/security/limits.conf and log in again",
        )),
    }
}

/// Keeps the processor out of its deep sleep states for as long as it is held.
#[derive(Debug)]
pub struct LatencyRequest {
    _held: File,
}

impl LatencyRequest {
    pub fn new() -> Result<Self, Lack> {
        match Self::ask_for_zero_latency() {
            Ok(file) => Ok(Self { _held: file }),
            Err(_) => Err(Lack::new(
                "CPU latency request",
                "run `sudo setfacl -m u:$USER:rw /dev/cpu_dma_latency`, or add a udev rule for it",
            )),
        }
    }

    fn ask_for_zero_latency() -> std::io::Result<File> {
        let mut file = File::options().write(true).open("/dev/cpu_dma_latency")?;
        file.write_all(&0_i32.to_ne_bytes())?;
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_kernel_cpu_list_is_read() {
        assert_eq!(super::cpu_list("1,4-6\n"), [1, 4, 5, 6]);
        assert!(super::cpu_list("\n").is_empty());
    }
}
