"""Usage: modbus_server.py PORT UNITS_JSON [rtu|ascii|socket]

A pymodbus server: on a serial port, or if PORT is a number, on that loopback TCP port.
UNITS_JSON maps each unit to its registers: a list from address 0, or lists by their first address,
with nothing in between.
"""

import asyncio
import json
import sys

from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


def registers(runs):
    runs = runs.items() if isinstance(runs, dict) else [(0, runs)]
    return [
        SimData(int(first), values=values, datatype=DataType.REGISTERS) for first, values in runs
    ]


async def serve(port, units, framing="rtu"):
    devices = [SimDevice(int(unit), registers(runs)) for unit, runs in units.items()]
    if port.isdigit():
        address = ("127.0.0.1", int(port))
        server = ModbusTcpServer(devices, framer=FramerType(framing), address=address)
    else:
        server = ModbusSerialServer(
            devices, port=port, framer=FramerType(framing), ignore_missing_devices=True
        )
    await server.serve_forever(background=True)
    print(port, flush=True)
    await asyncio.Future()


asyncio.run(serve(sys.argv[1], json.loads(sys.argv[2]), *sys.argv[3:]))
