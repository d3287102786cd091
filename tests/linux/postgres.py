"""Sets the misses of the `postgres` preset beside those of a real PostgreSQL.

A server in single-user mode runs the same statements on the same data at several sizes of shared_buffers, and
strace counts the pages that it reads. What it reads with the least, 16 pages, is the simulator's input.
"""

import json
import os
import random
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from remake.program import PROGRAM, output_of

ROWS = 1_000_000
MEBIBYTES = (8, 32, 64, 128)
READ = re.compile(r"pread64\(\d+<[^>]*/(?:base/\d+|global)/(\w+)>, .*, 8192, (\d+)\) += 8192")
SETUP = f"""create table accounts (id int, balance int, filler char(84))
insert into accounts select id, 0, '' from generate_series(1, {ROWS}) id
alter table accounts add primary key (id)
vacuum freeze analyze accounts
"""


def statements(scans: bool) -> str:
    """Look-ups and updates of skewed rows, perhaps with a scan of the table now and then."""
    draw = random.Random(1).random
    lines = []
    for number in range(1, 100_001):
        row = int(draw() ** 4 * ROWS / 50) * 7919 % (ROWS // 50) * 50 + int(draw() * 50) + 1
        verb = "update accounts set balance = balance + 1" if draw() < 0.2 else "select balance from accounts"
        lines.append(f"{verb} where id = {row}")
        if scans and number % 20_000 == 10_000:
            lines.append("select sum(balance) from accounts")
    return "\n".join(lines) + "\n"


class Database:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        versions = Path("/usr/lib/postgresql").glob("*/bin")
        self.programs = max(versions, key=lambda path: float(path.parent.name))
        self.user = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
        if self.user:
            shutil.chown(folder, self.user)
        self.call(self.programs / "initdb", "--no-sync", "--locale=C", "loaded")
        self.call(*self.server("loaded", "128MB"), text=SETUP)

    def call(self, *command: str | Path, text: str = "") -> None:
        done = subprocess.run(command, input=text, cwd=self.folder, user=self.user, text=True,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        if done.returncode != 0 or "ERROR" in done.stderr:
            raise SystemExit(done.stderr[-3000:])

    def server(self, data: str, buffers: str) -> list[str | Path]:
        return [self.programs / "postgres", "--single", "-F", "-D", data, "-c", f"shared_buffers={buffers}",
                "postgres"]

    def reads(self, text: str, buffers: str) -> list[tuple[str, int]]:
        self.call("sh", "-c", "rm -rf copy && cp -a loaded copy")
        self.call("strace", "-f", "--seccomp-bpf", "-y", "-s0", "-e", "trace=pread64", "-o", "log",
                  *self.server("copy", buffers), text=text)
        log = (self.folder / "log").read_text()
        return [(file, int(offset) // 8192) for file, offset in READ.findall(log)]


def misses(folder: Path, mebibytes: int, *assignments: str) -> int:
    (folder / "scenario.toml").write_text(f"""mode = "count"\nblock_size = "8KiB"
        tier.buffers = {{ preset = "postgres", capacity = "{mebibytes}MiB", cleaner = "none", next = "disk" }}
        tier.disk = {{}}\nstream.s.trace = "trace.csv"\n""")
    sets = [word for assignment in assignments for word in ("--set", assignment)]
    run = json.loads(output_of(PROGRAM, "run", "scenario.toml", "--json", *sets, folder=folder))["runs"][0]
    return int(run["tiers"]["disk"]["reads"])


def main() -> None:
    print("| statements | shared_buffers (MiB) | PostgreSQL | `postgres` | `lru` |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        database = Database(folder)
        for title, scans in (("look-ups and updates", False), ("with five scans", True)):
            text = statements(scans)
            rows = "".join(f"{file},{page}\n" for file, page in database.reads(text, "128kB"))
            (folder / "trace.csv").write_text("volume,block\n" + rows)
            for size in MEBIBYTES:
                real = len(database.reads(text, f"{size}MB"))
                ours, lru = misses(folder, size), misses(folder, size, "tier.buffers.policy=lru")
                print(f"| {title} | {size} | {real:,} | {ours / real - 1:+.1%} | {lru / real - 1:+.1%} |")


if __name__ == "__main__":
    main()
