"""A scratch folder in which the Python tests run the program."""

import json
import tempfile
import unittest
from pathlib import Path
from typing import Any

from remake.program import PROGRAM, output_of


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
