"""Measures what the dashboard costs while it shows the default test.

Usage: python scripts/benchmark/dashboard.py target/release/swellbench [SECONDS]
"""

import fcntl
import json
import os
import pty
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

COLUMNS, ROWS = 160, 48
# The charts span 60 prototype seconds, which is 42 s on the rig; they cost most once full.
WARM_UP_S = 45.0
PATIENCE_S = 60.0


def dashboard_cpu_s(process: int) -> float:
    """The processor time of the threads that draw, write and read keys."""
    threads = [
        task
        for task in Path(f"/proc/{process}/task").iterdir()
        if (task / "comm").read_text().startswith("dashboard")
    ]
    if not threads:
        raise RuntimeError("the run has no dashboard")
    # After the name come the state and then, as fields 14 and 15, user and system time.
    fields = [
        (task / "stat").read_text().rpartition(")")[2].split() for task in threads
    ]
    return sum(int(f[11]) + int(f[12]) for f in fields) / os.sysconf("SC_CLK_TCK")


def resident_mb(process: int) -> float:
    """The resident memory of the whole process."""
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def watch(terminal: int, seconds: float) -> bytes:
    """Reads as a terminal would, for a time or until the program ends."""
    written = bytearray()
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        if select.select([terminal], [], [], left)[0]:
            try:
                written += os.read(terminal, 1 << 16)
            except OSError:
                break
    return bytes(written)


def sample(
    terminal: int, run: subprocess.Popen[bytes], seconds: float
) -> dict[str, float]:
    """The figures of a run that has just been started."""

    def watch_running(duration_s: float) -> int:
        written = watch(terminal, duration_s)
        if run.poll() is not None or b"ALARM" in written:
            raise RuntimeError(f"the test did not keep running: {written[-500:]!r}")
        return len(written)

    watch_running(WARM_UP_S)
    cpu_s, memory_mb, since = (
        dashboard_cpu_s(run.pid),
        resident_mb(run.pid),
        time.monotonic(),
    )
    written = watch_running(seconds)
    elapsed_s = time.monotonic() - since
    return {
        "cpu_percent": 100 * (dashboard_cpu_s(run.pid) - cpu_s) / elapsed_s,
        "memory_start_mb": memory_mb,
        "memory_end_mb": resident_mb(run.pid),
        "output_kb_per_s": written / 1e3 / elapsed_s,
    }


def measure(binary: Path, seconds: float) -> dict[str, float]:
    """The dashboard's share of a core over `seconds`, and the memory before and after them.

    It takes WARM_UP_S longer than that.
    """
    terminal, inside = pty.openpty()
    fcntl.ioctl(inside, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
    duration_s = 2 * (WARM_UP_S + seconds + PATIENCE_S)
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.Popen(
            [
                binary.resolve(),
                "run",
                "--duration",
                str(duration_s),
                "--out",
                f"{folder}/run",
            ],
            stdin=inside,
            stdout=inside,
            stderr=inside,
            start_new_session=True,
            env=os.environ
            | {"NO_COLOR": "", "SWELLBENCH_SOCKETS": f"{folder}/sockets"},
        )
        os.close(inside)
        try:
            return sample(terminal, run, seconds)
        finally:
            run.terminate()
            watch(terminal, PATIENCE_S)
            os.close(terminal)
            run.kill()
            run.wait()


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    print(
        json.dumps(
            measure(Path(sys.argv[1]), float((sys.argv[2:] or ["60"])[0])), indent=2
        )
    )
