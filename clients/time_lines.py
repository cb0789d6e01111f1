"""Times `kozo.from_lines` on a badly drawn space grid, beside ezdxf's reading of the same lines."""

from __future__ import annotations

import io
import random
import time

import ezdxf

import kozo


def drawn_grid(bays: int) -> list[list[tuple[float, ...]]]:
    """Each chord is one long line, and each end of a diagonal misses its joint by up to half a millimetre."""
    chance = random.Random(0)

    def near(*point: float) -> tuple[float, ...]:
        return tuple(part + chance.uniform(-3e-4, 3e-4) for part in point)

    lines: list[list[tuple[float, ...]]] = []
    for at in range(bays + 1):
        lines += [[(at, 0, 0), (at, bays, 0)], [(0, at, 0), (bays, at, 0)]]
    for x, y in ((x, y) for x in range(bays) for y in range(bays)):
        lines += [[near(x + 0.5, y + 0.5, 1), near(x + dx, y + dy, 0)] for dx in (0, 1) for dy in (0, 1)]
    return lines


if __name__ == "__main__":
    for bays in (50, 158):
        lines, drawing, text = drawn_grid(bays), ezdxf.new(), io.StringIO()
        for start, end in lines:
            drawing.modelspace().add_line(start, end)
        drawing.write(text)
        began = time.process_time()
        ezdxf.read(io.StringIO(text.getvalue()))
        read = time.process_time() - began
        members = len(kozo.from_lines(lines).model["members"])
        connected = time.process_time() - began - read
        print(f"{len(lines)} lines to {members} members: {connected:.1f} s, {connected / read:.1f} times ezdxf's read")
