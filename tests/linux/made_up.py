"""Made-up traces with what a database's lack. They draw only with `random()`, which no Python changes."""

import random
from collections.abc import Iterator

SECTOR = 512
SPAN = 1 << 22  # Sectors.
Rows = Iterator[tuple[int, str, int, int]]  # Microseconds, operation, offset and size.


def file_server() -> Rows:
    """Sizes from 1.5 KiB to 1 MiB, unaligned writes, copies and pauses."""
    draw = random.Random(1).random
    # Two copies and a log go on beside each other, and each moves elsewhere now and then.
    runs = [("read", 256), ("write", 128), ("write", 3)]
    places = [int(draw() * SPAN) for _ in runs]
    time = 0
    for _ in range(40_000):
        time += int(draw() * 8000) if draw() > 0.0005 else int(draw() * 10**7)
        if draw() < 0.3:
            which = int(draw() * len(runs))
            op, size = runs[which]
            start = places[which] if draw() > 0.01 else int(draw() * SPAN) // 8 * 8
            places[which] = start + size
        else:
            op = "write" if draw() < 0.35 else "read"
            # A few of 16,384 files are hot, and they lie all over.
            start = int(draw() ** 5 * 16384) * 7919 % 16384 * (SPAN // 16384) + int(draw() * 4) * 8
            size = 8 << int(draw() ** 3 * 6) if draw() > 0.002 else 2048
        yield time, op, start * SECTOR, size * SECTOR


def bulk() -> Rows:
    """Rewrites all over 200 MiB, beside a scan and a few large reads elsewhere."""
    draw = random.Random(1).random
    for number in range(40_000):
        if number % 20 == 0:
            yield number * 500, "read", (1 << 30) + number // 20 * (256 << 10), 256 << 10
        elif number % 100 == 1:
            yield number * 500, "read", (2 << 30) + (int(draw() * 2048) << 20), 512 << 10
        else:
            yield number * 500, "write", int(draw() * 6400) << 15, 32 << 10


TRACES = {"file-server": file_server, "bulk": bulk}


def text(name: str) -> str:
    return "time_us,op,offset,size\n" + "".join(",".join(map(str, row)) + "\n" for row in TRACES[name]())
