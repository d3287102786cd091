"""The comparison of the device models with measured drives, which has a script of its own."""

import sys
from pathlib import Path

from remake.program import PROGRAM, ROOT, output_of

NAME = "device-validation"


def validate_devices(out: Path) -> None:
    script = "results/remake/validate_devices.py"
    output_of(sys.executable, "-B", script, "--program", PROGRAM, "--out", out, folder=ROOT)
