"""Write hints (Li et al., FAST 2005)."""

from collections.abc import Iterator

from remake.prose import listed, span
from remake.runs import Runs
from remake.spec import Axis, Chart, Claim, Paper, Scenario, column, swept
from remake.trends import alike

METHOD = """\
Li et al., FAST 2005; see [Hint-driven caching](../docs/hints.md).

Figures are the server's read hit ratio in percent. The DB2 traces are not public. `hints-server-size` replays
our PostgreSQL trace from a cold cache, with a CLIC window of 50,000. The others put `dbms` above a write-back
tier, with the papers' sizes divided by 100, a window of 5,000, and the first third of the run as warm-up. The
database grows, as TPC-C's does. A small, middling or large client holds 10%, 50% or 90% of its first size.
The baseline is the middling one, with a `checkpoint_age` of 16,000 writes. MQ's out queue is as long as its
cache.
"""

HITS = column("server read hits (%)", "tiers.server.hit_ratio", 1, 100)
CLIENTS = SMALL, MIDDLING, LARGE = 600, 3000, 5400

SERVER_SIZE = Scenario("hints-server-size", [HITS], Chart(HITS, swept("the server's pages")))
CLIENT_SIZE = Scenario("hints-client-size", [HITS], Chart(HITS, swept("the client's pages")))
CHECKPOINT_AGE = Scenario(
    "hints-checkpoint-age",
    [HITS],
    Chart(HITS, Axis("checkpoint age in writes", lambda cell: f"{cell.swept[0]:,}")),
)


def client_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    lru, mq, lru_hints, tq, opt = (hits(name, MIDDLING) for name in ("LRU", "MQ", "LRU+Hints", "TQ", "OPT"))
    yield Claim(
        "4",
        "at the baseline, hints more than triple LRU; TQ nearly doubles MQ and passes half of OPT",
        f"{lru_hints / lru:.1f} times; {tq / mq:.1f} times; {tq / opt:.0%} of OPT",
        "holds",
        lru_hints > 3 * lru and tq > 1.7 * mq and tq > opt / 2,
    )
    setting = "tier.client.cleaner.threshold=20%"
    eager = runs.again(f"tier.client.capacity={MIDDLING}", setting)
    ratios = [
        cell["tiers.server.writes"] / cell["tiers.server.reads"]
        for cell in (runs.at("LRU", MIDDLING), eager.at("LRU"))
    ]
    eager_hints, eager_mq = (HITS.of(eager.at(name)) for name in ("LRU+Hints", "MQ"))
    yield Claim(
        "4",
        "LRU+Hints stays very low, and below MQ",
        f"{lru_hints:.1f}, and MQ {mq:.1f}, with {ratios[0]:.1f} writes for each read. With "
        f"`--set {setting}`, {eager_hints:.1f} and {eager_mq:.1f}, with {ratios[1]:.1f}",
        "differs. Our cleaner writes a page shortly before its eviction. One that cleans earlier, and comes "
        "nearer to the paper's 2.0 writes for each read, gives the paper's order",
        lru_hints > mq and eager_hints < eager_mq and ratios[0] < ratios[1] < 2,
    )
    unhinted = max(hits(name, LARGE) for name in ("LRU", "ARC", "MQ"))
    yield Claim(
        "6",
        "above a large client, TQ has over five times the hits of any policy without hints, far below OPT",
        f"{hits('TQ', LARGE):.1f} against {unhinted:.1f}; OPT {hits('OPT', LARGE):.1f}",
        "holds",
        5 * unhinted < hits("TQ", LARGE) < hits("OPT", LARGE) / 2,
    )
    others = [hits(name, SMALL) for name in ("LRU", "ARC", "LRU+Hints", "MQ+Hints", "TQ")]
    even = runs.again(f"tier.client.capacity={SMALL}", "stream.oltp.alpha=0")
    reads = [one for one in even.at("CLIC").run["tiers"]["server"]["hint_sets"] if "(read)" in one["name"]]
    leaves = sum(one["requests"] for one in reads if "level=0" in one["name"])
    share = 100 * leaves / sum(one["requests"] for one in reads)
    yield Claim(
        "6",
        "above a small client, all are alike",
        f"{span(others, '.0f')}, but MQ {hits('MQ', SMALL):.1f}. With no skew, MQ has "
        f"{HITS.of(even.at('MQ')):.1f} and LRU {HITS.of(even.at('LRU')):.1f}; index leaves make {share:.0f}% "
        "of the server's reads",
        "partly holds. The leaves of our indexes are too many for the client, but fit in the server, and "
        "MQ's counts find them",
        alike(others, 6) and hits("MQ", SMALL) > max(others) + 5
        and alike([HITS.of(even.at("MQ")), share], 10),
    )


def server_size(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    sizes = (1000, 2000, 4000, 8000)
    policies = ("LRU", "MQ", "LRU+Hints", "MQ+Hints", "TQ")
    leaders = [max(policies, key=lambda name: hits(name, size)) for size in sizes]
    added = [hits("MQ+Hints", size) - hits("MQ", size) for size in sizes]
    yield Claim(
        "5",
        "TQ leads until the server is as large as the client; hints then add little to MQ",
        f"of the paper's policies, the leaders at {listed(sizes, ',')} pages are {', '.join(leaders)}. "
        f"Hints add {listed(added, '.1f')} points to MQ",
        "partly holds. The turn comes later: hints still help at 4,000 pages, the client's size",
        leaders == ["TQ", "TQ", "TQ", "MQ"] and added[2] > 3 > added[3],
    )


def checkpoint_age(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    change = max(abs(hits(name, 160000) - hits(name, 16000)) for name in runs.variants)
    yield Claim("7", "a tenfold age changes little", f"at most {change:.1f} points", "holds", change < 2)
    lru_hints, mq_hints, mq, tq = (hits(name, 2000) for name in ("LRU+Hints", "MQ+Hints", "MQ", "TQ"))
    no_reads = hits("TQ, no reads", 2000)
    yield Claim(
        "7",
        "when nearly all writes are `recov`, the hinted policies are alike and beat MQ",
        f"LRU+Hints {lru_hints:.1f}, MQ+Hints {mq_hints:.1f}, MQ {mq:.1f}. TQ {tq:.1f}, or {no_reads:.1f} "
        "with `admit_reads = false`",
        "partly holds. It needs a TQ that keeps read misses out of a full cache. With no `replace` writes "
        "it is otherwise LRU over the reads, while the others keep the blocks that came first",
        alike([lru_hints, mq_hints, no_reads], 2) and min(lru_hints, mq_hints) > mq > tq,
    )


PAPER = Paper(
    "Write hints",
    METHOD,
    {CLIENT_SIZE: client_size, SERVER_SIZE: server_size, CHECKPOINT_AGE: checkpoint_age},
    SERVER_SIZE,
)
