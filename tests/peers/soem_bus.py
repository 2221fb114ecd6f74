"""Takes an EtherCAT segment to OP with pysoem, a master that shares no code with the bench."""

import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pysoem  # type: ignore[import-untyped,import-not-found,unused-ignore]

PERIOD_S = 0.001
# Long enough for a segment that is served by a process on a busy machine.
TIMEOUT_US = 500_000
WATCHDOG_TIME = 0x0420


def exchange(master: pysoem.Master) -> int:
    """Sends one frame of process data, and gives its working counter."""
    master.send_processdata()
    return int(master.receive_processdata(TIMEOUT_US))


@contextmanager
def operating(interface: str) -> Iterator[pysoem.Master]:
    """Gives a master whose devices are all in OP, and takes them to INIT afterwards."""
    for name in ("ret", "safe", "eeprom", "tx_mailbox"):
        setattr(pysoem.settings.timeouts, name, TIMEOUT_US)
    master = pysoem.Master()
    master.open(interface)
    try:
        if master.config_init() <= 0:
            raise SystemExit(f"no device answers on {interface}")
        for device in master.slaves:
            device._fpwr(WATCHDOG_TIME, struct.pack("<H", 30_000), TIMEOUT_US)
        master.config_map()
        master.config_dc()
        if master.state_check(pysoem.SAFEOP_STATE, 5_000_000) != pysoem.SAFEOP_STATE:
            raise SystemExit("the devices refuse SAFE-OP")
        exchange(master)
        master.state = pysoem.OP_STATE
        master.write_state()
        for _ in range(5000):
            exchange(master)
            if master.read_state() == pysoem.OP_STATE:
                break
            time.sleep(PERIOD_S)
        else:
            raise SystemExit("the devices refuse OP")
        yield master
    finally:
        master.state = pysoem.INIT_STATE
        master.write_state()
        master.close()
