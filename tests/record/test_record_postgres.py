"""The PostgreSQL recorder's parser, on lines in strace's format."""

import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scenarios" / "traces"))
from record_postgres import COLUMNS, Converter, Server  # noqa: E402


def io(pid: int, op: str = "read", file: str = "base/5/100", offset: int = 0, size: int = 8192) -> str:
    return f'{pid} 1.000000 p{op}64(7</data/{file}>, "\\0, 1) = 2"..., {size}, {offset}) = {size}'


def message(kind: str, body: str) -> bytes:
    return kind.encode() + (len(body) + 4).to_bytes(4, "big") + body.encode()


def receive(pid: int, data: bytes) -> str:
    text = "".join(f"\\{byte:03o}" for byte in data)
    return f'{pid} 1.000000 recvfrom(9<socket:[77]>, "{text}", 8192, 0, NULL, NULL) = {len(data)}'


def query(pid: int, text: str) -> str:
    return receive(pid, message("Q", text + "\0"))


class ParserTest(unittest.TestCase):
    def convert(self, columns: str, *lines: str) -> list[str]:
        self.converter = Converter(Server(5, relations={100: "accounts", 101: "accounts_pkey"},
                                          roles={1: "checkpointer", 2: "bgwriter"}))
        return [",".join(row[COLUMNS.index(name)] for name in columns.split())
                for row in self.converter.rows(line + "\n" for line in lines)]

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
        bind = message("B", "\0s\0\0\0") + message("E", "\0\0\0\0\0") + message("S", "")
        self.assertEqual(self.convert(
            "context", receive(30, message("P", "s\0select $1\0\0\0")), receive(30, bind), io(30),
            receive(30, bind), io(30)), ["1", "2"])
        self.assertEqual(self.converter.templates, {"select ?": "t1"})

    def test_the_rest_of_a_long_message_is_not_a_message(self) -> None:
        data = message("Q", "select " + message("Q", "begin\0").decode())
        self.assertEqual(self.convert("context", receive(30, data[:12]), receive(30, data[12:]), io(30),
                                      query(30, "select 1"), io(30)), ["1", "2"])

    def test_a_reused_process_id_is_a_new_backend(self) -> None:
        self.assertEqual(self.convert("thread context", query(30, "begin"), io(30),
                                      "30 1.000000 +++ exited with 0 +++", io(30)),
                         ["backend1,1", "backend2,"])


if __name__ == "__main__":
    unittest.main()
