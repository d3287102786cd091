#!/usr/bin/env python3
"""Records the page reads and writes of a running PostgreSQL server as a tiersim CSV trace.

Run it on the server's machine, as root or as anyone else who may trace the server. It connects with psql,
which takes PGHOST, PGPORT and PGUSER from the environment, to learn the names of tables and indexes.
docs/hints.md describes the trace and its limits.
"""

import argparse
import codecs
import csv
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Iterator, Optional

COLUMNS = ["time_us", "op", "volume", "block", "thread", "context", "template", "write_hint", "hint_table",
           "hint_request"]
# recvfrom carries the queries, which show where transactions begin.
CALLS = "pread64,pwrite64,preadv,pwritev,recvfrom"
QUERY_BYTES = 512

LINE = re.compile(r"(\d+) +(\d+)\.(\d{6}) (.*)")
RESUMED = re.compile(r"<\.\.\. \w+ resumed> ?(.*)")
UNFINISHED = " <unfinished ...>"
PAGE_IO = re.compile(r"p(read|write)(?:64|v)\(\d+<([^>]*)>.*, (\d+) ?\) += (\d+)$")
RECEIVE = re.compile(r'recvfrom\(\d+<.*?>, "((?:[^"\\]|\\.)*)".*\) += (\d+)$')
# Database, relfilenode, fork and segment. The files of temporary tables start with "t", and are left out.
RELATION_FILE = re.compile(r"/(?:base|PG_\d+_\d+)/(\d+)/(\d+)(_fsm|_vm)?(?:\.(\d+))?(?: \(deleted\))?$")
LITERAL = re.compile(r"'(?:[^']|'')*(?:'|$)|\$\d+|(?<![\w.])-?\d+(?:\.\d+)?")
BEGINS = re.compile(r"(begin|start transaction)\b", re.IGNORECASE)
ENDS = re.compile(r"(commit|end|abort|prepare transaction|rollback(?!( work| transaction)? to\b))\b",
                  re.IGNORECASE)
WRITE_HINTS = {"checkpointer": "recov", "bgwriter": "replace"}


class Failure(Exception):
    """Something that the user can put right."""


@dataclass
class Server:
    """What the catalog says of the server and of one database."""

    database: int
    page_bytes: int = 8192
    segment_pages: int = 131072
    relations: dict[int, str] = field(default_factory=dict)  # By relfilenode.
    roles: dict[int, str] = field(default_factory=dict)  # The keys of WRITE_HINTS, by process id.


@dataclass
class Transaction:
    number: int
    template: str = ""


@dataclass
class Process:
    name: str = ""
    transaction: Optional[Transaction] = None
    explicit: bool = False  # Between BEGIN and COMMIT.
    prepared: dict[bytes, str] = field(default_factory=dict)
    unread: int = 0  # Bytes of the last message that are still to come.


def whole_calls(lines: Iterable[str]) -> Iterator[tuple[int, int, str]]:
    """Joins the halves of interrupted calls. Gives the process, the microsecond and the text of each call.

    A call takes its place and time from its last line, so time never runs backwards.
    """
    begun: dict[int, str] = {}
    now = 0
    for line in lines:
        match = LINE.match(line)
        if not match:
            continue
        pid, text = int(match[1]), match[4]
        now = max(now, int(match[2] + match[3]))
        if text.endswith(UNFINISHED):
            begun[pid] = text.removesuffix(UNFINISHED)
        elif resumed := RESUMED.match(text):
            if pid in begun:
                yield pid, now, begun.pop(pid) + resumed[1]
        else:
            begun.pop(pid, None)
            yield pid, now, text


def statements(process: Process, data: bytes, received: int) -> Iterator[str]:
    """The statements that a client asks for in `received` bytes, of which strace showed `data`."""
    at, process.unread = process.unread, max(process.unread - received, 0)
    while at + 5 <= len(data) and data[at:at + 1].isalpha():
        kind, length = data[at:at + 1], int.from_bytes(data[at + 1:at + 5], "big")
        if not 4 <= length < 1 << 30:
            return
        fields = data[at + 5:at + 1 + length].split(b"\0") + [b""]
        if kind == b"Q":
            yield from LITERAL.sub("?", fields[0].decode(errors="replace")).split(";")
        elif kind == b"P":
            process.prepared[fields[0]] = LITERAL.sub("?", fields[1].decode(errors="replace"))
        elif kind == b"B":
            yield process.prepared.get(fields[1], "execute " + fields[1].decode(errors="replace"))
        at += 1 + length
        process.unread = max(at - received, 0)


class Converter:
    """Turns strace's lines into rows of COLUMNS."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.templates: dict[str, str] = {}  # Names, by the text of a transaction's first statement.
        self.left_out: Counter[str] = Counter()
        self._processes: dict[int, Process] = {}
        self._backends = 0
        self._transactions = 0
        self._start: Optional[int] = None

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        for pid, now, call in whole_calls(lines):
            if call.startswith("+++"):
                self._processes.pop(pid, None)
            elif match := PAGE_IO.match(call):
                yield from self._pages(pid, now, match[1], match[2], int(match[3]), int(match[4]))
            elif match := RECEIVE.match(call):
                process = self._process(pid)
                data = codecs.decode(match[1], "unicode_escape").encode("latin-1")
                for statement in statements(process, data, int(match[2])):
                    self._follow(process, " ".join(statement.split()).rstrip("; "))

    def _process(self, pid: int) -> Process:
        if pid not in self._processes:
            self._processes[pid] = Process(self.server.roles.get(pid, ""))
        return self._processes[pid]

    def _follow(self, process: Process, statement: str) -> None:
        if not statement:
            return
        if not process.explicit or process.transaction is None:
            self._transactions += 1
            process.transaction = Transaction(self._transactions)
        if BEGINS.match(statement):
            process.explicit = True
        elif ENDS.match(statement):
            process.explicit = False
        elif not process.transaction.template:
            process.transaction.template = statement

    def _pages(self, pid: int, now: int, op: str, path: str, offset: int, size: int) -> Iterator[list[str]]:
        file = RELATION_FILE.search(path)
        if not file or size == 0:
            return
        page_bytes = self.server.page_bytes
        pages = range(offset // page_bytes, (offset + size - 1) // page_bytes + 1)
        name = self.server.relations.get(int(file[2]))
        if int(file[1]) != self.server.database:
            self.left_out["of other databases"] += len(pages)
            return
        if name is None:
            self.left_out["of system catalogs, or of relations that came and went"] += len(pages)
            return
        name += file[3] or ""
        process = self._process(pid)
        if not process.name:
            self._backends += 1
            process.name = f"backend{self._backends}"
        if self._start is None:
            self._start = now
        context = template = ""
        if process.transaction:
            context = str(process.transaction.number)
            if text := process.transaction.template:
                template = self.templates.setdefault(text, f"t{len(self.templates) + 1}")
        hint = WRITE_HINTS.get(process.name, "synch") if op == "write" else ""
        first = int(file[4] or 0) * self.server.segment_pages
        for page in pages:
            yield [str(now - self._start), op, name, str(first + page), process.name, context, template, hint,
                   name, hint or "read"]


def ask(database: str, query: str) -> list[list[str]]:
    done = subprocess.run(["psql", "--no-psqlrc", "--no-password", "--csv", "--tuples-only", "--dbname",
                           database, "--command", query], capture_output=True, text=True)
    if done.returncode != 0:
        raise Failure(done.stderr.strip())
    return list(csv.reader(done.stdout.splitlines(keepends=True)))


def relations_of(database: str) -> dict[int, str]:
    # Object ids from 16384 on are the user's.
    return {int(node): name for node, name in ask(
        database, "select relfilenode, oid::regclass from pg_class where oid >= 16384 and relfilenode <> 0")}


def describe(database: str) -> Server:
    [[oid, page_bytes, segment_pages]] = ask(
        database, "select oid, current_setting('block_size'), (select setting from pg_settings where name = "
        "'segment_size') from pg_database where datname = current_database()")
    roles = {int(pid): "checkpointer" if kind == "checkpointer" else "bgwriter" for pid, kind in ask(
        database, "select pid, backend_type from pg_stat_activity "
        "where backend_type in ('checkpointer', 'background writer')")}
    if len(roles) != 2:
        raise Failure("cannot see the checkpointer and the background writer: connect as a superuser or as a "
                      "member of pg_read_all_stats")
    return Server(int(oid), int(page_bytes), int(segment_pages), relations_of(database), roles)


def proc_file(pid: int, name: str) -> str:
    try:
        return Path(f"/proc/{pid}/{name}").read_text(errors="replace")
    except OSError:
        return ""


def status_number(pid: int, key: str) -> int:
    match = re.search(rf"^{key}:\s+(\d+)", proc_file(pid, "status"), re.MULTILINE)
    return int(match[1]) if match else 0


def server_processes(server: Server) -> list[int]:
    """The postmaster, and then its children."""
    checkpointer = next(pid for pid, role in server.roles.items() if role == "checkpointer")
    if "checkpointer" not in proc_file(checkpointer, "cmdline"):
        raise Failure("the server's processes are not visible: run this on its machine, and in its container")
    postmaster = status_number(checkpointer, "PPid")
    pids = [int(entry) for entry in os.listdir("/proc") if entry.isdigit()]
    return [postmaster] + [pid for pid in pids if status_number(pid, "PPid") == postmaster]


def trace(server: Server, log: Path, seconds: Optional[float]) -> None:
    """Runs strace until the time is up, a signal comes or the server stops."""
    pids = server_processes(server)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    command = ["strace", "-f", "-q", "-ttt", "-y", "-s", str(QUERY_BYTES), "-e", "trace=" + CALLS, "-e",
               "signal=none", "-o", str(log)] + [f"--attach={pid}" for pid in pids]
    strace = subprocess.Popen(command, start_new_session=True)
    try:
        while strace.poll() is None and not all(status_number(pid, "TracerPid") == strace.pid
                                                for pid in [pids[0], *server.roles]):
            if stop.wait(0.05):
                raise Failure("stopped before strace had attached to the server")
        if strace.poll() is not None:
            raise Failure("strace could not attach to the server; it may take root")
        print("recording; Ctrl-C ends it", file=sys.stderr, flush=True)
        start = time.monotonic()
        while not stop.wait(0.05) and (seconds is None or time.monotonic() - start < seconds):
            if strace.poll() is not None:
                print("warning: strace ended early, and so does the trace", file=sys.stderr)
                break
    finally:
        strace.terminate()
        strace.wait()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def record(database: str, out: Path, seconds: Optional[float]) -> None:
    for program in ("psql", "strace"):
        if not shutil.which(program):
            raise Failure(f"{program} is not installed")
    if out.exists():
        raise Failure(f"{out} exists already")
    server = describe(database)
    # The log holds the start of every page and query, so it stays in a private folder.
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".record-") as folder:
        log, part = Path(folder, "strace.log"), Path(folder, "trace.csv")
        trace(server, log, seconds)
        try:
            server.relations.update(relations_of(database))
        except Failure as failure:
            print(f"warning: relations made while recording are left out: {failure}", file=sys.stderr)
        converter = Converter(server)
        count = 0
        with log.open(encoding="latin-1") as lines, part.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)
            for count, row in enumerate(converter.rows(lines), 1):
                writer.writerow(row)
        for reason, pages in converter.left_out.items():
            print(f"note: left out {pages:,} pages {reason}", file=sys.stderr)
        if count == 0:
            raise Failure("the database read and wrote no pages: it was idle, or fits in shared_buffers")
        part.replace(out)
    for text, name in converter.templates.items():
        print(f"{name}: {text}", file=sys.stderr)
    print(f'{out}: {count:,} records; use block_size = "{server.page_bytes // 1024}KiB"', file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", help="a name, or a connection string for psql")
    parser.add_argument("out", type=Path, help="the CSV file to write")
    parser.add_argument("--seconds", type=float, help="how long to record; until Ctrl-C if left out")
    arguments = parser.parse_args()
    if arguments.seconds is not None and not arguments.seconds > 0:
        parser.error("--seconds must be above 0")
    try:
        record(arguments.database, arguments.out, arguments.seconds)
    except (Failure, OSError) as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, Failure) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
