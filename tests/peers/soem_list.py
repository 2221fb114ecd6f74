"""Takes a segment to OP with pysoem, and prints what it found there as JSON.

Usage: soem_list.py INTERFACE, with `swellbench virtual-rig` on the other end. It sends only zeros.
"""

import json
import sys

from soem_bus import exchange, operating


def main() -> None:
    with operating(sys.argv[1]) as master:
        devices = [
            {
                "name": device.name,
                "product_id": device.id,
                "revision": device.rev,
                "output_bytes": len(device.output),
                "input_bytes": len(device.input),
            }
            for device in master.slaves
        ]
        result = {"devices": devices, "working_counter": exchange(master)}
    print(json.dumps(result))


if __name__ == "__main__":
    main()
