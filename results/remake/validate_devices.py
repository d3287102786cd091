#!/usr/bin/env python3
"""Fits each drive of a CSV on its lowest and highest depth, and sets the predictions beside the rest.

It writes device-validation.csv and device-validation.svg, and prints the errors as a Markdown table. The
CSV that it writes keeps the measured columns, so it is also its own default input.
"""
import argparse
import csv
import html
import json
import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIGURES = {"iops": "IOPS", "mean_latency_us": "mean latency (us)", "p99_latency_us": "p99 latency (us)"}
TARGETS = {"iops": 0.15, "mean_latency_us": 0.15, "p99_latency_us": 0.35}
WIDTH, HEIGHT, LEFT, TOP, RIGHT, BOTTOM = 310, 210, 66, 42, 16, 36
MEASURED, SIMULATED = "#222222", "#0072b2"


@dataclass
class Point:
    depth: int
    fitted: bool
    measured: dict[str, float]
    simulated: dict[str, float]

    def error_text(self, figure: str) -> str:
        if figure not in self.measured:
            return "-"
        error = self.simulated[figure] / self.measured[figure] - 1
        text = f"{round(error * 100):+d}%"
        return f"**{text}**" if abs(error) > TARGETS[figure] else text


Curves = dict[tuple[str, str, int], list[Point]]  # By device, pattern and block size.


def calibrate(program: Path, source: Path) -> Curves:
    with source.open(encoding="utf-8-sig") as file:
        devices = list(dict.fromkeys(row.get("device", "") for row in csv.DictReader(file)))
    curves: Curves = {}
    for device in devices:
        command = [str(program), "calibrate", str(source), "--device", device, "--fit", "ends", "--json"]
        for load in json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["loads"]:
            point = Point(load["queue_depth"], load["fitted"], load["measured"], load["simulated"])
            curves.setdefault((device, load["pattern"], load["block_size"]), []).append(point)
    return curves


def write_csv(curves: Curves, path: Path) -> None:
    with path.open("w") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["device", "pattern", "block_size", "queue_depth", *FIGURES, "fitted",
                         *(f"simulated_{figure}" for figure in FIGURES)])
        for key, points in curves.items():
            for point in points:
                writer.writerow([*key, point.depth, *(point.measured.get(figure, "") for figure in FIGURES),
                                 str(point.fitted).lower(),
                                 *(f"{point.simulated[figure]:.1f}" for figure in FIGURES)])


def label(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(text)}</text>'


def panel(title: str, figure: str, points: list[Point]) -> list[str]:
    """Depth is on a logarithmic axis. So are latencies; IOPS start from 0."""
    values = [side[figure] for p in points for side in (p.measured, p.simulated) if figure in side]
    if figure == "iops":
        power = 10.0 ** math.floor(math.log10(max(values) / 2))
        step = next(power * n for n in (1, 2, 5, 10) if max(values) <= 5 * power * n)
        ticks = [step * i for i in range(math.ceil(max(values) / step) + 1)]
    else:
        lowest, highest = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1
        ticks = [10.0 ** exponent for exponent in range(lowest, highest + 1)]

    def x_of(depth: int) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log2(depth) / max(math.log2(points[-1].depth), 1)

    def y_of(value: float) -> float:
        share = value / ticks[-1] if figure == "iops" else math.log(value / ticks[0], ticks[-1] / ticks[0])
        return HEIGHT - BOTTOM - (HEIGHT - BOTTOM - TOP) * share

    middle = (LEFT + WIDTH - RIGHT) / 2
    parts = [label(middle, 16, title), label(middle, 31, FIGURES[figure]),
             label(middle, HEIGHT - 6, "queue depth")]
    for tick in ticks:
        parts.append(f'<path d="M{LEFT} {y_of(tick):.1f}H{WIDTH - RIGHT}" stroke="#dddddd"/>')
        parts.append(label(LEFT - 8, y_of(tick) + 4, f"{tick:,.0f}", "end"))
    line = " ".join(f"{x_of(p.depth):.1f},{y_of(p.simulated[figure]):.1f}" for p in points)
    parts.append(f'<polyline points="{line}" fill="none" stroke="{SIMULATED}" stroke-width="2"/>')
    for point in points:
        parts.append(label(x_of(point.depth), HEIGHT - BOTTOM + 15, str(point.depth)))
        if figure in point.measured:
            parts.append(f'<circle cx="{x_of(point.depth):.1f}" cy="{y_of(point.measured[figure]):.1f}" '
                         f'r="3.5" stroke="{MEASURED}" fill="{MEASURED if point.fitted else "white"}"/>')
    return parts


def write_svg(curves: Curves, path: Path) -> None:
    width, height = WIDTH * len(FIGURES), HEIGHT * len(curves) + 30
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
             'font-family="sans-serif" font-size="11">',
             f'<rect width="{width}" height="{height}" fill="white"/>',
             label(width / 2, 18, "Line: the model. Filled dots: measured, and fitted on. "
                                  "Open dots: measured, and hidden from the fit.")]
    for row, ((device, pattern, _), points) in enumerate(curves.items()):
        for column, figure in enumerate(FIGURES):
            parts.append(f'<g transform="translate({column * WIDTH} {30 + row * HEIGHT})">')
            parts += [*panel(f"{device}, {pattern}", figure, points), "</g>"]
    path.write_text("\n".join([*parts, "</svg>"]) + "\n")


def print_table(curves: Curves) -> None:
    depths = sorted({point.depth for points in curves.values() for point in points})
    print("| load | figure | " + " | ".join(map(str, depths)) + " |\n|---|---|" + "--:|" * len(depths))
    for (device, pattern, _), points in curves.items():
        for figure, name in FIGURES.items():
            errors = {point.depth: point.error_text(figure) for point in points}
            cells = [f"{device}, {pattern}" if figure == "iops" else "", name.split()[0]]
            print("| " + " | ".join(cells + [errors.get(depth, "") for depth in depths]) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, default=ROOT / "results/device-validation.csv")
    parser.add_argument("--program", type=Path, default=ROOT / "build/tiersim")
    parser.add_argument("--out", type=Path, default=ROOT / "results", help="the folder to write to")
    arguments = parser.parse_args()
    curves = calibrate(arguments.program, arguments.source)
    arguments.out.mkdir(parents=True, exist_ok=True)
    write_csv(curves, arguments.out / "device-validation.csv")
    write_svg(curves, arguments.out / "device-validation.svg")
    print_table(curves)


if __name__ == "__main__":
    main()
