"""`timed.py LOG ARGUMENT...` is the bridge, and logs the processor time of each of its cycles.

A cycle runs from one state to the next, so it includes libfranka and the system calls. A row of the
log is that time in ns, and the cycle's index in KINDS.
"""

import sys
import time
from array import array
from pathlib import Path

from faocd.franka.__main__ import main
from faocd.franka.bridge import Bridge

KINDS = "following", "rejoining", "braking"


def timed(exchange, rows):
    last, rejoining = None, 0

    def timed_exchange(bridge, command):
        nonlocal last, rejoining
        cycles = exchange(bridge, command)
        now = time.thread_time_ns()
        if last:
            rows.extend((now - last, 2 if bridge._stopping else bridge.rejoining > rejoining))
        last, rejoining = now, bridge.rejoining
        return cycles

    return timed_exchange


if __name__ == "__main__":
    rows = array("q")
    Bridge._exchange = timed(Bridge._exchange, rows)
    status = main(sys.argv[2:])
    Path(sys.argv[1]).write_bytes(rows)
    sys.exit(status)
