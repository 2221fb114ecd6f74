//! The host's settings that affect real time, as the kernel's files show them. `latency` lists each
//! as a finding, with the change that would improve it. Nothing is changed here.

use std::path::Path;

use serde::Serialize;

use super::scheduling::cpu_list;

/// One thing that was looked at.
#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub found: String,
    /// What to change, unless all is well.
    pub fix: Option<String>,
}

impl Finding {
    /// A finding with nothing to change.
    pub(super) fn new(check: &'static str, found: impl Into<String>) -> Self {
        Self {
            check,
            found: found.into(),
            fix: None,
        }
    }

    /// Adds what to change, if `is_needed`.
    pub(super) fn fix_if(mut self, is_needed: bool, fix: impl Into<String>) -> Self {
        if is_needed {
            self.fix = Some(fix.into());
        }
        self
    }
}

/// A file's text, without its line break.
pub(super) fn setting(root: &Path, file: &str) -> Option<String> {
    let text = std::fs::read_to_string(root.join(file)).ok()?;
    Some(text.trim().to_owned())
}

/// Looks at the host whose /proc and /sys are under `root`, for a plant thread on `cpu`.
pub fn inspect(root: &Path, cpu: usize) -> Vec<Finding> {
    vec![
        kernel(root),
        hypervisor(root),
        isolation(root, cpu),
        governor(root, cpu),
        throttling(root),
    ]
}

fn kernel(root: &Path) -> Finding {
    let release = setting(root, "proc/sys/kernel/osrelease").unwrap_or_default();
    let version = setting(root, "proc/sys/kernel/version").unwrap_or_default();
    let is_preemptible = version.contains("PREEMPT_RT");
    let with = if is_preemptible { "with" } else { "without" };
    let fix = "boot a PREEMPT_RT kernel, such as Debian's linux-image-rt-amd64";
    Finding::new("kernel", format!("{release}, {with} PREEMPT_RT")).fix_if(!is_preemptible, fix)
}

fn hypervisor(root: &Path) -> Finding {
    let cpu_info = setting(root, "proc/cpuinfo").unwrap_or_default();
    let is_guest = cpu_info.split_whitespace().any(|flag| flag == "hypervisor");
    let found = if is_guest {
        "virtual"
    } else {
        "no hypervisor seen"
    };
    let fix = "run on bare metal: a hypervisor can stall its guest for milliseconds";
    Finding::new("machine", found).fix_if(is_guest, fix)
}

fn isolation(root: &Path, cpu: usize) -> Finding {
    let isolated = setting(root, "sys/devices/system/cpu/isolated").unwrap_or_default();
    let is_isolated = cpu_list(&isolated).contains(&cpu);
    let list = if isolated.is_empty() {
        "none"
    } else {
        &isolated
    };
    let found = format!("{list}; the plant thread's core is {cpu}");
    let fix = if cpu == 0 {
        "give the plant thread another core, and isolate that: the kernel needs core 0".to_owned()
    } else {
        format!("boot with `isolcpus={cpu} nohz_full={cpu} rcu_nocbs={cpu}`")
    };
    Finding::new("isolated cores", found).fix_if(!is_isolated, fix)
}

fn governor(root: &Path, cpu: usize) -> Finding {
    let file = format!("sys/devices/system/cpu/cpu{cpu}/cpufreq/scaling_governor");
    let governor = setting(root, &file);
    let saves_power = governor.as_ref().is_some_and(|name| name != "performance");
    let found = governor.as_deref().unwrap_or("none");
    let fix = "run `sudo cpupower frequency-set -g performance`";
    Finding::new("frequency governor", found).fix_if(saves_power, fix)
}

fn throttling(root: &Path) -> Finding {
    let runtime_us = setting(root, "proc/sys/kernel/sched_rt_runtime_us").unwrap_or_default();
    let found = format!("sched_rt_runtime_us is {runtime_us}");
    let fix = "run `sudo sysctl kernel.sched_rt_runtime_us=-1`";
    Finding::new("real-time throttling", found).fix_if(runtime_us != "-1", fix)
}

#[cfg(test)]
mod tests {
    fn to_fix(files: &[(&str, &str)]) -> Vec<&'static str> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let findings = super::inspect(root.path(), 3).into_iter();
        findings
            .filter(|f| f.fix.is_some())
            .map(|f| f.check)
            .collect()
    }

    const GOVERNOR: &str = "sys/devices/system/cpu/cpu3/cpufreq/scaling_governor";

    #[test]
    fn a_tuned_host_has_nothing_to_fix() {
        let fixes = to_fix(&[
            ("proc/sys/kernel/version", "#1 SMP PREEMPT_RT Debian\n"),
            ("sys/devices/system/cpu/isolated", "2-3\n"),
            (GOVERNOR, "performance\n"),
            ("proc/sys/kernel/sched_rt_runtime_us", "-1\n"),
        ]);
        assert!(fixes.is_empty(), "{fixes:?}");
    }

    #[test]
    fn core_0_is_never_to_be_isolated() {
        let root = tempfile::tempdir().unwrap();
        let fix = |cpu| super::isolation(root.path(), cpu).fix.unwrap();
        assert!(fix(1).contains("isolcpus=1") && !fix(0).contains("isolcpus"));
    }

    #[test]
    fn an_ordinary_guest_has_everything_to_fix() {
        let fixes = to_fix(&[
            ("proc/sys/kernel/version", "#1 SMP PREEMPT_DYNAMIC\n"),
            ("proc/cpuinfo", "flags : fpu hypervisor sse\n"),
            ("sys/devices/system/cpu/isolated", "2\n"),
            (GOVERNOR, "powersave\n"),
            ("proc/sys/kernel/sched_rt_runtime_us", "950000\n"),
        ]);
        assert_eq!(fixes.len(), 5);
    }
}
