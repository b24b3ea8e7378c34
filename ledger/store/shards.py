"""The rows from which some deals can be valued elsewhere, and a ledger in memory made of them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, get_args

from sqlalchemy import Connection, create_engine, literal_column, select

from ledger.events.base import BOOKKEEPING, OF_ONE_HEDGE, Kind
from ledger.store.bulk import write
from ledger.store.queries import among
from ledger.store.tables import events, metadata, subjects, terms, verdicts
from ledger.store.terms import DEALS, HEDGES

Rows = list[tuple[object, ...]]
_OF_A_DEAL = "deal", "deal_change", "collateral", "valuation", "level"
_APART = *_OF_A_DEAL, *OF_ONE_HEDGE, "member", "counterparty", *BOOKKEEPING


class Shard(NamedTuple):
    subjects: Rows
    events: Rows
    verdicts: Rows
    terms: Rows


def common_shard(connection: Connection, known: int) -> Shard:
    """Set-up, market data, corrections, and the verdicts that had stopped a hedge before."""
    it = subjects.c
    kinds = set(get_args(Kind)) - set(_APART)
    rows = list(among(connection, select(subjects).where(it.sequence <= known), it.kind, kinds))
    stops = select(verdicts).where(verdicts.c.stops > literal_column("''"), verdicts.c.known < known)
    return Shard(rows, _events(connection, {row[0] for row in rows}), list(map(tuple, connection.execute(stops))), [])


def shard_of(connection: Connection, known: int, deals: Collection[str], hedges: Collection[str]) -> Shard:
    it, sequences = subjects.c, set[int]()
    for kinds, names in ((_OF_A_DEAL, deals), (OF_ONE_HEDGE, hedges)):
        sequences.update(
            row[0]
            for row in among(
                connection, select(it.sequence).where(it.kind.in_(kinds), it.sequence <= known), it.name, names
            )
        )
    rows = [row for row in among(connection, select(subjects), it.sequence, sequences) if row[1] != "change"]
    pages = DEALS.packed(DEALS.read(connection, sequences)) + HEDGES.packed(HEDGES.read(connection, sequences))
    return Shard(rows, _events(connection, sequences), [], pages)


def _events(connection: Connection, sequences: Collection[int]) -> Rows:
    return list(among(connection, select(events), events.c.sequence, sequences))


@contextmanager
def opened(shards: Sequence[Shard]) -> Iterator[Connection]:
    engine = create_engine("sqlite://", connect_args={"check_same_thread": False})
    try:
        with engine.connect() as connection:
            metadata.create_all(connection)
            for table, parts in zip((subjects, events, verdicts, terms), zip(*shards, strict=True), strict=True):
                write(connection, table, list({row for part in parts for row in part}))
            yield connection
    finally:
        engine.dispose()
