"""Writes the first inputs of the readers' fuzzer: each sample with every last byte that picks a reader."""

import gzip
import io
import json
import struct
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).parent
CHOICES = 32  # No fewer than the formats, and one more for fio's JSON.


def fio_report() -> bytes:
    times = {"mean": 1e5, "percentile": {"99.000000": 2e5}}
    side = {"iops": 1e4, "total_ios": 10**5, "io_bytes": 4096 * 10**5, "runtime": 10**4, "lat_ns": times}
    options = {"rw": "randrw", "bs": "4k,8k", "iodepth": "2", "direct": "1"}
    job = {"jobname": "j", "groupid": 0, "job options": options, "read": side, "write": side}
    return json.dumps({"fio version": "fio-3.33", "jobs": [job | {"iodepth_level": {"2": 100}}]}).encode()


def samples() -> Iterator[bytes]:
    for path in [*(HERE.parent / "trace/samples").iterdir(), *(HERE / "seeds").glob("*.csv")]:
        yield path.read_bytes()
    with tarfile.open(HERE.parent / "trace/recorded.tar.xz") as recorded:
        for member in map(recorded.extractfile, recorded):
            yield member.read(300) if member else b""
    yield fio_report()
    yield b"key,op,op_count\na,GET,2\n"
    yield struct.pack("<IQIq", 1, 2, 3, -1) * 2
    yield struct.pack("<HHIIIQQQ", 0x28, 0x200, 1, 4096, 1, 8, 5, 9) * 2
    mark = struct.pack("<Q", 0x123456789ABCDEF0)
    yield (mark + b"<IQB".ljust(240, b"\0") + bytes([2, 0, 1, 0, 0, 3])).ljust(1016, b"\0") + mark + bytes(26)
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("t", "1\n2\n")
    with tarfile.open(fileobj=tarred, mode="w") as tar:
        entry = tarfile.TarInfo("t")
        entry.size = 2
        tar.addfile(entry, io.BytesIO(b"1\n"))
    yield from (zipped.getvalue(), tarred.getvalue()[:1024], gzip.compress(b"1\n2\n"))


if __name__ == "__main__":
    for number, sample in enumerate(samples()):
        for choice in range(CHOICES):
            (Path(sys.argv[1]) / f"seed-{number}-{choice}").write_bytes(sample + bytes([choice]))
