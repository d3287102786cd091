#!/usr/bin/env python3
"""Records the page reads and writes of a running PostgreSQL server as a tiersim CSV trace.

Run it on the server's machine, as root or as anyone else who may trace the server. It connects with psql,
which takes PGHOST, PGPORT and PGUSER from the environment, to learn the names of tables and indexes.
docs/hints.md describes the trace and its limits.
"""

import argparse
import codecs
import csv
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Iterator, Optional

COLUMNS = ["time_us", "op", "volume", "block", "thread", "context", "template", "write_hint", "hint_table",
           "hint_request"]
# recvfrom carries the queries, and sendto the server's word on whether a transaction is open.
CALLS = "pread64,pwrite64,preadv,pwritev,recvfrom,sendto"
# The size of a backend's socket buffers (pqcomm.c). With less, strace would hide the headers of messages.
SHOWN_BYTES = 8192
REPLY_CHARACTERS = 24  # Enough for the six bytes of ReadyForQuery, however strace escapes them.
TEMPLATE_CHARACTERS = 512

LINE = re.compile(r"(\d+) +(\d+)\.(\d{6}) (.*)")
RESUMED = re.compile(r"<\.\.\. \w+ resumed> ?(.*)")
UNFINISHED = " <unfinished ...>"
PAGE_IO = re.compile(r"p(read|write)(?:64|v)\(\d+<([^>]*)>.*, (\d+) ?\) += (\d+)$")
SOCKET_IO = re.compile(r'(recvfrom|sendto)\((\d+<.*?>), "(.*)"(\.\.\.)?, (\d+), [^"]*\) += (\d+)$')
CALL_START = re.compile(rb"\d+ +[\d.]+ (?:<\.\.\. (\w+) resumed>|(\w+)\(\d+(?:<.*?>)?, )")
# Database, relfilenode, fork and segment. The files of temporary tables start with "t", and are left out.
RELATION_FILE = re.compile(r"/(?:base|PG_\d+_\d+)/(\d+)/(\d+)(_fsm|_vm)?(?:\.(\d+))?(?: \(deleted\))?$")

# The types of a client's messages, with what the body must look like where it matters.
MESSAGES = {kind: re.compile(body, re.DOTALL) for kind, body in {
    "Q": rb"([^\0]*)\0", "P": rb"([^\0]*)\0([^\0]*)\0.{2,}", "B": rb"[^\0]*\0([^\0]*)\0.{6,}",
    "E": rb"[^\0]*\0.{4}", "D": rb"[SP][^\0]*\0", "C": rb"[SP][^\0]*\0", "F": rb".{10,}", "f": rb"[^\0]*\0",
    "S": b"", "H": b"", "X": b"", "c": b"", "d": b".*", "p": b".*"}.items()}
READY = re.compile(rb"Z\0\0\0\x05([ITE])")

# SQL's tokens, after PostgreSQL's scan.l. A block comment and a dollar quote match only their opening.
LETTER = r"A-Za-z_\x80-\U0010ffff"
TOKEN = re.compile(rf"""
    (?P<space>[ \t\n\r\f\v]+|--[^\n\r]*)
  | (?P<comment>/\*)
  | (?P<dollar>\$(?:[{LETTER}][{LETTER}0-9]*)?\$)
  | (?P<literal>[eE]'[^'\\]*(?:(?:\\.|''|'[ \t\f]*(?:(?:--[^\n\r]*)?[\n\r][ \t\f]*)+')[^'\\]*)*'?
      | (?:[bBxXnN]|[uU]&)?'[^']*(?:''[^']*)*'?
      | \$[0-9]+
      | (?:(?<![\w)])-)?\.?[0-9](?:[eE][-+][0-9]|[\w.])*)
  | [{LETTER}][{LETTER}0-9$]* | "[^"]*"? | .""", re.VERBOSE | re.DOTALL)
COMMENT_MARK = re.compile(r"/\*|\*/")
# These match statements as split_statements() gives them.
BEGINS = re.compile(r"(begin|start transaction)\b", re.IGNORECASE)
ENDS = re.compile(r"(?:commit|end|abort|rollback)(?: work| transaction)?(?: and no chain|( and chain))?$"
                  r"|prepare transaction ?\?", re.IGNORECASE)
STEERS = re.compile(r"(savepoint|release|rollback( work| transaction)? to|set transaction)\b", re.IGNORECASE)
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
    statements: int = 0  # Without those that only control the transaction.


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


def shorten(line: bytes) -> bytes:
    """One of strace's lines without the content of pages, and with only the end of a reply."""
    call = CALL_START.match(line)
    if not call or (name := call[1] or call[2]) == b"recvfrom":
        return line
    first, last = line.find(b'"', call.end()) + 1, line.rfind(b'"')
    if not 0 < first <= last:
        return line
    keep = max(last - REPLY_CHARACTERS, first) if name == b"sendto" else last
    while first < keep < last and line[keep - 1:keep] == b"\\":
        keep -= 1
    return line[:first] + line[keep:]


def tokens(sql: str) -> Iterator[str]:
    """The tokens of SQL text, with " " for white space or a comment and "?" for a literal or a parameter."""
    at = 0
    while token := TOKEN.match(sql, at):
        at = token.end()
        if token.lastgroup == "comment":
            depth = 1
            while depth and (mark := COMMENT_MARK.search(sql, at)):
                depth += 1 if mark[0] == "/*" else -1
                at = mark.end()
            if depth:
                return
        elif token.lastgroup == "dollar":
            end = sql.find(token[0], at)
            at = len(sql) if end < 0 else end + len(token[0])
        yield " " if token.lastgroup in ("space", "comment") else "?" if token.lastgroup else token[0]


def split_statements(sql: bytes) -> list[str]:
    """The start of each statement of a query, without comments and literals, and with single spaces."""
    statements: list[list[str]] = [[]]
    # The actions of a rule are in parentheses, and the body of a function may be in BEGIN ATOMIC ... END.
    parentheses = bodies = 0
    previous = ""
    for token in tokens(sql.decode(errors="replace")):
        parts, word = statements[-1], token.lower()
        if token == ";" and parentheses <= 0 and not bodies:
            statements.append([])
        elif len(parts) < TEMPLATE_CHARACTERS and (token != " " or parts and parts[-1] != " "):
            parts.append(token)
        if token == " ":
            continue
        parentheses += (token == "(") - (token == ")")
        if (previous, word) == ("begin", "atomic") and parentheses == 0 and parts[0].lower() == "create":
            bodies += 1
        elif bodies and word == "end" and previous in (";", "atomic"):
            bodies -= 1
        previous = word
    return ["".join(parts)[:TEMPLATE_CHARACTERS].rstrip() for parts in statements if parts]


class Connection:
    """Follows the protocol on one socket, to know which transaction the backend is working for.

    The client's text tells where transactions begin and end. The status in each ReadyForQuery corrects that,
    since statements fail, and some were sent or prepared before the recording began.
    """

    def __init__(self, numbers: Iterator[int]) -> None:
        self.is_client = False  # A backend has other sockets too, such as those of postgres_fdw.
        self.working_for: Optional[Transaction] = None
        self.in_doubt = False  # Several transactions came in one request, and nothing shows where each ends.
        self._numbers = numbers
        self._received = bytearray()
        self._framed = False  # Whether _received is known to start at a message's start.
        self._sent = b""  # The last few bytes.
        self._waiting: deque[tuple[str, tuple[bytes, ...]]] = deque()
        self._prepared: dict[bytes, list[str]] = {}
        self._open: Optional[Transaction] = None
        self._explicit = False  # Between BEGIN and COMMIT.
        self._was_idle = False
        # Whether the present request has had a statement that does work, and one that ends a transaction.
        self._worked = self._ended = False

    def receive(self, data: bytes, whole: bool) -> None:
        while self._waiting:  # A backend reads only once it has dealt with all that it had.
            self._start_request()
        self._received += data
        if not (self._take_messages() and whole):
            self._received.clear()
            self._waiting.clear()
            self._framed = False
            self.working_for = self._open if self._explicit else None
        self._start_request()

    def send(self, end: bytes, whole: bool) -> None:
        """Takes the last bytes of a reply. The server flushes after ReadyForQuery, so nothing follows it."""
        self._sent = (self._sent + end)[-6:] if whole else b""
        if not (ready := READY.fullmatch(self._sent)):
            return
        self.is_client = True
        if not self._framed:
            self._received.clear()
        idle = ready[1] == b"I"
        if idle:
            self._open = None
        elif not self._explicit:
            self._open = self.working_for
            if self._was_idle and self._open and self._open.statements == 1:
                self._open.template = ""  # It was a BEGIN, prepared before the recording.
        self._explicit, self._was_idle = not idle, idle
        self._start_request()

    def _take_messages(self) -> bool:
        """Moves the complete messages to _waiting. False if the bytes are not a client's messages."""
        while len(self._received) >= 5:
            kind, length = chr(self._received[0]), int.from_bytes(self._received[1:5], "big")
            # The lower limit keeps text and TLS from passing for the header of a huge message.
            if kind not in MESSAGES or not 4 <= length < (1 << 30 if self.is_client else 1 << 24):
                return False
            if len(self._received) <= length:
                break
            body = MESSAGES[kind].fullmatch(bytes(self._received[5:1 + length]))
            if not body:
                return False
            del self._received[:1 + length]
            self._framed = True
            if kind in "QPBFS":
                self._waiting.append((kind, body.groups()))
            elif kind in "dcf" and self._waiting and self._waiting[-1][0] == "S":
                self._waiting.pop()  # A Sync during COPY gets no ReadyForQuery.
        return True

    def _start_request(self) -> None:
        """Follows the waiting messages up to the first that the server answers with ReadyForQuery."""
        self._worked = self._ended = False
        while self._waiting:
            kind, fields = self._waiting.popleft()
            self.is_client |= kind != "S"
            statements = []
            if kind == "Q":
                statements = split_statements(fields[0])
            elif kind == "P":
                self._prepared[fields[0]] = split_statements(fields[1])
                self._enter()  # Parsing reads the catalogs, which may evict a page.
            elif kind == "B":  # Not Execute, since planning reads pages too.
                statements = self._prepared.get(fields[0], ["execute " + fields[0].decode(errors="replace")])
            elif kind == "F":
                statements = ["function call"]
            for statement in statements:
                self._follow(statement)
            if kind in "QFS":
                if not self._explicit:
                    self._open = None
                return

    def _enter(self) -> Transaction:
        if self._open is None:
            self._open = Transaction(next(self._numbers))
        if not (self._worked or self._ended):
            self.working_for, self.in_doubt = self._open, False
        return self._open

    def _follow(self, statement: str) -> None:
        transaction = self._enter()
        if BEGINS.match(statement):
            self._explicit = True
        elif end := ENDS.match(statement):
            self._open, self._ended = None, True
            self._explicit = self._explicit and bool(end[1])
        elif not STEERS.match(statement):
            self.in_doubt |= self._worked and self.working_for is not transaction
            self.working_for, self._worked = transaction, True
            transaction.template = transaction.template or statement
            transaction.statements += 1


@dataclass
class Process:
    name: str = ""
    sockets: dict[str, Connection] = field(default_factory=dict)
    client: Optional[Connection] = None


class Converter:
    """Turns strace's lines into rows of COLUMNS."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.templates: dict[str, str] = {}  # Names, by the text of a transaction's first statement.
        self.left_out: Counter[str] = Counter()
        self.in_doubt = 0  # Pages.
        self._processes: dict[int, Process] = {}
        self._backends = 0
        self._numbers = itertools.count(1)
        self._start: Optional[int] = None

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        for pid, now, call in whole_calls(lines):
            if call.startswith("+++"):
                self._processes.pop(pid, None)
            elif match := PAGE_IO.match(call):
                yield from self._pages(pid, now, match[1], match[2], int(match[3]), int(match[4]))
            elif match := SOCKET_IO.match(call):
                data = codecs.decode(match[3], "unicode_escape").encode("latin-1")
                self._socket(pid, match[1], match[2], data, not match[4], int(match[5]) - int(match[6]))

    def _process(self, pid: int) -> Process:
        if pid not in self._processes:
            self._processes[pid] = Process(self.server.roles.get(pid, ""))
        return self._processes[pid]

    def _socket(self, pid: int, call: str, socket: str, data: bytes, whole: bool, unsent: int) -> None:
        process = self._process(pid)
        if socket not in process.sockets:
            process.sockets[socket] = Connection(self._numbers)
        connection = process.sockets[socket]
        if call == "recvfrom":
            connection.receive(data, whole)
        else:
            connection.send(data[:max(len(data) - unsent, 0)], whole)
        if connection.is_client:
            process.client = connection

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
        if process.client and (transaction := process.client.working_for):
            context = str(transaction.number)
            self.in_doubt += len(pages) * process.client.in_doubt
            if text := transaction.template:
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


def check_io_method(method: str) -> None:
    """Refuses a server whose backends do not make their own reads. Before version 18, `method` is empty."""
    if method in ("", "sync"):
        return
    harm = {"worker": "io workers read for the backends, so scans would have no transaction",
            "io_uring": "strace cannot see the reads"}.get(method, "reads may be missed")
    raise Failure(f"the server has io_method = {method}, with which {harm}. Run \"ALTER SYSTEM SET io_method "
                  "= 'sync'\" and restart the server; a reload is not enough")


def describe(database: str) -> Server:
    [[oid, page_bytes, segment_pages, io_method]] = ask(
        database, "select oid, current_setting('block_size'), (select setting from pg_settings where name = "
        "'segment_size'), current_setting('io_method', true) from pg_database "
        "where datname = current_database()")
    check_io_method(io_method)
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


def write_log(lines: Iterable[bytes], log: Path, stop: threading.Event) -> None:
    try:
        with log.open("wb") as file:
            file.writelines(map(shorten, lines))
    except BaseException:
        stop.set()
        for _ in lines:  # A full pipe would halt strace, and the server with it.
            pass
        raise


def trace(server: Server, log: Path, seconds: Optional[float]) -> None:
    """Runs strace until the time is up, a signal comes or the server stops."""
    pids = server_processes(server)
    stop = threading.Event()
    command = ["strace", "-f", "-q", "-ttt", "-y", "-s", str(SHOWN_BYTES), "-e", "trace=" + CALLS, "-e",
               "signal=none", "-o", "/dev/stdout"] + [f"--attach={pid}" for pid in pids]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    on_suspend = signal.signal(signal.SIGTSTP, signal.SIG_IGN)  # Ctrl-Z would leave the pipe full.
    strace = subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=1 << 16, start_new_session=True)
    assert strace.stdout
    logging = ThreadPoolExecutor(1).submit(write_log, strace.stdout, log, stop)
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
        signal.signal(signal.SIGTSTP, on_suspend)
        logging.result()


def record(database: str, out: Path, seconds: Optional[float]) -> None:
    for program in ("psql", "strace"):
        if not shutil.which(program):
            raise Failure(f"{program} is not installed")
    if out.exists():
        raise Failure(f"{out} exists already")
    server = describe(database)
    # The log holds all that the clients sent, so it stays in a private folder.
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
        if converter.in_doubt:
            print(f"note: {converter.in_doubt:,} pages may belong to an earlier transaction than their "
                  "context, since one request held several", file=sys.stderr)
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
