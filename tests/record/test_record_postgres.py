"""The PostgreSQL recorder's parser, on lines in strace's format."""

import sys
import tempfile
import threading
import unittest
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scenarios" / "traces"))
from record_postgres import (COLUMNS, SHOWN_BYTES, Converter, Failure, Server, describe,  # noqa: E402
                             shorten, split_statements, write_log)


def io(pid: int, op: str = "read", file: str = "base/5/100", offset: int = 0, size: int = 8192) -> str:
    return f'{pid} 1.000000 p{op}64(7</data/{file}>, "\\0, 1) = 2"..., {size}, {offset}) = {size}'


def message(kind: str, body: str) -> bytes:
    return kind.encode() + (len(body) + 4).to_bytes(4, "big") + body.encode()


SYNC = message("S", "")


def bind(name: str = "") -> bytes:
    return message("B", f"\0{name}\0" + "\0" * 6) + message("E", "\0" * 5)


def parse(text: str, name: str = "") -> bytes:
    return message("P", f"{name}\0{text}\0\0\0")


def quoted(data: bytes) -> str:
    return '"' + "".join(f"\\{byte:03o}" for byte in data[:SHOWN_BYTES]) + '"' + "..." * (
        len(data) > SHOWN_BYTES)


def receive(pid: int, data: bytes, socket: int = 9) -> str:
    """As many calls as a backend needs to read `data`."""
    parts = [data[at:at + 8192] for at in range(0, len(data), 8192)]
    return "\n".join(f"{pid} 1.000000 recvfrom({socket}<socket:[77]>, {quoted(part)}, 8192, 0, NULL, NULL) = "
                     f"{len(part)}" for part in parts)


def send(pid: int, data: bytes, unsent: int = 0) -> str:
    return (f"{pid} 1.000000 sendto(9<socket:[77]>, {quoted(data)}, {len(data)}, 0, NULL, 0) = "
            f"{len(data) - unsent}")


def ready(pid: int, status: str) -> str:
    return send(pid, message("C", "SELECT 1\0") + message("Z", status))


def query(pid: int, text: str) -> str:
    return receive(pid, message("Q", text + "\0"))


class ConverterTest(unittest.TestCase):
    def convert(self, columns: str, *lines: str) -> list[str]:
        self.converter = Converter(Server(5, relations={100: "accounts", 101: "accounts_pkey"},
                                          roles={1: "checkpointer", 2: "bgwriter"}))
        log = [shorten(line.encode() + b"\n").decode() for line in "\n".join(lines).splitlines()]
        return [",".join(row[COLUMNS.index(name)] for name in columns.split())
                for row in self.converter.rows(log)]

    def contexts(self, *queries: str) -> str:
        """The context of a read after each query, from the text alone."""
        return " ".join(self.convert("context", *(query(30, text) + "\n" + io(30) for text in queries)))


class ParserTest(ConverterTest):
    def test_a_writes_hint_follows_from_its_process(self) -> None:
        self.assertEqual(
            self.convert(" ".join(COLUMNS), io(1, "write"), io(2, "write"), io(30, "write"),
                         io(31, file="base/5/101", offset=16384)),
            ["0,write,accounts,0,checkpointer,,,recov,accounts,recov",
             "0,write,accounts,0,bgwriter,,,replace,accounts,replace",
             "0,write,accounts,0,backend1,,,synch,accounts,synch",
             "0,read,accounts_pkey,2,backend2,,,,accounts_pkey,read"])

    def test_interrupted_calls_are_joined(self) -> None:
        self.assertEqual(self.convert(
            "time_us op block",
            '32 0.999999 <... pread64 resumed>"x"..., 8192, 0) = 8192',
            "30 1.000000 pread64(7</data/base/5/100>,  <unfinished ...>",
            '2  1.000010 pwrite64(7</data/base/5/100>, "x"..., 8192, 8192 <unfinished ...>',
            "2  1.000020 <... pwrite64 resumed>)     = 8192",
            '30 1.000050 <... pread64 resumed>"x"..., 8192, 24576) = 8192',
            "30 1.000060 pread64(7</data/base/5/100>,  <detached ...>"), ["0,write,1", "30,read,3"])

    def test_a_call_gives_a_row_for_each_page_that_it_moved(self) -> None:
        self.assertEqual(self.convert(
            "block", io(30, offset=8192, size=16384),
            '30 1.000000 preadv(7</data/base/5/100>, [{iov_base="x"..., iov_len=8192}, {iov_base="", '
            "iov_len=8192}], 2, 81920) = 8192",
            '30 1.000000 pread64(7</data/base/5/100>, "", 8192, 90112) = 0',
            '30 1.000000 pwrite64(7</data/base/5/100>, "x"..., 8192, 0) = -1 ENOSPC (No space left)'),
            ["1", "2", "10"])

    def test_segments_forks_and_tablespaces(self) -> None:
        self.assertEqual(
            self.convert("volume block", io(30, file="base/5/100.2", offset=8192),
                         io(30, file="base/5/100_vm"), io(30, file="space/PG_15_202209061/5/101.1")),
            ["accounts,262145", "accounts_vm,0", "accounts_pkey,131072"])

    def test_other_files_are_left_out(self) -> None:
        files = ["pg_wal/000000010000000000000001", "global/1262", "base/5/t3_100", "base/6/100", "base/5/9"]
        self.assertEqual(self.convert("block", *(io(30, file=file) for file in files)), [])
        self.assertEqual(sum(self.converter.left_out.values()), 2)

    def test_a_context_is_a_transaction(self) -> None:
        self.assertEqual(self.convert(
            "context template", query(30, "BEGIN;"), query(30, "update a set b = -5"), io(30),
            query(31, "select 'x;y'"), io(31), query(30, "rollback to s"), query(30, "select 1"), io(30),
            query(30, "END;"), io(30), query(30, "update a set b = 77"), io(30),
            query(31, "select 2"), io(31)), ["1,t1", "2,t2", "1,t1", "1,t1", "3,t1", "4,t2"])

    def test_prepared_statements(self) -> None:
        self.assertEqual(self.convert(
            "context", receive(30, parse("select $1", "s")), receive(30, bind("s") + SYNC), io(30),
            receive(30, bind("s") + SYNC), io(30)), ["1", "2"])
        self.assertEqual(self.converter.templates, {"select ?": "t1"})

    def test_the_rest_of_a_long_message_is_not_a_message(self) -> None:
        data = message("Q", "copy a from stdin\0") + message("d", message("Q", "begin\0").decode())
        self.assertEqual(self.convert("context", receive(30, data[:28]), receive(30, data[28:]), io(30),
                                      query(30, "select 1"), io(30)), ["1", "2"])

    def test_a_reused_process_id_is_a_new_backend(self) -> None:
        self.assertEqual(self.convert("thread context", query(30, "begin"), io(30),
                                      "30 1.000000 +++ exited with 0 +++", io(30)),
                         ["backend1,1", "backend2,"])


class FramingTest(ConverterTest):
    def test_a_long_query_in_the_extended_protocol(self) -> None:
        for size in (600, *range(8140, 8192), 30000):
            with self.subTest(size):
                self.assertEqual(self.convert(
                    "context template", query(30, "select 1"), io(30),
                    receive(30, parse(f"select a, '{'x' * size}'") + bind() + SYNC), io(30),
                    query(30, "select 2"), io(30)), ["1,t1", "2,t2", "3,t1"])

    def test_copy_from_stdin(self) -> None:
        rows = b"".join(message("d", f"{row}\t{'Q' * row}\n") for row in range(300)) + message("c", "")
        for start, end in ((message("Q", "copy a from stdin\0"), b""),
                           (parse("copy a from stdin") + bind() + SYNC, SYNC)):
            for calls in ([start, rows + end], [start + message("c", "") + end]):
                self.assertEqual(self.convert(
                    "context", *(receive(30, data) for data in calls), io(30), ready(30, "I"),
                    query(30, "select 1"), io(30)), ["1", "2"])

    def test_a_sync_during_copy_has_no_reply(self) -> None:
        data = parse("copy a from stdin") + bind() + SYNC + message("c", "") + SYNC + bind("s") + SYNC
        self.assertEqual(self.convert("context", receive(30, data), io(30), ready(30, "I"), io(30)),
                         ["1", "2"])

    def test_a_recording_that_starts_inside_a_message(self) -> None:
        for rest in (b"d12345 and so on", b"Q\0\1\0\0 binary", b"xy", b"Q\0\0\0\5x"):
            with self.subTest(rest):
                self.assertEqual(self.convert("context", receive(30, rest), io(30), ready(30, "I"),
                                              query(30, "select 1"), io(30)), ["", "1"])

    def test_lost_framing_gives_no_context_rather_than_the_last(self) -> None:
        cut = query(30, "select 2").replace('", 8192', '"..., 8192')
        self.assertEqual(self.convert("context", query(30, "select 1"), cut, io(30), query(30, "select 3"),
                                      io(30)), ["", "2"])

    def test_the_startup_packet_and_other_sockets_are_not_queries(self) -> None:
        self.assertEqual(self.convert(
            "context", receive(30, b"\0\0\0\x10\0\3\0\0user\0a\0\0"), ready(30, "I"), query(30, "select 1"),
            receive(30, message("D", "\0\1" + "x" * 99)[:50], socket=12), io(30), query(30, "select 2"),
            io(30)), ["1", "2"])

    def test_a_pipeline_moves_on_with_each_reply(self) -> None:
        data = parse("select 1") + bind() + bind() + SYNC + bind() + SYNC + message("Q", "select 2\0")
        self.assertEqual(self.convert("context", receive(30, data), *[io(30), ready(30, "I")] * 3),
                         ["1", "2", "3"])

    def test_a_reply_may_be_sent_in_parts(self) -> None:
        reply = message("D", "\\" * 50) + message("Z", "I")
        for parts in ([send(30, reply[:-2]), send(30, reply[-2:])],
                      [send(30, reply, unsent=2), send(30, reply[-2:])]):
            self.assertEqual(self.convert("context", receive(30, (bind("s") + SYNC) * 2), parts[0], io(30),
                                          parts[1], io(30)), ["1", "2"])


class TransactionTest(ConverterTest):
    def test_spellings_of_begin(self) -> None:
        for text in ("/* comment */ begin", "-- it's; x\nBEGIN", "--\rbegin", "/* a /* ; */ ' */begin work",
                     "/*/ */begin", " \t\r\n\f;begin transaction", "start/**/transaction read only",
                     "START\n TRANSACTION", f"/*{'x' * 9000}*/ begin", "begin--x"):
            with self.subTest(text[:40]):
                self.assertEqual(self.contexts(text, "select 1", "select 2"), "1 1 1")

    def test_spellings_of_the_end(self) -> None:
        for text in ("/* c */ commit", "END work", "abort transaction", "rollback -- to s",
                     "commit and no chain", "prepare/**/transaction'x'", "prepare transaction $$x$$"):
            with self.subTest(text):
                self.assertEqual(self.contexts("begin", text, "select 1", "select 2"), "1 1 2 3")

    def test_what_does_not_end_a_transaction(self) -> None:
        for text in ("rollback /* c */ to s", "ROLLBACK WORK TO SAVEPOINT s", "release s", "-- ;commit",
                     "/* /* */ ;commit; */", "do $a$ begin $$; end; $a$", r"select E'\';commit;'",
                     "select e'a'\n'\\';commit;'", 'select 1 ";end;"', "prepare transaction as select 1",
                     "create function f() returns int begin atomic select case when a then 1 end; end"):
            with self.subTest(text):
                self.assertEqual(self.contexts("begin", text, "select 1", "commit", "select 2"), "1 1 1 1 2")

    def test_a_chain_starts_the_next_transaction(self) -> None:
        for text in ("commit and chain", "ROLLBACK WORK AND/**/CHAIN", "end and chain", "commit; begin"):
            with self.subTest(text):
                self.assertEqual(self.contexts("begin", text, "select 1", "select 2", "end", "select 3"),
                                 "1 1 2 2 2 3")

    def test_several_statements_in_one_query(self) -> None:
        self.assertEqual(self.contexts("select 1; select 2", "select 3; begin", "select 4; commit; begin",
                                       "select 5"), "1 2 2 3")
        self.assertEqual(self.converter.in_doubt, 0)
        self.assertEqual(self.contexts("select 1; commit; select 2", "select 3"), "2 3")
        self.assertEqual(self.converter.in_doubt, 1)

    def test_the_servers_status_overrules_the_text(self) -> None:
        select = [query(30, "select 1"), io(30)]
        self.assertEqual(self.convert("context", query(30, "select 1/0; begin"), ready(30, "I"), *select,
                                      ready(30, "I"), *select), ["2", "3"])
        self.assertEqual(self.convert("context", *select, ready(30, "T"), *select, ready(30, "E"), *select),
                         ["1", "1", "1"])

    def test_begin_and_commit_that_were_prepared_before_the_recording(self) -> None:
        lines = [line for name, status in zip("buvcu", "TTTII")
                 for line in (receive(30, bind(name) + SYNC), io(30) * (name in "uv"), ready(30, status))]
        self.assertEqual(self.convert("context", ready(30, "I"), *lines), ["1", "1", "2"])
        self.assertEqual(self.converter.templates, {"execute u": "t1"})

    def test_a_template_is_the_first_statement_that_does_work(self) -> None:
        self.contexts("begin; set transaction read only; savepoint a; /* id 7 */ select a$1, t2 from b")
        self.assertEqual(self.converter.templates, {"select a$1, t2 from b": "t1"})

    def test_literals(self) -> None:
        self.assertEqual(split_statements(rb"select -1.5e-3, a-1, 'a\', x'1f', $q$;$q$, $2; (a; b); 'open;"),
                         ["select ?, a-?, ?, ?, ?, ?", "(a; b)", "?"])


class RecordingTest(unittest.TestCase):
    def describe(self, io_method: str) -> Server:
        answers = [[["5", "8192", "131072", io_method]], [["1", "checkpointer"], ["2", "background writer"]]]
        with mock.patch("record_postgres.ask", side_effect=[*answers, []]):
            return describe("shop")

    def test_backends_must_make_their_own_reads(self) -> None:
        for method in ("", "sync"):
            self.assertEqual(self.describe(method).database, 5)
        for method in ("worker", "io_uring", "new"):
            with self.assertRaisesRegex(Failure, f"io_method = {method},.*io_method = 'sync'.*restart"):
                self.describe(method)

    def test_the_log_holds_no_pages(self) -> None:
        for line in (b'3 1.000000 pwrite64(7</a>, "secret\\"", 8192, 0 <unfinished ...>\n',
                     b'3 1.000000 <... preadv resumed>[{iov_base="secret", iov_len=8192}, '
                     b'{iov_base="secret"..., iov_len=16384}], 2, 0) = 24576\n'):
            self.assertNotIn(b"secret", shorten(line))

    def test_a_log_that_cannot_be_written_does_not_halt_the_server(self) -> None:
        lines, stop = iter([b"a\n", b"b\n"]), threading.Event()
        with tempfile.TemporaryDirectory() as folder, self.assertRaises(OSError):
            write_log(lines, Path(folder, "absent", "log"), stop)
        self.assertEqual((list(lines), stop.is_set()), ([], True))


if __name__ == "__main__":
    unittest.main()
