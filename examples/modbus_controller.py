"""A controller for swellbench over Modbus TCP: T = a W^b. It needs pymodbus.

Start `swellbench run --controller modbus`, and then this script.
"""

import argparse
import contextlib
import struct
import time

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

SPEED_REGISTER = 4


def control(client: ModbusTcpClient, a: float, b: float) -> None:
    """Answers each new measurement, until the bench closes the connection."""
    answered = None
    while True:
        registers = client.read_input_registers(0, count=16).registers
        sequence = registers[0]
        if sequence == answered:
            time.sleep(0.0005)
            continue
        words = registers[SPEED_REGISTER : SPEED_REGISTER + 2]
        (speed_rad_s,) = struct.unpack(">f", struct.pack(">2H", *words))
        torque_nm = a * max(speed_rad_s, 0.0) ** b
        torque_words = struct.unpack(">2H", struct.pack(">f", torque_nm))
        # The torque, valve not shut, no safe mode, and the sequence number as heartbeat.
        client.write_registers(0, [*torque_words, 0, 0, sequence])
        answered = sequence


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=5020)
    parser.add_argument("-a", type=float, default=1.1e-3)
    parser.add_argument("-b", type=float, default=2.0)
    parser.add_argument(
        "--wait", type=float, default=30.0, help="seconds to wait for a (next) test"
    )
    args = parser.parse_args()
    give_up = time.monotonic() + args.wait
    while time.monotonic() < give_up:
        client = ModbusTcpClient(args.host, port=args.port, retries=0)
        if client.connect():
            with client, contextlib.suppress(ModbusException, OSError):
                control(client, args.a, args.b)
            give_up = time.monotonic() + args.wait
        time.sleep(0.2)


if __name__ == "__main__":
    main()
