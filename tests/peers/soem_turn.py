"""Turns the virtual rig's shaft with pysoem, and prints what it measured as JSON.

Usage: soem_turn.py INTERFACE, with `swellbench virtual-rig` on the other end. It knows the presets
`virtual` and `virtual-analog`, and is not for hardware.
"""

import json
import math
import struct
import sys
import time

import pysoem  # type: ignore[import-untyped,import-not-found,unused-ignore]

from soem_bus import PERIOD_S, exchange, operating

TORQUE_NM = 30.0
DURATION_S = 1.0
TORQUE_MODE = 10
VIRTUAL_VENDOR = 0x53574C42
TERMINALS = ["EK1100", "EL4132", "EL3102", "EL5101", "EL1008", "EL2008"]


def push(master: pysoem.Master) -> tuple[float, int]:
    """Cycles for a while. Gives how long that took, and the last working counter."""
    exchange(master)
    start_s = time.monotonic()
    while time.monotonic() - start_s < DURATION_S:
        time.sleep(PERIOD_S)
        exchange(master)
    counter = exchange(master)
    return time.monotonic() - start_s, counter


def turn_with_drive(master: pysoem.Master) -> tuple[float, int, float]:
    """Enables the first drive. Gives the time, the working counter and the speed."""
    motor = master.slaves[0]
    (rated_mnm,) = struct.unpack("<I", motor.sdo_read(0x6076, 0))
    for controlword in (0x06, 0x07, 0x0F):
        motor.output = struct.pack("<Hhb", controlword, 0, TORQUE_MODE)
        exchange(master)
    thousandths = round(TORQUE_NM * 1e6 / rated_mnm)
    motor.output = struct.pack("<Hhb", 0x0F, thousandths, TORQUE_MODE)
    seconds, counter = push(master)
    _, _, counts_per_s = struct.unpack_from("<Hii", motor.input)
    motor.output = bytes(5)
    exchange(master)
    return seconds, counter, counts_per_s * math.tau / 131072


def turn_with_terminals(master: pysoem.Master) -> tuple[float, int, float]:
    """Does the same through the analogue reference, the enable and the brake's release."""
    _, references, sensors, _, _, switches = master.slaves
    references.output = struct.pack("<hh", round(TORQUE_NM / 15 * 3276.7), 0)
    switches.output = bytes([0b101])
    seconds, counter = push(master)
    _, _, _, tachometer = struct.unpack("<BhBh", sensors.input)
    return seconds, counter, tachometer / 3276.7 * 30


def main() -> None:
    with operating(sys.argv[1]) as master:
        names = [device.name for device in master.slaves]
        if master.slaves[0].man == VIRTUAL_VENDOR:
            seconds, counter, speed_rad_s = turn_with_drive(master)
        elif names == TERMINALS:
            seconds, counter, speed_rad_s = turn_with_terminals(master)
        else:
            raise SystemExit(f"this is no virtual rig: {names}")
    result = {
        "names": names,
        "working_counter": counter,
        "torque_nm": TORQUE_NM,
        "seconds": seconds,
        "speed_rad_s": speed_rad_s,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
