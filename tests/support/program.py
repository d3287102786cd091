"""What the Python tests share: the program under test, and a scratch folder to run it in."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TIERSIM", ROOT / "build/tiersim")).resolve()


def output_of(*command: str | Path, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise AssertionError(f"{' '.join(map(str, command))}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


class Sandbox(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_here(self, *command: str | Path) -> str:
        return output_of(*command, folder=self.folder)

    def tiersim(self, *arguments: str | Path) -> str:
        return self.run_here(PROGRAM, *arguments)

    def results(self, scenario: str, *arguments: str, command: str = "run") -> Any:
        """Also leaves them in the folder `out`."""
        (self.folder / "scenario.toml").write_text(scenario)
        return json.loads(self.tiersim(command, "scenario.toml", "--json", "--out", "out", *arguments))
