"""What only PostgreSQL has, and moving a ledger between the stores."""

import re
import secrets
import sqlite3
from pathlib import Path

import pytest

from ledger import Ledger, Refused
from ledger.demo.bank import imports
from ledger.reports.catalogue import REPORTS
from ledger.store.database import Database
from tests.bank import Bank, close, loan, manual, market
from tests.depth import THOROUGH

on_postgresql = pytest.mark.parametrize("store", ["postgresql"])


def run(place, statement):
    Database(place).write(lambda it: it.exec_driver_sql(statement))


@on_postgresql
def test_history_can_only_be_appended_to(hedged):
    changes = "UPDATE {} SET hash = 'x'", "DELETE FROM {}", "TRUNCATE {}"
    statements = [it.format(table) for it in changes for table in ("events", "entries", "verdicts", "imports")]
    statements.append(
        "CREATE TEMP TABLE t AS SELECT * FROM entries; UPDATE t SET part = 2; INSERT INTO entries SELECT * FROM t"
    )
    for statement in statements:
        with pytest.raises(Refused, match="append-only"):
            run(hedged.path, statement)
    run(hedged.path, "ALTER TABLE entries DISABLE TRIGGER entries_no_change; UPDATE entries SET amount_minor = 1")
    found = hedged.ledger.verify()
    assert ("Entry 1 has been altered" in found.faults[0], "entries_no_change" in found.notes[0]) == (True, True)


@on_postgresql
def test_the_manuals_role_can_append_but_not_alter(hedged):
    manual_page, role = (Path(__file__).parents[3] / "docs" / "operations.md").read_text(), f"r{secrets.token_hex(4)}"
    [grants] = re.findall("```sql\n(.*?)```", manual_page, re.DOTALL)
    run(hedged.path, grants.replace("bookkeeper", role).replace("public", hedged.path.rpartition("%3D")[2]))
    limited = Bank(re.sub(r"//\w+", f"//{role}", hedged.path))
    limited.record(market("2021-12-31", "4%"), manual(), close("2021-12-31"))
    limited.ledger.rebuild_caches()
    assert limited.ledger.verify(replay=True).ok
    for statement in ("DELETE FROM entries", "ALTER TABLE entries DISABLE TRIGGER ALL", "DROP TABLE imports"):
        with pytest.raises(Refused, match=r"permission denied|must be owner"):
            run(limited.path, statement)


def test_both_stores_post_and_report_alike_and_a_copy_has_the_same_head(new_place):
    sqlite, postgresql = banks = [Bank(new_place(it)) for it in ("sqlite", "postgresql")]
    for bank in banks:
        for events in list(imports())[: 3 if THOROUGH else 2]:
            bank.record(events)
        bank.ledger.export("csv", book="IFRS")

    def reported(bank, name):
        rows = bank.rows(name, **{"hedge": "LOAN-HEDGE"} if name == "history" else {})
        return [{key: it for key, it in row.items() if key not in ("recorded", "created", "fields")} for row in rows]

    assert [name for name in REPORTS if reported(sqlite, name) != reported(postgresql, name)] == []
    there, back = new_place("postgresql"), new_place("sqlite", "back")
    head = sqlite.ledger.status().head
    assert (sqlite.ledger.copy_to(there), Ledger(there).copy_to(back)) == (head, head)
    assert [Ledger(it).verify(head=head).ok for it in (there, back)] == [True, True]
    assert Ledger(there).export("csv", batch=1).content == sqlite.ledger.export("csv", batch=1).content


@pytest.mark.both_stores
def test_backup_and_restore(hedged, command, new_place, store):
    head, restored = hedged.ledger.status().head, new_place(store, "restored")
    with Database(hedged.path).transaction(write=True):
        assert head in command("backup", "saved.db", "--db", hedged.path).stdout
    assert "is never overwritten" in command("backup", "saved.db", "--db", hedged.path).stderr
    assert "is never overwritten" in command("restore", "saved.db", "--db", hedged.path).stderr
    assert head in command("restore", "saved.db", "--db", restored).stdout
    assert Bank(restored).history() == hedged.history()
    Bank(restored).record(loan("NEXT", "2021-01-04"))
    assert Ledger(restored).verify(replay=True, head=head).ok


def test_a_broken_backup_is_not_restored(hedged, new_place):
    with sqlite3.connect(hedged.path) as connection:
        connection.executescript("DROP TRIGGER entries_no_update; UPDATE entries SET amount_minor = 1")
    for place in (new_place("sqlite", "restored"), new_place("postgresql")):
        with pytest.raises(Refused, match="Entry 1 has been altered"):
            hedged.ledger.copy_to(place)
        assert Database(place).is_vacant()
