"""Context-aware prefetching (Soundararajan, Mihailescu and Amza, USENIX 2008)."""

from collections.abc import Iterator

from remake.prose import listed, span
from remake.runs import Runs
from remake.spec import Chart, Claim, Column, Paper, Scenario, column, swept
from remake.trends import alike, falling

METHOD = """\
Soundararajan, Mihailescu and Amza, USENIX 2008; see [Prefetching](../docs/prefetching.md) and
[Interference](../docs/interference.md#why).

`quickmine-schemes` replays 16 PostgreSQL clients of a shop, each as a closed loop, on one disk. It stands in
for the paper's TPC-W and RUBiS, and takes transactions as contexts where the paper takes templates. Its
ranges are over caches of 2,000, 4,000 and 8,000 pages. The other two use generated transactions.
`quickmine-incremental` gives miss rates in place of promotes over time, and its periodic miner retrains every
100,000 reads.
"""

COUNT = column("interference count", "tiers.disk.interference_count", 1)
RUN_LENGTH = column("run length", "tiers.disk.run_length", 2)
UNTANGLED = column("untangled run length", "tiers.disk.untangled_run_length", 2)
INTERLEAVING = Scenario(
    "quickmine-interleaving", [COUNT, RUN_LENGTH, UNTANGLED], Chart(COUNT, swept("clients"))
)


def interleaving(runs: Runs) -> Iterator[Claim]:
    counts = [COUNT.of(runs.at("", clients)) for clients in (10, 100)]
    yield Claim(
        "2",
        "the interference count at 10 and 100 clients: 5.87 and 82.22 on TPC-W, 2.91 and 15.95 on RUBiS",
        listed(counts, ".1f"),
        "ours is higher. Our clients are all always busy, so it is one less than their number",
        all(alike([COUNT.of(cell), cell.swept[0] - 1], 0.5) for cell in runs.cells),
    )
    lengths, untangled = ([figure.of(cell) for cell in runs.cells] for figure in (RUN_LENGTH, UNTANGLED))
    yield Claim(
        "2",
        "the run length is 1.04 on TPC-W and 1.05 on RUBiS at 10 clients, and near 1 at 100",
        f"{listed(lengths, '.2f')} at 1, 10, 50 and 100 clients; untangled, {span(untangled, '.2f')}",
        "holds",
        max(lengths[1:]) < 1.1,
    )


MISSES = Column("read misses (%)", lambda cell: 100 * (1 - cell["tiers.cache.hit_ratio"]), 1)
ISSUED = column("prefetches", "tiers.cache.prefetches", 0)
ACCURACY = column("accuracy (%)", "tiers.cache.prefetch_accuracy", 0, 100)
LATENCY = column("mean read latency (ms)", "read_latency_us.mean", 1, 1e-3)
SCHEMES = Scenario(
    "quickmine-schemes",
    [MISSES, ISSUED, ACCURACY, LATENCY],
    Chart(MISSES, swept("the cache's pages")),
    quick=False,
)


def schemes(runs: Runs) -> Iterator[Claim]:
    def of(figure: Column, variant: str) -> list[float]:
        return [figure.of(cell) for cell in runs.cells if cell.variant == variant]

    def cuts(figure: Column, variant: str) -> list[float]:
        return [1 - ours / plain for ours, plain in zip(of(figure, variant), of(figure, "no prefetching"))]

    quickmine, c_miner = cuts(MISSES, "QuickMine"), cuts(MISSES, "C-Miner*")
    yield Claim(
        "5 to 7",
        "QuickMine cuts misses by up to 60%",
        span(quickmine, ".0%"),
        "it cuts most of all the schemes, but less than there",
        max(c_miner) < min(quickmine) and max(quickmine) < 0.55,
    )
    yield Claim(
        "5 to 7",
        "C-Miner* cuts them by up to 15%",
        span(c_miner, ".0%"),
        "holds",
        all(0 < c <= 0.15 for c in c_miner),
    )
    added = [-cut for name in ("SEQ", "RUN") for cut in cuts(MISSES, name)]
    yield Claim(
        "5 to 7",
        "SEQ and RUN cut them by under 10%",
        f"they add {span(added, '.1%')}. SEQ issues {span(of(ISSUED, 'SEQ'), ',.0f')} prefetches",
        "no gain at all: the trace has almost no runs, and the area takes room",
        min(added) > 0,
    )
    faster = cuts(LATENCY, "QuickMine")
    cells = [cell for cell in runs.cells if cell.variant == "QuickMine"]
    waits = [cell["tiers.cache.promote_latency_us"] / 1000 for cell in cells]
    slower = [-cut for cut in cuts(LATENCY, "C-Miner*")]
    yield Claim(
        "5 to 7",
        "QuickMine cuts read latency by 45% on RUBiS, and storage latency by a factor of up to 2 on TPC-W",
        f"{span(faster, '.0%')}; a promote waits {span(waits, '.0f')} ms. "
        f"C-Miner* adds {span(slower, '.0%')}",
        "we gain far less: the disk is saturated",
        all(0 < cut < 0.3 for cut in faster) and all(cell["tiers.disk.utilization"] > 0.95 for cell in cells),
    )
    quickmine, c_miner = of(ACCURACY, "QuickMine"), of(ACCURACY, "C-Miner*")
    yield Claim(
        "8",
        "both miners are over 75% accurate",
        f"QuickMine {span(quickmine, '.0f')}%, C-Miner* {span(c_miner, '.0f')}%",
        "QuickMine nearly so; C-Miner* is not, at its default support of 2",
        70 < min(quickmine) < 75 and max(c_miner) < 50,
    )
    yield Claim(
        "8",
        "RUN is under 50% accurate",
        f"{span(of(ACCURACY, 'RUN'), '.0f')}%, of at most {max(of(ISSUED, 'RUN')):,.0f} prefetches",
        "not shown: it issues too few to judge",
        max(of(ISSUED, "RUN")) < 1000,
    )


INCREMENTAL = Scenario(
    "quickmine-incremental",
    [MISSES, ACCURACY],
    Chart(MISSES, name=lambda cell: f"drift {cell.swept[0]:g}: {cell.variant}"),
    quick=False,
)


def incremental(runs: Runs) -> Iterator[Claim]:
    variants = ("no prefetching", "static", "periodic", "incremental")
    steady, drifting = ([MISSES.of(runs.at(name, drift)) for name in variants] for drift in (0, 0.1))
    yield Claim(
        "9",
        "static rules go stale, retraining helps, and incremental mining does best",
        f"misses with no prefetching, static, periodic and incremental mining: {listed(drifting, '.1f')}% at "
        f"`drift = 0.1`; {listed(steady, '.1f')}% with none",
        "holds. Without drift the three miners are alike",
        falling(drifting) and alike(steady[1:], 2),
    )


PAPER = Paper("QuickMine", METHOD, {INTERLEAVING: interleaving, SCHEMES: schemes, INCREMENTAL: incremental})
