"""Which offered events are recorded, in what order, and with which defaults settled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.dates.days import to_date, to_day
from engine.threads import cached_property
from ledger.events.approvals import ApprovalRequested
from ledger.events.base import MARKET_KINDS, Event, Subject
from ledger.events.bookkeeping import AccountOpened, EntryReversed, ManualEntry
from ledger.events.control import EventChanged, EventCorrected, PeriodClosed
from ledger.events.deals import DealBooked
from ledger.events.hedges import HedgeDesignated
from ledger.events.market import FixingPublished
from ledger.events.recorded import Offered, Recorded, Resolved
from ledger.events.set_up import BookOpened, IndexDefined
from ledger.faults import Fault, listed, suggestion
from ledger.portfolio.log import EventLog
from ledger.portfolio.set_up import SetUp
from ledger.store import queries, reading

AUTOMATIC_ID = "auto-"
_SUPERSEDING = (
    *MARKET_KINDS,
    "collateral",
    "valuation",
    "hedge_value",
    "balance",
    "level",
    "netting_set",
    "change",
    "mapping",
)


class Admitted(NamedTuple):
    offered: Offered
    recorded: Recorded

    @property
    def id(self) -> str:
        return self.offered.event.id or f"{AUTOMATIC_ID}{self.recorded.sequence}"


@dataclass
class _Refusal(Exception):
    field: str
    message: str
    about: Subject | None = None


class Admission:
    """Decides event by event, seeing the ledger and the events admitted before."""

    def __init__(self, log: EventLog, set_up: SetUp, offered: Sequence[Offered], spoiled: set[Subject]) -> None:
        self.admitted: list[Admitted] = []
        self.skipped: list[Offered] = []
        self.faults: list[Fault] = []
        self._log, self._known = log, set_up.known
        self._books = {it.event.book: it.event for it in log.in_force(BookOpened, "book", set_up.known)}
        self._closed = {name: book.closed.day for name, book in set_up.books.items()}
        statements = [it.event.replacement if isinstance(it.event, EventCorrected) else it.event for it in offered]
        self._indices = {*set_up.indices, *(it.index for it in statements if isinstance(it, IndexDefined))}
        self._fixed = {it.index for it in statements if isinstance(it, FixingPublished)}
        self._load([it.event for it in offered])

        for it in sorted(offered, key=lambda it: (it.event.date, it.event.phase)):
            try:
                self._offer(it)
            except _Refusal as refusal:
                if not explained_by(spoiled, refusal.about):
                    self.faults.append(Fault(refusal.message, it.place, refusal.field))
                if refusal.about and refusal.about.kind == "index":
                    spoiled.add(refusal.about)
                if it.event.subject.kind != "close":
                    spoiled.update([it.event.subject], [Subject("change", it.event.id)] if it.event.id else [])
        del self._ids, self._in_force  # They are as long as the import, which has its largest work ahead.

    def _load(self, events: list[Event]) -> None:
        """All that is recorded about the offered events' ids and subjects, in a few queries."""
        connection = self._log.connection
        changed = {it.event for it in events if isinstance(it, EventChanged)}
        reversed_ = {it.event for it in events if isinstance(it, EntryReversed) and it.event}
        self._ids = queries.sequences_of_ids(connection, changed | reversed_ | {it.id for it in events if it.id})
        self._last_change = {
            it.name: it.sequence for it in queries.in_force(connection, self._known, "change", changed)
        }
        wanted = {(*it.subject, to_day(it.date)) for it in events}
        self._in_force: defaultdict[tuple[str, str, int], list[int]] = defaultdict(list)
        for kind in {kind for kind, _, _ in wanted}:
            names = {name for of_kind, name, _ in wanted if of_kind == kind}
            for sequence, name, day, _ in queries.in_force(connection, self._known, kind, names):
                if (kind, name, day) in wanted:
                    self._in_force[kind, name, day].append(sequence)
        self._log.read([*self._ids.values(), *(it for sequences in self._in_force.values() for it in sequences)])

    def _offer(self, offered: Offered) -> None:
        event = offered.event
        if self._repeats(event):
            self.skipped.append(offered)
            return
        resolved = self._resolve_change(event) if isinstance(event, EventChanged) else self._resolve(event, "")
        if offered.approver:
            resolved = resolved._replace(approver=offered.approver)
        recorded = Recorded(self._known + len(self.admitted) + 1, event, resolved)
        self.admitted.append(Admitted(offered, recorded))
        self._log.remember(recorded)
        self._ids[self.admitted[-1].id] = recorded.sequence
        self._apply(recorded)

    def _repeats(self, event: Event) -> bool:
        if event.id is not None:
            if event.id not in self._ids:
                if event.id.startswith(AUTOMATIC_ID):
                    raise _Refusal("id", f"{event.id} begins like the ids that the ledger gives. Choose another.")
                return False
            [first] = self._log.read([self._ids[event.id]])
            if not event.says_the_same_as(first.event):
                raise _Refusal(
                    "id",
                    f"{event.id} is already the id of a {first.event.type} of {first.event.date} with other content. "
                    "Use a new id, or event_corrected to change that event.",
                )
            return True
        sequences = self._in_force.get((*event.subject, to_day(event.date)))
        if isinstance(event, ApprovalRequested):
            return False
        if not sequences or (isinstance(event, PeriodClosed) and any(self._still_open(event))):
            return False
        same = self._log.read(sequences[-1:] if event.subject.kind in _SUPERSEDING else sequences)
        stated = [it.event if isinstance(event, EventChanged) else it.statement for it in same]
        return isinstance(event, PeriodClosed) or any(it and event.says_the_same_as(it) for it in stated)

    def _apply(self, recorded: Recorded) -> None:
        event, statement = recorded.event, recorded.statement
        if isinstance(event, EventChanged):
            self._last_change[event.event] = recorded.sequence
            self._in_force[(*event.subject, to_day(event.date))].append(recorded.sequence)
            [replaced] = self._log.statements(Event, [recorded.resolved.replaces])
            versions = self._in_force[(*replaced.event.subject, to_day(replaced.event.date))]
            versions[:] = [it for it in versions if it != replaced.sequence]
            if isinstance(replaced.event, BookOpened):
                self._books.pop(replaced.event.book, None)
        if statement is not None:
            versions = self._in_force[(*statement.subject, to_day(statement.date))]
            versions.append(recorded.sequence)
            if recorded.resolved.original:
                versions[:] = [
                    it.sequence
                    for it in sorted(self._log.read(versions), key=lambda it: it.resolved.original or it.sequence)
                ]
        if isinstance(statement, BookOpened):
            self._books.setdefault(statement.book, statement)
        elif isinstance(statement, PeriodClosed):
            self._closed.update(dict.fromkeys(recorded.resolved.books, to_day(statement.date)))

    def _resolve(self, event: Event, prefix: str) -> Resolved:
        if isinstance(event, DealBooked) and event.entity is None:
            entities = {book.entity or "" for book in self._books.values()}
            return Resolved(entity=entities.pop() if len(entities) == 1 else "")
        if isinstance(event, HedgeDesignated):
            return Resolved(books=self._books_named(event))
        if isinstance(event, PeriodClosed):
            return Resolved(books=self._books_to_close(event))
        if isinstance(event, ManualEntry):
            return Resolved(books=(self._book_of(event),))
        if isinstance(event, EntryReversed):
            return self._resolve_reversal(event)
        if isinstance(event, FixingPublished) and event.index not in self._indices:
            remedy = suggestion(event.index, self._indices) or " Define it with index_defined."
            raise _Refusal(
                f"{prefix}index", f"{event.index} is not a known index.{remedy}", Subject("index", event.index)
            )
        return Resolved()

    def _book_of(self, entry: ManualEntry) -> str:
        names = [name for name, it in self._books.items() if it.date <= entry.date]
        if entry.book in names or (entry.book is None and len(names) == 1):
            return entry.book or names[0]
        wrong = f"{entry.book} is not open on {entry.date}" if entry.book else "is missing"
        remedy = f"Write {listed(names, 'or')}" if names else "Open one with book_opened first"
        raise _Refusal("book", f"{wrong}. {remedy}.", Subject("book", ""))

    def _resolve_reversal(self, reversal: EntryReversed) -> Resolved:
        field, name = ("event", reversal.event) if reversal.event else ("entry", f"entry {reversal.entry}")
        row = reading.first_row_of_entry(self._log.connection, reversal.entry or 0)
        if (sequence := row.event if row else self._ids.get(name)) is None:
            raise _Refusal(field, f"{name} is not recorded by {reversal.date}. Check it.", Subject("change", name))
        [original] = self._log.read([sequence])
        if isinstance(original.event, EntryReversed):
            raise _Refusal(field, f"{name} is itself a reversal. Make the manual entry anew.")
        if not isinstance(original.event, ManualEntry):
            raise _Refusal(field, f"{name} is no manual entry. To change what the ledger posted, correct its event.")
        if original.event.date > reversal.date:
            raise _Refusal("date", f"{reversal.date} is before {name}, of {original.event.date}. Date this no earlier.")
        if sequence in self._reversed:
            raise _Refusal(field, f"{name} has been reversed already.")
        self._reversed.add(sequence)
        return Resolved(books=original.resolved.books, reverses=sequence)

    @cached_property
    def _reversed(self) -> set[int]:
        return {int(it.terms) for it in queries.in_force(self._log.connection, self._known, "reversal")}

    def _books_named(self, event: HedgeDesignated | PeriodClosed) -> tuple[str, ...]:
        return tuple(dict.fromkeys(event.books or (name for name, it in self._books.items() if it.date <= event.date)))

    def _still_open(self, close: PeriodClosed) -> Iterator[str]:
        return (name for name in self._books_named(close) if self._closed.get(name, 0) < to_day(close.date))

    def _books_to_close(self, close: PeriodClosed) -> tuple[str, ...]:
        named, any_book = self._books_named(close), Subject("book", "")
        if not named:
            raise _Refusal("date", f"no book is open on {close.date}. Open one with book_opened first.", any_book)
        if unknown := [name for name in named if name not in self._books or self._books[name].date > close.date]:
            remedy = suggestion(unknown[0], set(self._books) - set(unknown)) or " Check the name and the date."
            raise _Refusal("books", f"{listed(unknown)} is not a book that is open on {close.date}.{remedy}", any_book)
        if books := tuple(self._still_open(close)):
            return books
        closed = listed([f"{name} is closed to {to_date(self._closed[name])}" for name in named])
        raise _Refusal("date", f"{close.date} is in a closed period: {closed}. Close a later date.")

    def _resolve_change(self, change: EventChanged) -> Resolved:
        replaced = self._version_in_force(change)
        old, new = replaced.statement, change.replacement if isinstance(change, EventCorrected) else None
        if old is None:
            raise _Refusal("event", f"{change.event} was cancelled on {replaced.event.date}. Record it anew instead.")
        if isinstance(replaced.event, EventChanged) and replaced.event.date > change.date:
            raise _Refusal("date", f"{change.event} was last corrected on {replaced.event.date}. Date this no earlier.")
        if new is not None and new.id not in (None, change.event):
            raise _Refusal("replacement.id", f"{new.id} is not the corrected event's id. Leave it out.")
        if new is not None and new.type != old.type:
            raise _Refusal(
                "replacement.type", f"{new.type} cannot replace a {old.type}. Cancel {change.event} instead."
            )
        if isinstance(old, AccountOpened) and (new is None or new.subject != old.subject):
            raise _Refusal("event", f"{old.account} may hold entries, so it stays. Renumber it with account_mapped.")
        if isinstance(old, BookOpened):
            self._check_book_change(old, new)
        if isinstance(old, IndexDefined) and (new is None or new.subject != old.subject) and self._has_fixings(old):
            raise _Refusal("event", f"{old.index} has fixings, which would lose their index. Cancel them first.")
        resolved = Resolved() if new is None else self._resolve(new, "replacement.")
        if isinstance(new, DealBooked) and new.entity is None and replaced.resolved.entity:
            resolved = Resolved(entity=replaced.resolved.entity)
        return resolved._replace(replaces=replaced.sequence, original=self._ids[change.event])

    def _version_in_force(self, change: EventChanged) -> Recorded:
        if change.event not in self._ids:
            message = f"{change.event} is not the id of an event recorded by {change.date}. `report events` lists them."
            raise _Refusal("event", message, change.subject)
        [original] = self._log.read([self._ids[change.event]])
        if isinstance(original.event, PeriodClosed):
            raise _Refusal(
                "event", f"{change.event} is a close, and a closed period never changes. Correct its events."
            )
        if isinstance(original.event, ManualEntry | EntryReversed):
            raise _Refusal(
                "event", f"{change.event} is an entry made by hand. Undo it with entry_reversed, or a new one."
            )
        if original.event.subject.kind in ("request", "decision", "batch"):
            raise _Refusal("event", f"{change.event} is the record of a {original.event.subject.kind}, which stands.")
        if isinstance(original.event, EventChanged):
            raise _Refusal("event", f"{change.event} is itself a change. Name the original, {original.event.event}.")
        return self._log.read([self._last_change.get(change.event, original.sequence)])[0]

    def _check_book_change(self, old: BookOpened, new: Event | None) -> None:
        posted = self._closed.get(old.book) or queries.has_entries(self._log.connection, old.book)
        if not posted and not any(isinstance(it.recorded.statement, DealBooked) for it in self.admitted):
            return
        if not isinstance(new, BookOpened) or (new.book, new.currency, new.date) != (old.book, old.currency, old.date):
            message = f"{old.book} is in use, so it must keep its name, currency and opening date. Open another book."
            raise _Refusal("event", message)

    def _has_fixings(self, index: IndexDefined) -> bool:
        return index.index in self._fixed or bool(
            queries.in_force(self._log.connection, self._known + len(self.admitted), "fixing", [index.index])
        )


def explained_by(spoiled: set[Subject], about: Subject | None) -> bool:
    """Whether a fault only follows from another event's having been refused. An empty name means any of its kind."""
    if about is None:
        return False
    return about in spoiled if about.name else any(it.kind == about.kind for it in spoiled)
