"""Prints how far `tiersim mrc --sample` is from the exact curve, as the table of docs/mrc.md.

usage: sampling_error.py TIERSIM TRACE...
"""

import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

POLICIES = ("lru", "arc", "opt")
SAMPLES = (1024, 8192)
SEEDS = 10
POINTS = 20


def cells(tiersim: str, trace: str, *options: str) -> Any:
    policies = [f"--policy={policy}" for policy in POLICIES]
    command = [tiersim, "mrc", trace, "--json", *policies, *options]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["cells"]


def errors(exact: Any, sampled: Any, curve: int) -> str:
    """The mean and the largest, in percentage points, over all seeds and the sizes that were sampled."""
    gaps = [100 * abs(point["miss_ratio"] - truth["miss_ratio"])
            for cell in sampled
            for point, truth in zip(cell["curves"][curve]["points"], exact["curves"][curve]["points"])
            if point["sampled"]]
    return f"{statistics.mean(gaps):.2f} / {max(gaps):.1f}" if gaps else "exact"


def main(tiersim: str, traces: list[str]) -> None:
    print("| trace | footprint | sample | " + " | ".join(POLICIES) + " |")
    print("|---" * (3 + len(POLICIES)) + "|")
    for trace in traces:
        exact = cells(tiersim, trace, f"--points={POINTS}")[0]
        sizes = ",".join(str(point["capacity_blocks"]) for point in exact["curves"][0]["points"])
        for sample in SAMPLES:
            sampled = cells(tiersim, trace, f"--sizes={sizes}", f"--sample={sample}",
                            f"--set=sweep.seed={list(range(1, SEEDS + 1))}")
            figures = " | ".join(errors(exact, sampled, curve) for curve in range(len(POLICIES)))
            print(f"| {Path(trace).name} | {exact['footprint_blocks']:,} | {sample:,} | {figures} |")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
