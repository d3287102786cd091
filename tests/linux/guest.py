"""Replays a trace on a real stack: Debian's own kernel under QEMU.

The guest has no network and its clock counts instructions, so the host's speed does not matter.
"""

import csv
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
MODULES = "brd null_blk crc32c_generic dm-zero dm-cache dm-cache-smq bcache raid456"
VOLUME_BYTES = 1 << 30


class Request(NamedTuple):
    nanoseconds: int
    offset: int
    size: int
    writes: bool


def shell(script: str, folder: Path) -> None:
    subprocess.run(["bash", "-euc", script], cwd=folder, check=True, stdout=sys.stderr)


def build(folder: Path) -> None:
    """Unpacks the kernel and the tools into a folder, and installs none of them."""
    if (folder / "base.cpio").exists():
        return
    folder.mkdir(parents=True, exist_ok=True)
    shell(f"""
        kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends/ {{print $2}}')
        version=${{kernel#linux-image-}}; modules=lib/modules/$version
        apt-get download -qq $kernel dmsetup libdevmapper1.02.1 mdadm bcache-tools
        for archive in *.deb; do dpkg-deb -x $archive x; done
        cp x/boot/vmlinuz-* kernel; busybox depmod -b x $version
        mkdir -p root/{{bin,proc,sys,dev,run,$modules}}; cp /bin/busybox root/bin; ln -sf busybox root/bin/sh
        for module in {MODULES}; do
          for file in $(grep "/$module.ko:" x/$modules/modules.dep | tr -d :); do
            install -D x/$modules/$file root/$modules/$file
          done
        done
        busybox depmod -b root $version
        for program in x/sbin/dmsetup x/sbin/mdadm x/usr/sbin/make-bcache; do
          cp $program root/bin
          LD_LIBRARY_PATH=x/lib/x86_64-linux-gnu:x/usr/lib/x86_64-linux-gnu ldd $program |
            grep -o '[^ \t]*/[^ ]*' | while read library; do install -D $library root/${{library#x/}}; done
        done
        g++ -std=c++20 -O2 -static '{HERE}/replay.cpp' -o root/replay
        (cd root && find . | cpio --quiet -o -H newc) > part.cpio; mv part.cpio base.cpio""", folder)


def read_requests(trace: Path, block_size: int) -> list[Request]:
    """Volumes lie 1 GiB apart, in order of first use. With no times, it makes 1,000 requests a second."""
    volumes: dict[str, int] = {}
    requests = []
    with trace.open() as rows:
        for number, row in enumerate(csv.DictReader(rows)):
            units = (("time_ns", 1), ("time_us", 1000))
            time = next((round(float(row[key]) * unit) for key, unit in units if key in row), number * 10**6)
            if "offset" in row:
                offset, size = int(row["offset"]), int(row["size"])
            else:
                offset, size = int(row["block"]) * block_size, int(row.get("blocks", 1)) * block_size
            start = volumes.setdefault(row.get("volume", ""), len(volumes) * VOLUME_BYTES)
            requests.append(Request(time, start + offset, size, row.get("op") == "write"))
    return requests


def boot(guest: Path, requests: list[Request], settings: dict[str, str]) -> list[list[str]]:
    """Gives the lines that the guest marked, as words."""
    end = max(request.offset + request.size for request in requests)
    settings = settings | {"sectors": str((end // VOLUME_BYTES + 2) * VOLUME_BYTES // 512)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "records").write_bytes(b"".join(struct.pack("<QQII", *request) for request in requests))
        (folder / "settings").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        shutil.copyfile(HERE / "guest.sh", folder / "init")
        shell(f"""chmod +x init; cp '{guest}/base.cpio' initrd
                  printf 'init\nrecords\nsettings\n' | cpio --quiet -o -H newc >> initrd""", folder)
        console = subprocess.run(
            ["qemu-system-x86_64", "-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio",
             "-no-reboot", "-m", "3G", "-icount", "shift=0,sleep=off", "-kernel", guest / "kernel",
             "-initrd", folder / "initrd",
             "-append", "console=ttyS0 quiet panic=-1 cgroup.memory=nokmem mitigations=off init_on_alloc=0"],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=3600).stdout
    if "@ done" not in console:
        sys.exit(console)
    return [line.split()[1:] for line in console.splitlines() if line.startswith("@ ")]


def measure(guest: Path, requests: list[Request], settings: dict[str, str]) -> dict[str, float]:
    """What reached the devices during the replay, by the names of the table's columns."""
    figures: dict[str, float] = {}
    for key, *values in boot(guest, requests, settings):
        if key == "elapsed_s":
            figures[key] = float(values[0])
        elif key in ("before", "after") and (device := values[0].rstrip("0123456789")) != "top":
            for figure, column in (("read_bytes", 3), ("written_bytes", 7)):
                moved = int(values[column]) * 512 * (1 if key == "after" else -1)
                figures[f"{device}_{figure}"] = figures.get(f"{device}_{figure}", 0) + moved
    return figures
