"""What the scripts for both hosts share: some structures, and a way to act between turns of the event loop."""

import json
import os
import socket
import time
import traceback
from pathlib import Path

BOTTOM = [(2.0 * bay, 0.0) for bay in range(5)]
TOP = [(2.0 * bay + 1, 1.5) for bay in range(4)]
JOINTS = BOTTOM + TOP
EDGES = [(bay, bay + 1) for bay in (0, 1, 2, 3, 5, 6, 7)] + [
    (bay + side, bay + 5) for bay in range(4) for side in (0, 1)
]
# Kilonewtons on each top joint.
LOAD = 30
SERVER = os.environ["TEST_SERVER"]
# The add-ons start this themselves.
PROGRAM = os.environ["TEST_PROGRAM"]
# Studies that release 0.1.0 saved.
RELEASED = Path(__file__).parents[1] / "released"
_PATIENCE = 220

# A canopy of 3 by 3 warped bays, 6 m square, held all round.
CANOPY = [(2.0 * i, 2.0 * j, (i * (3 - i) + j * (3 - j)) / 4 + i * j / 20) for i in range(4) for j in range(4)]
BAYS = [(4 * i + j, 4 * i + j + 4, 4 * i + j + 5, 4 * i + j + 1) for i in range(3) for j in range(3)]
# A region 2 m from a wall and 4 m high, as (x, z), whose middle corners are the supports' and the load's.
BRACKET = [(0, -2), (2, -2), (2, 0), (2, 2), (0, 2)]


def silent_server():
    """A socket that takes a call and never answers, and its address."""
    listener = socket.create_server(("127.0.0.1", 0))
    return listener, f"127.0.0.1:{listener.getsockname()[1]}"


def stepper(script):
    """A function for a timer. Each call runs the generator `script(seen)` to its next `yield`."""
    seen, start = {}, time.monotonic()
    steps = script(seen)

    def step():
        try:
            if time.monotonic() > start + _PATIENCE:
                steps.throw(TimeoutError())
            next(steps)
            return 0.1
        except StopIteration:
            pass
        except BaseException:
            seen["error"] = traceback.format_exc()
        Path("seen.json").write_text(json.dumps(seen))
        os._exit(0)

    return step
