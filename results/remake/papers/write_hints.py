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
tier, with the papers' sizes divided by 100, a window of 5,000, and the first third of the run as warm-up. A
small, middling or large client holds 10%, 50% or 90% of the data. The baseline is the middling one, with a
`checkpoint_age` of 16,000 writes.
"""

NOTES = """\
At the shortest age, every write is `recov`. LRU+Hints and MQ+Hints then keep the blocks that first filled the
cache. TQ's high queue stays empty, so it is LRU over the reads. The paper's trace had a few `replace` writes
(0.03% of requests); a guess is that these filled its high queue over 15 million requests.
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
        lru_hints > 3 * lru and tq > 1.8 * mq and tq > opt / 2,
    )
    yield Claim(
        "4",
        "LRU+Hints stays very low",
        f"{lru_hints:.1f}, and MQ {mq:.1f}",
        "differs: it is above MQ. We have not found why",
        lru_hints > mq,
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
    yield Claim(
        "6",
        "above a small client, all are alike",
        f"{span(others, '.0f')}, but MQ {hits('MQ', SMALL):.1f}",
        "differs for MQ. A guess: `dbms` has fixed popularities, which suit counting",
        alike(others, 5) and hits("MQ", SMALL) > max(others) + 5,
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
        "holds, but later: hints still help at 4,000 pages, the client's size",
        leaders == ["TQ", "TQ", "TQ", "MQ"] and added[2] > 3 > added[3],
    )


def checkpoint_age(runs: Runs) -> Iterator[Claim]:
    hits = runs.reader(HITS.of)
    change = max(abs(hits(name, 160000) - hits(name, 16000)) for name in runs.variants)
    yield Claim("7", "a tenfold age changes little", f"at most {change:.1f} points", "holds", change < 2)
    lru_hints, mq_hints, mq, tq = (hits(name, 2000) for name in ("LRU+Hints", "MQ+Hints", "MQ", "TQ"))
    yield Claim(
        "7",
        "when nearly all writes are `recov`, the hinted policies are alike and beat MQ",
        f"LRU+Hints {lru_hints:.1f}, MQ+Hints {mq_hints:.1f}, MQ {mq:.1f}, but TQ {tq:.1f}",
        "differs for TQ; see below",
        alike([lru_hints, mq_hints], 2) and min(lru_hints, mq_hints) > mq > tq,
    )


PAPER = Paper(
    "Write hints",
    METHOD,
    {CLIENT_SIZE: client_size, SERVER_SIZE: server_size, CHECKPOINT_AGE: checkpoint_age},
    NOTES,
)
