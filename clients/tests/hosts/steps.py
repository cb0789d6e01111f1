"""What the scripts for both hosts share: a Warren truss, and a way to act between turns of the event loop."""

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
_PATIENCE = 180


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
