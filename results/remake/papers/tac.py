"""Temperature-Aware Caching (Canim, Mihaila, Bhattacharjee, Ross and Lang, VLDB 2010)."""

from collections.abc import Iterator

from remake.prose import listed, span
from remake.runs import Runs
from remake.spec import Axis, Chart, Claim, Column, Paper, Scenario, column, swept
from remake.trends import alike, rising

METHOD = """\
Canim, Mihaila, Bhattacharjee, Ross and Lang, VLDB 2010; see [An SSD below the buffer pool](../docs/tac.md).

Times are simulated, from cold caches, on the presets `tac-ssd` and `tac-hdd`. We do not have the paper's DB2
traces, so every workload is a stand-in: generated, except for the PostgreSQL writes of `tac-write-back`. They
are far smaller than the paper's databases, which shortens the disk's seeks, and queries take no processor
time.
"""

NOTES = """\
**Figure 3.** Our queries look rows up in 1,850 pages, and the SSD holds 1,000. They alternate between two
tables, which OPT foresees and a temperature cannot. We tried the SSD of 2,000, which holds those pages, only
after seeing the first result. OPT minimises misses, not time, so TAC can end sooner.

**Figure 6.** Not all of the gain comes from sorting. Unsorted batches gain too, since the cleaner writes
neighbours together and the disk reorders its queue, whereas the direct writes come one at a time. Pages that
are dirty at the end have not yet cost their write.
"""

MIB = 2**20
SECONDS = column("elapsed time (s)", "elapsed_s", 1)
HITS = column("SSD read hits (%)", "tiers.ssd.hit_ratio", 1, 100)
WRITTEN = column("written to the SSD (MiB)", "tiers.ssd.written_bytes", 0, 1 / MIB)
DIRTY = column("dirty pages at the end", "tiers.ssd.dirty_at_end", 0)
SPEEDUP = Column("speed-up", lambda cell: 1 / cell.over_baseline("elapsed_s"), 2)
PLAIN = ("LRU", "FIFO", "CLOCK")

POLICIES = Scenario("tac-policies", [SECONDS, HITS, WRITTEN], Chart(SECONDS))


def proportions(runs: Runs) -> tuple[str, float, float, float]:
    """TAC's time over OPT's, ARC's and the best plain policy's: in words, then one by one."""
    time = runs.reader(SECONDS.of)
    opt, arc, plain = (time("TAC") / other for other in (time("OPT"), time("ARC"), min(map(time, PLAIN))))
    text = f"{time('TAC'):.1f} s: {opt:.2f} times OPT, {arc:.2f} times ARC, {plain:.2f} times the others"
    return text, opt, arc, plain


def policies(runs: Runs) -> Iterator[Claim]:
    text, opt, arc, plain = proportions(runs)
    yield Claim(
        "3",
        "TAC is close to OPT, at about half of ARC's time and a third of the others'",
        text,
        "does not hold; see below",
        opt > 1.2 and arc > 0.7,
    )
    setting = "tier.ssd.capacity=2000"
    larger = runs.again(setting)
    text, opt, arc, plain = proportions(larger)
    yield Claim(
        "3",
        "the same",
        f"with `--set {setting}`, {text}",
        "the paper's proportions appear, at a size chosen afterwards",
        opt < 1.1 and 0.4 < arc < 0.6 and 0.25 < plain < 0.4,
    )
    tac, lru = ([WRITTEN.of(one.at(name)) for one in (runs, larger)] for name in ("TAC", "LRU"))
    yield Claim(
        "3",
        "not plotted: the writes to the SSD",
        f"at those two sizes, TAC {listed(tac, '.0f')} MiB; LRU {listed(lru, '.0f')} MiB",
        "TAC writes little at either size",
        max(tac) < min(lru) / 4,
    )


WAREHOUSE = Scenario("tac-warehouse", [SECONDS, HITS, WRITTEN], Chart(SECONDS))


def warehouse(runs: Runs) -> Iterator[Claim]:
    time = runs.reader(SECONDS.of)
    tac = time("TAC")
    yield Claim(
        "4",
        "TAC is well ahead of the online policies, and close to OPT",
        f"{tac:.1f} s: {1 - tac / time('ARC'):.0%} below ARC, {1 - tac / time('LRU'):.0%} below LRU, "
        f"{tac / time('OPT') - 1:.0%} above OPT",
        "holds",
        tac < 0.9 * min(map(time, [*PLAIN, "ARC"])) and 1 <= tac / time("OPT") < 1.1,
    )


SSD_SIZE = Scenario("tac-ssd-size", [HITS], Chart(HITS, swept("the SSD's pages")))


def ssd_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    *leads, last = (
        hits("TAC", size) - max(hits(name, size) for name in (*PLAIN, "ARC"))
        for size in (500, 1000, 2500, 5000)
    )
    yield Claim(
        "5",
        "TAC hits most at every size, by most in a small SSD",
        f"{span(leads, '.0f')} points ahead of the best online policy up to 5 x RAM; "
        f"{-last:.1f} behind at 10 x RAM",
        "holds but for the largest",
        min(leads) > 0 > last,
    )
    others = [hits(name, 5000) for name in ("LRU", "CLOCK", "ARC", "TAC")]
    yield Claim(
        "5",
        "in a large SSD all but FIFO are alike",
        f"{span(others, '.1f')}% hits; FIFO {hits('FIFO', 5000):.1f}%",
        "holds",
        alike(others, 3) and hits("FIFO", 5000) < min(others) - 3,
    )


WRITE_BACK = Scenario("tac-write-back", [SECONDS, DIRTY], Chart(SECONDS, swept("the SSD's pages")))


def write_back(runs: Runs) -> Iterator[Claim]:
    sizes = (250, 1000, 4000)
    direct, unsorted, in_order = (
        [SECONDS.of(runs.at(name, size)) for size in sizes] for name in ("to the disk", "unsorted", "sorted")
    )
    yield Claim(
        "6",
        "sorted batches are much faster than writing to the disk",
        f"{span(direct, '.0f')} s to the disk; "
        f"{listed(in_order, '.0f')} s with {listed(sizes, ',')} pages of SSD; "
        f"unsorted, {listed(unsorted, '.0f')} s. Up to {max(map(DIRTY.of, runs.cells)):,.0f} pages end dirty",
        "holds; see below",
        max(in_order + unsorted) < min(direct) / 2,
    )


STREAMS = Scenario("tac-streams", [SECONDS, SPEEDUP, HITS], Chart(SECONDS, swept("streams")))


def streams(runs: Runs) -> Iterator[Claim]:
    speedups = [SPEEDUP.of(runs.at("TAC", count)) for count in (1, 4, 8)]
    yield Claim(
        "7",
        "1, 4 and 8 streams run 3, 4.5 and 5.3 times as fast",
        f"{listed(speedups, '.1f')} times",
        "the trend holds. The size of it depends on the length of our streams, which we assumed",
        rising([1, *speedups]),
    )
    hits = HITS.of(runs.at("TAC", 8))
    yield Claim(
        "9",
        "the SSD serves 83% of the reads that reach it with 8 streams",
        f"{hits:.1f}%",
        "near. Our reads are uniform, so TAC has no hot part to find",
        75 < hits < 83,
    )


SSD_WRITES = Scenario(
    "tac-ssd-writes",
    [SECONDS, WRITTEN],
    # With the shortest run the axis would be logarithmic, and steady writes would seem to speed up.
    Chart(WRITTEN, Axis("requests so far", lambda cell: cell["requests"]), lambda cell: cell.swept[0] > 1500),
)


def ssd_writes(runs: Runs) -> Iterator[Claim]:
    tac, lru = ([WRITTEN.of(cell) for cell in runs.cells if cell.variant == name] for name in ("TAC", "LRU"))
    holds = runs.cells[0]["tiers.ssd.capacity_blocks"] * 16384 / MIB
    yield Claim(
        "8",
        "SSD writes are heavy while it fills, then settle",
        f"TAC has written {listed(tac, '.0f')} MiB after 1/16, 1/8, 1/4, 1/2 and all of the run; "
        f"LRU {listed(lru, '.0f')} MiB. The SSD holds {holds:.0f} MiB",
        "holds",
        tac[-1] - tac[-2] < tac[0],
    )


PAPER = Paper(
    "TAC",
    METHOD,
    {
        POLICIES: policies,
        WAREHOUSE: warehouse,
        SSD_SIZE: ssd_size,
        WRITE_BACK: write_back,
        STREAMS: streams,
        SSD_WRITES: ssd_writes,
    },
    NOTES,
)
