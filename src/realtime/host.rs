//! The host's settings that bear on real time, as the kernel's files show them.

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
    pub(super) fn new(
        check: &'static str,
        found: impl Into<String>,
        good: bool,
        fix: &str,
    ) -> Self {
        Self {
            check,
            found: found.into(),
            fix: (!good).then(|| fix.to_owned()),
        }
    }
}

/// A file's text, without its line break.
pub(super) fn setting(root: &Path, file: &str) -> Option<String> {
    let text = std::fs::read_to_string(root.join(file)).ok()?;
    Some(text.trim().to_owned())
}

/// Looks at the host whose /proc and /sys are under `root`, for a plant thread on `cpu`.
pub fn inspect(root: &Path, cpu: usize) -> Vec<Finding> {
    let read = |file: &str| setting(root, file).unwrap_or_default();
    let preemptible = read("proc/sys/kernel/version").contains("PREEMPT_RT");
    let kind = if preemptible { "with" } else { "without" };
    let isolated = read("sys/devices/system/cpu/isolated");
    let governor = setting(
        root,
        &format!("sys/devices/system/cpu/cpu{cpu}/cpufreq/scaling_governor"),
    );
    let runtime_us = read("proc/sys/kernel/sched_rt_runtime_us");
    let guest = read("proc/cpuinfo")
        .split_whitespace()
        .any(|flag| flag == "hypervisor");
    vec![
        Finding::new(
            "kernel",
            format!("{}, {kind} PREEMPT_RT", read("proc/sys/kernel/osrelease")),
            preemptible,
            "boot a PREEMPT_RT kernel, such as Debian's linux-image-rt-amd64",
        ),
        Finding::new(
            "machine",
            if guest {
                "virtual"
            } else {
                "no hypervisor seen"
            },
            !guest,
            "run on bare metal: a hypervisor can stall its guest for milliseconds",
        ),
        Finding::new(
            "isolated cores",
            format!(
                "{}; the plant thread is on {cpu}",
                if isolated.is_empty() {
                    "none"
                } else {
                    &isolated
                }
            ),
            cpu_list(&isolated).contains(&cpu),
            &format!("boot with `isolcpus={cpu} nohz_full={cpu} rcu_nocbs={cpu}`"),
        ),
        Finding::new(
            "frequency governor",
            governor.as_deref().unwrap_or("none"),
            governor.as_deref().is_none_or(|name| name == "performance"),
            "run `sudo cpupower frequency-set -g performance`",
        ),
        Finding::new(
            "real-time throttling",
            format!("sched_rt_runtime_us is {runtime_us}"),
            runtime_us == "-1",
            "run `sudo sysctl kernel.sched_rt_runtime_us=-1`",
        ),
    ]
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
