"""Temperature-Aware Caching (Canim, Mihaila, Bhattacharjee, Ross and Lang, VLDB 2010)."""

from collections.abc import Iterator

from remake.prose import listed, span
from remake.runs import Runs
from remake.spec import Axis, Chart, Claim, Column, Paper, Scenario, column, swept
from remake.trends import alike, falling, rising

METHOD = """\
Canim, Mihaila, Bhattacharjee, Ross and Lang, VLDB 2010; see [An SSD below the buffer pool](../docs/tac.md).

Times are simulated, from cold caches, on the presets `tac-ssd` and `tac-hdd`. We do not have the paper's DB2
traces, so every workload is a stand-in: generated, except for the PostgreSQL writes of `tac-write-back`. They
are far smaller than the paper's databases, which shortens the disk's seeks unless the scenario has `spread`.
Queries take no processor time. Only `tac-throughput` starts warm.
"""

NOTES = """\
**Figure 3.** The `dss` pattern runs the paper's five queries, each over a uniformly chosen range of keys. The
paper shows the range of query 5 only, on the orders; we put the others' on their first table. Its database
has both a scale factor and a size, which do not agree with our row sizes. We tried the size first, and then
took the scale factor, which gives the tables' own sizes. OPT minimises misses, not time.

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
    without, opt_without, _, _ = proportions(runs.again('stream.queries.queries=["q2","q5","q11","q17"]'))
    yield Claim(
        "3",
        "TAC is close to OPT, at about half of ARC's time and a third of the others'",
        f"{text}. Without query 9, {without}",
        "partly holds. The order is the paper's, and the margins are smaller. TAC nears OPT once the rows "
        "that are looked up fit in the SSD, as they do without the parts of query 9; see the [notes](#notes)",
        opt_without < 1.1 < opt and 0.6 < arc < 1 and 0.45 < plain < arc,
    )
    tac, lru = (WRITTEN.of(runs.at(name)) for name in ("TAC", "LRU"))
    yield Claim(
        "3",
        "does not plot the writes to the SSD",
        f"TAC {tac:.0f} MiB; LRU {lru:.0f} MiB",
        "no claim. TAC writes little",
        tac < lru / 4,
    )


FORMS = Scenario("tac-forms", [SECONDS, HITS, WRITTEN], Chart(SECONDS))


def forms(runs: Runs) -> Iterator[Claim]:
    heap, bands, mru, few, grouped = (SECONDS.of(cell) for cell in runs.cells)
    yield Claim(
        "section 3.2",
        "writing whole erase blocks brings no measurable gain",
        f"{grouped:.1f} s against {heap:.1f} s",
        "holds",
        heap <= grouped < 1.03 * heap,
    )
    yield Claim(
        "section 3.3",
        "50 to 100 bands do as well as the heap",
        f"{bands:.1f} s with 64 bands",
        "holds",
        alike([bands / heap, 1], 0.02),
    )
    yield Claim(
        "section 3.3",
        "fewer than 10 bands usually do worse",
        f"{few:.1f} s with 4 bands",
        "not shown. Each of our tables is evenly warm, so four bands tell them apart",
        alike([few / heap, 1], 0.02),
    )
    yield Claim(
        "section 3.3",
        "leaves open whether MRU within a band is better",
        f"{mru:.1f} s against {bands:.1f} s",
        "no claim. Here it changes nothing, since scanned pages are too cold to be admitted",
        alike([mru / bands, 1], 0.02),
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
    by_page = HITS.of(runs.one("tier.ssd.capacity=5000", "tier.ssd.policy={name='tac',extent=1}"))
    yield Claim(
        "5",
        "TAC hits most at every size, by most in a small SSD",
        f"{span(leads, '.0f')} points ahead of the best online policy up to 5 x RAM; "
        f"{-last:.1f} behind at 10 x RAM, with {hits('TAC', 5000):.1f}%, or {by_page:.1f}% with `extent = 1`",
        "partly holds. `dbms` scatters its hot pages, and an extent's temperature cannot tell them apart",
        min(leads) > 0 > last and by_page > hits("TAC", 5000) - last,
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
        "holds. Sorting is only a part of the gain; see the [notes](#notes)",
        max(in_order + unsorted) < min(direct) / 2,
    )


STREAMS = Scenario("tac-streams", [SECONDS, SPEEDUP, HITS], Chart(SECONDS, swept("streams")))


def streams(runs: Runs) -> Iterator[Claim]:
    speedups = [SPEEDUP.of(runs.at("TAC", count)) for count in (1, 4, 8)]
    yield Claim(
        "7",
        "1, 4 and 8 streams run 3, 4.5 and 5.3 times as fast",
        f"{listed(speedups, '.1f')} times",
        "holds. The size of the gain depends on the length of our streams, which we assumed",
        rising([1, *speedups]),
    )
    hits = HITS.of(runs.at("TAC", 8))
    yield Claim(
        "9",
        "the SSD serves 83% of the reads that reach it with 8 streams",
        f"{hits:.1f}%",
        "partly holds. Our reads are uniform, so TAC has no hot part to find",
        75 < hits < 83,
    )


STREAM_SIZES = Scenario(
    "tac-streams-sizes",
    [SECONDS, HITS],
    Chart(SECONDS, swept("the SSD's pages", 1), name=lambda cell: f"streams: {cell.swept[0]}"),
)


def stream_sizes(runs: Runs) -> Iterator[Claim]:
    sizes = (0, 2400, 4800, 6000, 7200)
    times = {count: [SECONDS.of(runs.at("", count, size)) for size in sizes] for count in (1, 4, 8)}
    yield Claim(
        "10",
        "the time falls until the SSD holds the working set, and then levels off",
        f"8 streams: {listed(times[8], '.0f')} s with {listed(sizes, ',')} pages. The working set has 6,000",
        "holds",
        all(falling(own[:4]) and alike(own[3:], 0.1) for own in times.values()),
    )
    gains = [own[0] / own[3] for own in times.values()]
    setting = "stream.queries.requests=12000"
    shorter = runs.again("stream.queries.copies=8", setting).reader(SECONDS.of)
    halved = shorter("", 0) / shorter("", 6000)
    yield Claim(
        "11",
        "more streams gain more, and 8 run up to 12 times as fast",
        f"1, 4 and 8 streams: {listed(gains, '.1f')} times. With `--set {setting}`, "
        f"8 gain {halved:.1f} times",
        "partly holds. Once all fits, the time is that of the first reads, so the gain follows the length of "
        "our streams, which we assumed",
        rising(gains) and alike([2 * halved / gains[2], 1], 0.15),
    )


THROUGHPUT = Scenario("tac-throughput", [SECONDS, HITS], Chart(SECONDS, swept("the SSD's pages")))


def throughput(runs: Runs) -> Iterator[Claim]:
    none, *others = runs.cells
    gains = [SECONDS.of(none) / SECONDS.of(cell) for cell in others]
    writes, reads = none["tiers.hdd.writes"], none["tiers.hdd.reads"]
    most = (reads + writes) / (0.29 * reads + writes)
    yield Claim(
        "12",
        "TPC-C runs 2.4 and 3.7 times as fast with an SSD of 12.5% and 25%, which hits up to 71%",
        f"{listed(gains, '.1f')} times, with {listed(map(HITS.of, others), '.0f')}% hits. Writes are "
        f"{writes / (reads + writes):.0%} of the disks' I/O without the SSD",
        "differs. Every write still goes to the disks, so even 71% of hits would cut our disks' I/O only "
        f"{most:.1f} times",
        rising([1, *gains]) and gains[1] < most < 2.4,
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
        FORMS: forms,
        WAREHOUSE: warehouse,
        SSD_SIZE: ssd_size,
        WRITE_BACK: write_back,
        STREAMS: streams,
        SSD_WRITES: ssd_writes,
        STREAM_SIZES: stream_sizes,
        THROUGHPUT: throughput,
    },
    POLICIES,
    NOTES,
)
