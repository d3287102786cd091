"""CLIC (Liu, Aboulnaga, Salem and Li, FAST 2009)."""

from collections.abc import Iterator

from remake.papers.write_hints import CLIENT_SIZE, CLIENTS, HITS, LARGE, MIDDLING, SERVER_SIZE, SMALL
from remake.prose import listed, span
from remake.runs import Cell, Runs
from remake.spec import Axis, Chart, Claim, Paper, Scenario, column
from remake.trends import alike, falling

METHOD = """\
Liu, Aboulnaga, Salem and Li, FAST 2009; see [CLIC](../docs/hints.md#clic). The figures and the workloads are
as for [write hints](#write-hints).
"""

NOTES = """\
In `clic-clients` the databases take turns above their buffer pools, so the smallest pool sends the server
most of its reads. The paper takes turns below them, which gives each client a third of the requests.
"""

WINDOW = 5000
HINT_SETS = column("hint sets", "tiers.server.distinct_hint_sets", 0)


def client_name(cell: Cell) -> str:
    return f"client of {cell.swept[0]:,} pages"


def client_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    lru, arc, tq, clic, opt = (hits(name, MIDDLING) for name in ("LRU", "ARC", "TQ", "CLIC", "OPT"))
    yield Claim(
        "6",
        "above a middling client, CLIC matches TQ, and both come near OPT",
        f"{clic:.1f} and {tq:.1f}; OPT {opt:.1f}",
        "the first holds, the second does not",
        alike([clic, tq], 3) and clic < 0.75 * opt,
    )
    requests = sum(hints["requests"] for hints in runs.at("CLIC", LARGE).run["tiers"]["server"]["hint_sets"])
    longer = "stream.oltp.requests=1500000"
    in_longer = runs.again(f"tier.client.capacity={LARGE}", longer).reader(HITS.of)
    yield Claim(
        "6",
        "above a large client, CLIC beats TQ",
        f"{hits('CLIC', LARGE):.1f} against {hits('TQ', LARGE):.1f}, over {requests / WINDOW:.1f} windows. "
        f"With `--set {longer}`, {in_longer('CLIC'):.1f} against {in_longer('TQ'):.1f}",
        "differs: the server sees too few windows. It holds in the longer run",
        hits("CLIC", LARGE) < hits("TQ", LARGE) and in_longer("CLIC") > in_longer("TQ"),
    )
    yield Claim(
        "6",
        "ARC beats LRU, and trails both TQ and CLIC",
        f"at the baseline, ARC {arc:.1f} and LRU {lru:.1f}. Above a small client, "
        f"ARC {hits('ARC', SMALL):.1f} and TQ {hits('TQ', SMALL):.1f}",
        "holds at the baseline. Above a small client ARC passes TQ",
        lru < arc < min(tq, clic) and hits("ARC", SMALL) > hits("TQ", SMALL),
    )


def server_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    arc, lru = ([hits(name, size) for size in (1000, 2000, 4000, 8000)] for name in ("ARC", "LRU"))
    yield Claim(
        "6",
        "the same",
        f"on PostgreSQL at 1,000 to 8,000 pages, ARC {listed(arc, '.1f')}; LRU {listed(lru, '.1f')}",
        "mostly holds. At 4,000 pages ARC is below LRU, and below its own figure at 2,000. A separate plain "
        "model of ARC has the same dip",
        [a > b for a, b in zip(arc, lru)] == [True, True, False, True] and arc[2] < arc[1],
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
        "holds, but says little: `dbms` has hardly more than 20 sets, the paper's traces 140 to 164",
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
        "and little above a small one",
        f"{listed(small, '.1f')}. With a window longer than the run, "
        f"CLIC learns nothing and has {untaught:.1f}",
        "no trend, and there is little to lose",
        not falling(small) and alike([small[0], untaught], 2),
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
    share = shared["streams.small_db.tiers.server.reads"] / shared["tiers.server.reads"]
    yield Claim(
        "11",
        "sharing raises the total, and gives nearly all to the smallest client",
        f"total {HITS.of(parted):.1f} partitioned, {HITS.of(shared):.1f} shared; "
        f"by client {listed(before, '.1f')}, "
        f"then {listed(after, '.1f')}. The smallest sends {share:.0%} of the server's reads",
        "holds; see below",
        HITS.of(shared) > HITS.of(parted) and max(after[1:]) < 2 and share > 0.5,
    )


PAPER = Paper(
    "CLIC",
    METHOD,
    {CLIENT_SIZE: client_size, SERVER_SIZE: server_size, TOP_K: top_k, NOISE: noise, SHARING: sharing},
    NOTES,
)
