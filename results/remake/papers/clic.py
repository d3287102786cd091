"""CLIC (Liu, Aboulnaga, Salem and Li, FAST 2009)."""

from collections.abc import Iterator

from remake.papers.write_hints import CLIENT_SIZE, CLIENTS, HITS, LARGE, MIDDLING, SERVER_SIZE, SMALL
from remake.prose import listed, span
from remake.runs import Cell, Runs
from remake.spec import Axis, Chart, Claim, Paper, Scenario, column, swept
from remake.trends import alike, falling

METHOD = """\
Liu, Aboulnaga, Salem and Li, FAST 2009; see [CLIC](../docs/hints.md#clic). The figures and the workloads are
as for [write hints](write-hints.md), and `dbms` also gives the hint `priority`.

`clic-dss` and `clic-dss-reads` put the `dss` pattern in place of TPC-H. They run every query four times, the
first as warm-up, with a window of 10,000. The paper's text gives one server size for figure 7 and none for
figure 8, so the others are our choice.
"""

WINDOW = 5000
HINT_SETS = column("hint sets", "tiers.server.distinct_hint_sets", 0)


def client_name(cell: Cell) -> str:
    return f"client of {cell.swept[0]:,} pages"


def client_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    lru, arc, tq, clic, opt = (hits(name, MIDDLING) for name in ("LRU", "ARC", "TQ", "CLIC", "OPT"))
    large = runs.again(f"tier.client.capacity={MIDDLING}", f"tier.server.capacity={MIDDLING}").reader(HITS.of)
    yield Claim(
        "6",
        "above a middling client, CLIC matches TQ, and both come near OPT",
        f"{clic:.1f} and {tq:.1f}; OPT {opt:.1f}. In a server of 3,000 pages, {large('CLIC'):.1f} and "
        f"{large('TQ'):.1f}; OPT {large('OPT'):.1f}",
        "partly holds. They near OPT only in the larger server. `dbms` draws each page independently, which "
        "only OPT can foresee",
        alike([clic, tq], 3) and clic / opt < 0.75 < large("CLIC") / large("OPT"),
    )
    small = [hits(name, SMALL) for name in ("LRU", "ARC", "TQ")]
    yield Claim(
        "6",
        "above a small client, all are alike",
        f"LRU, ARC and TQ {span(small, '.0f')}, but CLIC {hits('CLIC', SMALL):.1f}",
        "partly holds. CLIC keeps the leaves of the indexes, as [MQ does](write-hints.md#hints-client-size)",
        alike(small, 5) and hits("CLIC", SMALL) > max(small) + 5,
    )
    requests = sum(hints["requests"] for hints in runs.at("CLIC", LARGE).run["tiers"]["server"]["hint_sets"])
    longer = "stream.oltp.requests=1500000"
    in_longer = runs.again(f"tier.client.capacity={LARGE}", longer).reader(HITS.of)
    yield Claim(
        "6",
        "above a large client, CLIC beats TQ",
        f"{hits('CLIC', LARGE):.1f} against {hits('TQ', LARGE):.1f}, over {requests / WINDOW:.1f} windows. "
        f"With `--set {longer}`, {in_longer('CLIC'):.1f} against {in_longer('TQ'):.1f}",
        "partly holds. It needs the longer run, since the server sees too few windows in the short one",
        hits("CLIC", LARGE) < hits("TQ", LARGE) and in_longer("CLIC") > in_longer("TQ"),
    )
    yield Claim(
        "6",
        "above a middling client, ARC beats LRU, and trails both TQ and CLIC",
        f"ARC {arc:.1f} and LRU {lru:.1f}",
        "holds",
        lru < arc < min(tq, clic),
    )


def server_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    arc, lru = ([hits(name, size) for size in (1000, 2000, 4000, 8000)] for name in ("ARC", "LRU"))
    reads = runs.again("tier.server.capacity=4000", "stream.oltp.filter.op=read").reader(HITS.of)
    yield Claim(
        "6",
        "ARC beats LRU at every size",
        f"on PostgreSQL at 1,000 to 8,000 pages, ARC {listed(arc, '.1f')}; LRU {listed(lru, '.1f')}. "
        f"On the reads alone at 4,000 pages, {reads('ARC'):.1f} and {reads('LRU'):.1f}",
        "partly holds. At the client's own size, a page is written back while ARC still knows its read. ARC "
        "takes that for a second use, and falls to LRU",
        [a > b for a, b in zip(arc, lru)] == [True, True, False, True] and reads("ARC") > 2 * reads("LRU"),
    )


def by_server_size(name: str, client: int, quick: bool) -> Scenario:
    along = swept(f"the server's pages, below a client of {client:,}", 1)
    return Scenario(name, [HITS], Chart(HITS, along, lambda cell: cell.swept[0] == client), quick)


DSS = by_server_size("clic-dss", 4000, quick=False)
DSS_READS = by_server_size("clic-dss-reads", 650, quick=True)


def leads(runs: Runs) -> dict[tuple[float, ...], tuple[float, float]]:
    """At each pair of sizes, CLIC's hits and those of the best other online policy."""
    hits = runs.reader(HITS.of)
    return {
        cell.swept: (HITS.of(cell), max(hits(name, *cell.swept) for name in ("LRU", "ARC", "TQ")))
        for cell in runs.cells
        if cell.variant == "CLIC"
    }


def dss(runs: Runs) -> Iterator[Claim]:
    pairs = leads(runs)
    behind = [other - clic for clic, other in pairs.values() if clic < other]
    yield Claim(
        "7",
        "on TPC-H, CLIC does at least as well as the others, but in one case",
        f"it leads at {len(pairs) - len(behind)} of {len(pairs)} pairs of sizes, and trails by "
        f"{span(behind, '.1f')} points otherwise",
        "holds. Our one case is above the large client, where the paper's is above the small one",
        len(behind) == 1 and pairs[7200, 1800][0] < pairs[7200, 1800][1],
    )
    clic, other = zip(*(pair for sizes, pair in pairs.items() if sizes[0] == 4000))
    yield Claim(
        "7",
        "above a middling client, it has over twice the hits of any policy without hints",
        f"{listed(clic, '.1f')} against {listed(other, '.1f')}",
        "holds",
        all(ours > 2 * theirs for ours, theirs in zip(clic, other)),
    )


def dss_reads(runs: Runs) -> Iterator[Claim]:
    clic, other = zip(*leads(runs).values())
    yield Claim(
        "8",
        "on MySQL's TPC-H, CLIC does at least as well as the others",
        f"{listed(clic, '.1f')} against {listed(other, '.1f')}",
        "holds",
        all(ours >= theirs for ours, theirs in zip(clic, other)),
    )


TOP_K = Scenario(
    "clic-top-k",
    [HITS, HINT_SETS],
    Chart(
        HITS,
        Axis("hint sets tracked", lambda cell: int(cell.variant.removeprefix("top "))),
        lambda cell: cell.variant != "all",
        client_name,
    ),
)


def top_k(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    every, twenty, ten = ([hits(name, client) for client in CLIENTS] for name in ("all", "top 20", "top 10"))
    sets = [HINT_SETS.of(runs.at("all", client)) for client in CLIENTS]
    yield Claim(
        "9",
        "20 hint sets are enough, and often 10",
        f"small, middling and large client: {listed(every, '.1f')} with all {span(sets, '.0f')} sets; "
        f"{listed(twenty, '.1f')} with 20; {listed(ten, '.1f')} with 10",
        "holds. It says little, since `dbms` has no more than 20 sets, and the paper's traces 140 to 164",
        all(alike(pair, 0.5) for pair in zip(every, twenty)) and max(sets) < 25,
    )
    two, five = hits("top 2", LARGE), hits("top 5", LARGE)
    yield Claim(
        "9",
        "a larger k is sometimes worse",
        f"large client: {two:.1f} with 2, {five:.1f} with 5",
        "holds",
        five < two,
    )


NOISE = Scenario(
    "clic-noise",
    [HITS],
    Chart(
        HITS, Axis("noise hints", lambda cell: cell.variant.split()[0].replace("no", "0")), name=client_name
    ),
)


def noise(runs: Runs) -> Iterator[Claim]:
    small, middling, large = (
        [HITS.of(runs.at(name, client)) for name in runs.variants] for client in CLIENTS
    )
    yield Claim(
        "10",
        "noise costs much above larger clients, from two noise hints on",
        f"0 to 3 noise hints: {listed(middling, '.1f')} (middling); {listed(large, '.1f')} (large)",
        "holds",
        all(max(hits[2:]) < 0.75 * hits[0] for hits in (middling, large)),
    )
    endless = runs.again(f"tier.client.capacity={SMALL}", "tier.server.policy.window=1000000")
    untaught = HITS.of(endless.at("no noise"))
    yield Claim(
        "10",
        "noise costs little above a small client",
        f"{listed(small, '.1f')}. With a window longer than the run, "
        f"CLIC learns nothing and has {untaught:.1f}",
        "holds. There is no trend, and little to lose",
        not falling(small) and alike([small[0], untaught], 5),
    )


DATABASES = ("small", "medium", "large")
BY_DATABASE = {
    name: column(f"{name} client's hits (%)", f"streams.{name}_db.tiers.server.hit_ratio", 1, 100)
    for name in DATABASES
}
SHARING = Scenario(
    "clic-clients",
    [HITS, *BY_DATABASE.values()],
    Chart(HITS, parts={f"{name} client": hits for name, hits in BY_DATABASE.items()} | {"total": HITS}),
)


def sharing(runs: Runs) -> Iterator[Claim]:
    parted, shared = runs.at("partitioned"), runs.at("shared")
    before, after = ([hits.of(cell) for hits in BY_DATABASE.values()] for cell in (parted, shared))
    yield Claim(
        "11",
        "sharing raises the total, and gives nearly all to the smallest client",
        f"total {HITS.of(parted):.1f} partitioned, {HITS.of(shared):.1f} shared; "
        f"by client {listed(before, '.1f')}, "
        f"then {listed(after, '.1f')}",
        "holds",
        HITS.of(shared) > HITS.of(parted) and max(after[1:]) < 5 and after[0] > 1.5 * before[0],
    )


PAPER = Paper(
    "CLIC",
    METHOD,
    {
        CLIENT_SIZE: client_size,
        SERVER_SIZE: server_size,
        DSS: dss,
        DSS_READS: dss_reads,
        TOP_K: top_k,
        NOISE: noise,
        SHARING: sharing,
    },
    DSS,
)
