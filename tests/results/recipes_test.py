"""The commands of the recipes and the tutorial run, and the pages show what they print."""

import os
import re

from remake.program import PROGRAM, ROOT
from support.program import Sandbox


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)


class Recipes(Sandbox):
    def test_every_recipe_gives_an_answer(self) -> None:
        (self.folder / "scenarios").symlink_to(ROOT / "scenarios")
        path = f"PATH={PROGRAM.parent}:{os.environ['PATH']}"
        for commands in blocks("docs/recipes.md", "sh"):
            with self.subTest(commands):
                output = self.run_here("env", path, "sh", "-ec", commands)
                self.assertRegex(output, r"latency|cost|miss ratio")
                self.assertNotRegex(output, "Nothing meets|missed even")

    def test_the_recipe_for_a_week_runs_in_miniature(self) -> None:
        (self.folder / "scenarios").symlink_to(ROOT / "scenarios")
        (command,) = (one for one in blocks("docs/recipes.md", "shell") if "for-a-week" in one)
        smaller = ["stream.app.requests=200000", "stream.app.blocks=1GB", "warmup=50%", "target.under=200ms",
                   'sweep."tier.ssd.capacity"=["8MB", "16MB"]']
        output = self.tiersim(*command.split()[1:], *(word for one in smaller for word in ("--set", one)))
        self.assertIn("Cheapest that meets it: tier.ssd.capacity = 8MB", output)

    def test_the_tutorial_shows_what_its_server_gives(self) -> None:
        (self.folder / "scenarios").symlink_to(ROOT / "scenarios")
        commands = "".join(blocks("docs/tutorial.md", "sh")[:3])
        printed = self.run_here("env", f"PATH={PROGRAM.parent}:{os.environ['PATH']}", "sh", "-ec", commands)
        for line in blocks("docs/tutorial.md", "text")[0].splitlines():
            self.assertIn(line, printed.splitlines())
        self.assertRegex(printed, r"\n8 .* 488 +37 ms")

    def test_the_readme_shows_the_quick_start(self) -> None:
        scenario = (ROOT / "scenarios/quickstart.toml").read_text().split()
        (shown,) = blocks("README.md", "toml")
        self.assertEqual(shown.split(), scenario[scenario.index("block_size"):])
        printed = self.tiersim("run", "quickstart").splitlines()
        (table,) = blocks("README.md", "text")
        for line in table.splitlines():
            self.assertIn(line, printed)
