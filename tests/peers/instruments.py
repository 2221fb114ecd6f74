"""Two instruments on loopback: a pymodbus server, and a power analyser that answers SCPI.

It prints their ports. Usage: instruments.py [REPLIES], after which the analyser falls silent.
"""

import asyncio
import itertools
import sys

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

REPLIES = {"MEAS:POW?": "+1.25000E+03", "MEAS:ALL?": "2.301E+02,5.5E+00"}


async def main(most_replies: float) -> None:
    asked = itertools.count()

    async def answer(
        reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        while query := (await reader.readline()).decode().strip():
            if next(asked) < most_replies:
                writer.write(f"{REPLIES[query]}\r\n".encode())

    registers = [
        SimData(0, values=-215, datatype=DataType.INT16),
        SimData(1, values=61.5, datatype=DataType.FLOAT32),
    ]
    modbus = ModbusTcpServer(SimDevice(7, registers), address=("127.0.0.1", 0))
    await modbus.serve_forever(background=True)
    scpi = await asyncio.start_server(answer, "127.0.0.1", 0)
    ports = [server.sockets[0].getsockname()[1] for server in (modbus.transport, scpi)]
    print("listening on", *ports, flush=True)
    await scpi.serve_forever()


if __name__ == "__main__":
    asyncio.run(main(float(sys.argv[1]) if sys.argv[1:] else float("inf")))
