"""The rows that are appended, in the order of their tables' columns, without the hash."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.arrays import Coded, Columns, Ints
from ledger.store.pages import from_rows, to_rows

PRIOR_PERIOD = "prior_period"
RULES_UPGRADE = "rules_upgrade"
MANUAL = "manual"
"""The component of the entries that no rule gives."""


class EventRow(NamedTuple):
    sequence: int
    import_number: int
    id: str
    type: str
    date: str
    recorded: str
    entered_by: str
    source: str
    schema_version: int
    payload: str
    resolved: str


class SubjectRow(NamedTuple):
    """Finds an event by what it is about, so that valuing one deal reads no other."""

    sequence: int
    kind: str
    name: str
    day: int
    last_day: int
    replaces: int = 0
    """On the row of a change, the version that it replaces. On that of a replacement, the first version."""
    terms: str = ""


class VerdictRow(NamedTuple):
    """Without its number and its import's. `figures` is a JSON object of what only some tests have, or empty."""

    known: int
    book: str
    closed: str
    hedge: str
    date: str
    occasion: str
    test: str
    basis: str
    verdict: str
    reason: str
    action: str
    stops: str
    ratio: str
    item_minor: int
    instrument_minor: int
    figures: str

    @property
    def key(self) -> tuple[str, ...]:
        return self.book, self.hedge, self.date, self.test, self.basis


@dataclass(frozen=True)
class VerdictColumns(Columns):
    """The fields of `VerdictRow`. Of a close's verdicts, only the few that ask for something become rows."""

    known: Ints
    book: Coded[str]
    closed: Coded[str]
    hedge: Coded[str]
    date: Coded[str]
    occasion: Coded[str]
    test: Coded[str]
    basis: Coded[str]
    verdict: Coded[str]
    reason: Coded[str]
    action: Coded[str]
    stops: Coded[str]
    ratio: Coded[str]
    item_minor: Ints
    instrument_minor: Ints
    figures: Coded[str]

    @staticmethod
    def of(rows: Sequence[VerdictRow]) -> "VerdictColumns":
        return from_rows(VerdictColumns, rows)

    def __len__(self) -> int:
        return len(self.known)

    def __iter__(self) -> Iterator[VerdictRow]:
        return map(VerdictRow._make, to_rows(self))


class Head(NamedTuple):
    """The last import. All zeros in an empty ledger."""

    number: int
    recorded: str
    entered_by: str
    rules_version: int
    files: str
    last_event: int
    last_entry: int
    last_verdict: int
    verdicts_hash: str
    hash: str


@dataclass(frozen=True)
class NewEntries(Columns):
    """Rows of the entries table for one book, as columns. `part` is 1 on the first row of each entry."""

    book: str
    known: int
    part: Ints
    date: Coded[str]
    effective: Coded[str]
    deal: Coded[str]
    hedge: Coded[str]
    component: Coded[str]
    risk: Coded[str]
    account: Coded[str]
    contra_account: Coded[str]
    amount_minor: Ints
    currency: Coded[str]
    transaction_minor: Ints
    target_minor: Ints
    event: Ints
    correction: Coded[str]
    reverses: Ints
    approved_by: Coded[str]
