//! Keeps the real-time thread's core from going idle between cycles.
//!
//! An idle core is slow to wake, and comes back with cold caches. In a virtual machine the
//! hypervisor gives it to another guest, often for milliseconds. A thread of idle priority that
//! spins on the core prevents both. Every other thread displaces it at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread::{self, JoinHandle};

use super::scheduling::{Cores, Lack, current_cpu, demote, make_idle};

/// The core on which a thread ran last. A thread without privileges is not pinned, and may move.
#[derive(Debug, Clone, Default)]
pub struct LastCore(Arc<AtomicUsize>);

impl LastCore {
    /// Notes the core of the calling thread. Real-time safe.
    #[inline]
    pub fn note(&self) {
        self.0.store(current_cpu(), Ordering::Relaxed);
    }
}

#[derive(Default)]
struct Orders {
    spin: AtomicBool,
    end: AtomicBool,
}

/// The thread that spins. It sleeps unless a [`Spinning`] is held.
pub struct CoreKeeper {
    orders: Arc<Orders>,
    thread: JoinHandle<()>,
}

/// The core stays awake until this is dropped.
pub struct Spinning(Arc<Orders>);

impl CoreKeeper {
    /// Starts the thread, which will follow `core`. It needs no privilege.
    pub fn start(core: &LastCore) -> Result<Self, Lack> {
        let lack = |remedy| Lack::new("thread to keep the core awake", remedy);
        let refused = || lack("allow SCHED_IDLE, or set `realtime.keep_awake = false`");
        if quota_is_too_small() {
            return Err(lack(
                "raise the container's CPU quota to two cores, or set `realtime.keep_awake = false`",
            ));
        }
        let orders = Arc::<Orders>::default();
        let (report, started) = crossbeam_channel::bounded(1);
        let body = {
            let orders = Arc::clone(&orders);
            let core = core.clone();
            move || {
                let _ = report.send(());
                serve(&orders, &core);
            }
        };
        let thread = thread::Builder::new().name("keep-awake".into()).spawn(body);
        let keeper = Self {
            orders,
            thread: thread.map_err(|_| refused())?,
        };
        // A thread that is starting holds locks of the process, so it must not be starved then.
        started.recv().map_err(|_| refused())?;
        if !make_idle(&keeper.thread) {
            return Err(refused());
        }
        Ok(keeper)
    }

    pub fn spin(&self) -> Spinning {
        self.orders.spin.store(true, Ordering::Relaxed);
        self.thread.thread().unpark();
        Spinning(Arc::clone(&self.orders))
    }
}

impl Drop for Spinning {
    fn drop(&mut self) {
        self.0.spin.store(false, Ordering::Relaxed);
    }
}

impl Drop for CoreKeeper {
    /// The thread is not waited for. On a busy core it may be long before it runs again.
    fn drop(&mut self) {
        self.orders.end.store(true, Ordering::Relaxed);
        demote(&self.thread);
        self.thread.thread().unpark();
    }
}

fn serve(orders: &Orders, core: &LastCore) {
    let allowed = Cores::of_this_thread();
    let mut pinned_to = None;
    while !orders.end.load(Ordering::Relaxed) {
        if !orders.spin.load(Ordering::Relaxed) {
            pinned_to = None;
            allowed.keep_this_thread();
            thread::park();
            continue;
        }
        // The loop has no `spin_loop` hint. On that, a hypervisor may run another guest.
        let cpu = core.0.load(Ordering::Relaxed);
        if pinned_to != Some(cpu) {
            pinned_to = Some(cpu);
            Cores::only(cpu).keep_this_thread();
        }
    }
}

/// Spinning uses up a container's quota of processor time. The kernel then stops all of its
/// ordinary threads for the rest of the quota's period, which is far worse than an idle core.
fn quota_is_too_small() -> bool {
    let usable = thread::available_parallelism().map_or(1, usize::from);
    usable < Cores::of_this_thread().iter().count().min(2)
}

#[cfg(test)]
mod tests {
    use std::os::unix::thread::JoinHandleExt;
    use std::time::Duration;

    use super::*;

    fn policy_and_cores(keeper: &CoreKeeper) -> (i32, Vec<usize>) {
        let thread = keeper.thread.as_pthread_t();
        let mut policy = 0;
        // SAFETY: the handle keeps the thread's id valid, all zeros is a valid value of both
        // structs, and every index is within the set.
        unsafe {
            let mut parameters = std::mem::zeroed();
            libc::pthread_getschedparam(thread, &mut policy, &mut parameters);
            let mut set: libc::cpu_set_t = std::mem::zeroed();
            libc::pthread_getaffinity_np(thread, size_of_val(&set), &mut set);
            let cores = (0..libc::CPU_SETSIZE as usize).filter(|&cpu| libc::CPU_ISSET(cpu, &set));
            (policy, cores.collect())
        }
    }

    fn comes_to(keeper: &CoreKeeper, cores: &[usize]) -> bool {
        (0..6000).any(|_| {
            thread::sleep(Duration::from_millis(10));
            policy_and_cores(keeper).1 == cores
        })
    }

    #[test]
    fn the_thread_has_idle_priority_and_follows_the_core_only_while_it_is_asked_to_spin() {
        let core = LastCore::default();
        let Ok(keeper) = CoreKeeper::start(&core) else {
            assert!(quota_is_too_small());
            return;
        };
        let (policy, allowed) = policy_and_cores(&keeper);
        assert_eq!(policy, libc::SCHED_IDLE);

        let spinning = keeper.spin();
        for cpu in [allowed[allowed.len() - 1], allowed[0]] {
            core.0.store(cpu, Ordering::Relaxed);
            assert!(comes_to(&keeper, &[cpu]));
        }
        drop(spinning);
        assert!(comes_to(&keeper, &allowed));
    }
}
