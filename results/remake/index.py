"""results/README.md: each paper's claims beside our figures."""

import re
from collections.abc import Mapping

from remake import devices
from remake.catalog import FOLDER, PAPERS
from remake.runs import Runs
from remake.spec import Claim, Paper, Scenario

INDEX = FOLDER / "README.md"

OPENING = """\
# Results

This page sets each paper's claims beside our figures. A scenario's CSV has a row for each cell, and its SVG
draws the main figure. Runs use seed 1 and simulated time, so no figure depends on the machine's speed.

```sh
./dev results                         # remakes this folder, this page too
./dev results karma-zipf              # or only some scenarios
tiersim run karma-zipf                # prints one scenario's table
```

To change this page, edit `results/remake/papers/`. Our figures are computed from the runs. A verdict is prose
with a condition on those figures, and `./dev results` stops if the condition fails. `./dev test` fails if
this page or a CSV is stale. It does not compare the SVGs, nor rerun {slow}.
"""

CLOSING = """\
## Device models

{files} sets the `ssd` and `hdd` models beside fio runs of two real drives.
[Devices](../docs/devices.md#validation) has the source, the errors and the misses.
"""


class OutOfDate(Exception):
    """The index cannot be made as it is asked for."""


def links(name: str) -> str:
    return f"`{name}` ([CSV]({name}.csv), [SVG]({name}.svg))"


def row(*cells: str) -> str:
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells) + "\n"


def fresh_rows(name: str, claims: list[Claim]) -> str:
    """Only the first names the scenario."""
    if not claims:
        raise OutOfDate(f"{name} has no claims; add them in results/remake/papers/")
    rows = ""
    for claim in claims:
        if not claim.verdict_fits:
            raise OutOfDate(
                f"{name}: the verdict {claim.verdict!r} on {claim.paper!r} does not fit our figures, "
                f"{claim.ours!r}. Revise it in results/remake/papers/ and run `./dev results`"
            )
        rows += row("" if rows else links(name), claim.figure, claim.paper, claim.ours, claim.verdict)
    return rows


def kept_rows(paper: Paper, name: str) -> str:
    """As the index has them. A scenario may stand under several papers."""
    text = INDEX.read_text() if INDEX.exists() else ""
    section = text.partition(f"\n## {paper.title}\n")[2].partition("\n## ")[0]
    rows = re.search(rf"^\| `{re.escape(name)}` .*\n(\| \|.*\n)*", section, re.MULTILINE)
    if not rows:
        raise OutOfDate(f"the index has no rows for {name}; run `./dev results`")
    return rows[0]


def section(paper: Paper, fresh: Mapping[Scenario, Runs]) -> str:
    table = row("scenario", "figure", paper.claim_heading, "ours", "verdict") + "|---" * 5 + "|\n"
    for scenario, claims in paper.claims.items():
        if scenario in fresh:
            table += fresh_rows(scenario.name, list(claims(fresh[scenario])))
        else:
            table += kept_rows(paper, scenario.name)
    return "\n".join(filter(None, [f"## {paper.title}\n", paper.method, table, paper.notes]))


def index_text(fresh: Mapping[Scenario, Runs]) -> str:
    """Scenarios that are not in `fresh` keep their rows."""
    slow = [f"`{scenario.name}`" for paper in PAPERS for scenario in paper.claims if not scenario.quick]
    opening = OPENING.format(slow=" or ".join(slow))
    closing = CLOSING.format(files=links(devices.NAME))
    return "\n".join([opening, *(section(paper, fresh) for paper in PAPERS), closing])
