"""A tenant beside a backup: our own study, of no paper."""

from collections.abc import Iterator

from remake.runs import Cell, Runs
from remake.spec import Chart, Claim, Column, Paper, Scenario, column

METHOD = """\
This study is of no paper; see [Interference](../docs/interference.md#remedies). A tenant of 100 Zipf reads a
second runs beside a backup scan, on one cache and one disk. Latencies and hits are the tenant's.
"""

MEAN = column("tenant's mean latency (ms)", "streams.oltp.latency_us.mean", 1, 1e-3)
P99 = column("tenant's p99 latency (ms)", "streams.oltp.latency_us.p99", 0, 1e-3)
SLOWDOWN = column("tenant's slowdown", "streams.oltp.slowdown", 1)
HITS = column("tenant's hits (%)", "streams.oltp.tiers.cache.hit_ratio", 0, 100)
BACKUP = Column(
    "backup (MB/s)",
    lambda cell: cell["streams.backup.block_reads"] * 4096 / cell["streams.backup.elapsed_s"] / 1e6,
    0,
)
FAIRNESS = column("fairness", "fairness", 2)
NEIGHBOUR = Scenario("noisy-neighbour", [MEAN, P99, SLOWDOWN, HITS, BACKUP, FAIRNESS], Chart(MEAN))


def summary(cell: Cell) -> str:
    return (
        f"mean {MEAN.of(cell):.1f} ms, p99 {P99.of(cell):.0f} ms, slowdown {SLOWDOWN.of(cell):.1f}, "
        f"hits {HITS.of(cell):.0f}%; backup {BACKUP.of(cell):.0f} MB/s; fairness {FAIRNESS.of(cell):.2f}"
    )


def remedies(runs: Runs) -> Iterator[Claim]:
    none, limit, priority, weights = map(runs.at, ("no remedy", "rate limit", "priority", "weights"))
    lost = 100 * none["streams.oltp.tiers.cache.lost_hits"] / none["streams.oltp.tiers.cache.reads"]
    alone = (
        f"mean {none['streams.oltp.alone_mean_latency_us'] / 1000:.1f} ms, hits {HITS.of(none) + lost:.0f}%"
    )
    yield Claim(
        "",
        "no remedy",
        f"{summary(none)}. The tenant alone: {alone}",
        "the backup takes both the disk and the cache",
        SLOWDOWN.of(none) > 10 and lost > 10,
    )
    yield Claim(
        "",
        "the backup is limited to 10 MB/s",
        summary(limit),
        "best for the tenant, and worst for the backup",
        min(runs.cells, key=MEAN.of) == limit == min(runs.cells, key=BACKUP.of),
    )
    yield Claim(
        "",
        "the tenant has priority",
        summary(priority),
        "the fairest",
        max(runs.cells, key=FAIRNESS.of) == priority,
    )
    yield Claim(
        "",
        "the tenant has weight 4",
        summary(weights),
        "a little behind priority, for both streams",
        1 < MEAN.of(weights) / MEAN.of(priority) < 1.5 and BACKUP.of(weights) < BACKUP.of(priority),
    )


PAPER = Paper("Noisy neighbour", METHOD, {NEIGHBOUR: remedies}, NEIGHBOUR, is_published=False)
