"""A Modbus controller that uses only function 23, and may get its torque's format wrong.

Its arguments are the port, and `float`, `exchanged` or `integer`.
"""

import contextlib
import struct
import sys

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException


def words(torque_nm):
    high, low = struct.unpack(">2H", struct.pack(">f", torque_nm))
    forms = {
        "float": [high, low],
        "exchanged": [low, high],
        "integer": [0, round(torque_nm)],
    }
    return forms[sys.argv[2]]


client = ModbusTcpClient("127.0.0.1", port=int(sys.argv[1]), retries=0)
with client, contextlib.suppress(ModbusException, OSError):
    sequence, torque_nm = 0, 0.0
    while True:
        registers = client.readwrite_registers(
            read_address=0,
            read_count=18,
            write_address=0,
            values=[*words(torque_nm), 0, 0, sequence],
        ).registers
        sequence = registers[0]
        (speed_rad_s,) = struct.unpack(">f", struct.pack(">2H", *registers[4:6]))
        torque_nm = 7e-4 * max(speed_rad_s, 0.0) ** 2.1731
