"""The history, its caches, and the triggers that keep the history append-only."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NUMBER = sa.BigInteger().with_variant(sa.Integer, "sqlite")
TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
BY_HAND, STOPS = sa.text("component = 'manual'"), sa.text("stops > ''")

# Each table of the history, with its key and the column of an import that seals it.
SEALED = {
    "events": ("sequence", "last_event"),
    "entries": ("entry", "last_entry"),
    "verdicts": ("number", "last_verdict"),
}

# INSERT OR REPLACE passes SQLite's UPDATE and DELETE triggers, so an insert must also lie beyond all that is there.
NOT_AN_APPEND = {
    "events": "NEW.sequence <= (SELECT max(sequence) FROM events) OR NEW.id IN (SELECT id FROM events)",
    "entries": "NEW.entry <= (SELECT last_entry FROM imports ORDER BY number DESC LIMIT 1)",
    "verdicts": "NEW.number <= (SELECT last_verdict FROM imports ORDER BY number DESC LIMIT 1)",
    "imports": "NEW.number <= (SELECT max(number) FROM imports)",
}


def text(length: int) -> sa.String:
    return sa.String(length).with_variant(sa.String(length, collation="C"), "postgresql")


def upgrade() -> None:
    create_history()
    create_caches()
    create_server_state()
    {"sqlite": guard_sqlite, "postgresql": guard_postgresql}[op.get_bind().dialect.name]()


def create_history() -> None:
    op.create_table(
        "events",
        sa.Column("sequence", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("import_number", NUMBER, nullable=False),
        sa.Column("id", TEXT, nullable=False, unique=True),
        sa.Column("type", TEXT, nullable=False),
        sa.Column("date", text(10), nullable=False),
        sa.Column("recorded", TEXT, nullable=False),
        sa.Column("entered_by", TEXT, nullable=False),
        sa.Column("source", TEXT, nullable=False),
        sa.Column("schema_version", sa.Integer, nullable=False),
        sa.Column("payload", TEXT, nullable=False),
        sa.Column("resolved", TEXT, nullable=False),
        sa.Column("hash", text(64), nullable=False),
    )
    op.create_table(
        "entries",
        sa.Column("entry", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("import_number", NUMBER, nullable=False),
        sa.Column("book", TEXT, nullable=False),
        sa.Column("date", text(10), nullable=False),
        sa.Column("effective", text(10), nullable=False),
        sa.Column("deal", TEXT, nullable=False),
        sa.Column("hedge", TEXT, nullable=False),
        sa.Column("component", TEXT, nullable=False),
        sa.Column("risk", TEXT, nullable=False),
        sa.Column("account", TEXT, nullable=False),
        sa.Column("contra_account", TEXT, nullable=False),
        sa.Column("amount_minor", NUMBER, nullable=False),
        sa.Column("currency", text(3), nullable=False),
        sa.Column("transaction_minor", NUMBER, nullable=False),
        sa.Column("target_minor", NUMBER, nullable=False),
        sa.Column("event", NUMBER, nullable=False),
        sa.Column("known", NUMBER, nullable=False),
        sa.Column("correction", TEXT, nullable=False),
        sa.Column("reverses", NUMBER, nullable=False),
        sa.Column("approved_by", TEXT, nullable=False),
        sa.Column("hash", text(64), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("entries_by_effective", "entries", ["book", "effective", "deal"])
    op.create_index("manual_entries", "entries", ["book", "event"], sqlite_where=BY_HAND, postgresql_where=BY_HAND)
    op.create_table(
        "verdicts",
        sa.Column("number", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("import_number", NUMBER, nullable=False),
        sa.Column("known", NUMBER, nullable=False),
        sa.Column("book", TEXT, nullable=False),
        sa.Column("closed", text(10), nullable=False),
        sa.Column("hedge", TEXT, nullable=False),
        sa.Column("date", text(10), nullable=False),
        sa.Column("occasion", TEXT, nullable=False),
        sa.Column("test", TEXT, nullable=False),
        sa.Column("basis", TEXT, nullable=False),
        sa.Column("verdict", TEXT, nullable=False),
        sa.Column("reason", TEXT, nullable=False),
        sa.Column("action", TEXT, nullable=False),
        sa.Column("stops", text(10), nullable=False),
        sa.Column("ratio", TEXT, nullable=False),
        sa.Column("item_minor", NUMBER, nullable=False),
        sa.Column("instrument_minor", NUMBER, nullable=False),
        sa.Column("figures", TEXT, nullable=False),
        sa.Column("hash", text(64), nullable=False),
    )
    op.create_index("verdicts_by_close", "verdicts", ["book", "closed", "hedge"])
    op.create_index("verdicts_that_stop", "verdicts", ["stops", "hedge"], sqlite_where=STOPS, postgresql_where=STOPS)
    op.create_table(
        "imports",
        sa.Column("number", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("recorded", TEXT, nullable=False),
        sa.Column("entered_by", TEXT, nullable=False),
        sa.Column("rules_version", sa.Integer, nullable=False),
        sa.Column("files", TEXT, nullable=False),
        sa.Column("last_event", NUMBER, nullable=False),
        sa.Column("last_entry", NUMBER, nullable=False),
        sa.Column("last_verdict", NUMBER, nullable=False),
        sa.Column("verdicts_hash", text(64), nullable=False),
        sa.Column("hash", text(64), nullable=False),
    )


def create_caches() -> None:
    op.create_table(
        "subjects",
        sa.Column("sequence", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("kind", TEXT, primary_key=True),
        sa.Column("name", TEXT, primary_key=True),
        sa.Column("day", sa.Integer, nullable=False),
        sa.Column("last_day", sa.Integer, nullable=False),
        sa.Column("replaces", NUMBER, nullable=False),
        sa.Column("terms", TEXT, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("subjects_by_name", "subjects", ["kind", "name", "last_day"])
    op.create_table(
        "balances",
        sa.Column("book", TEXT, primary_key=True),
        sa.Column("page", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("texts", TEXT, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "terms",
        sa.Column("kind", TEXT, primary_key=True),
        sa.Column("page", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("last_day", sa.Integer, nullable=False),
        sa.Column("head_texts", TEXT, nullable=False),
        sa.Column("heads", sa.LargeBinary, nullable=False),
        sa.Column("part_texts", TEXT, nullable=False),
        sa.Column("parts", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "turnover",
        sa.Column("book", TEXT, primary_key=True),
        sa.Column("date", text(10), primary_key=True),
        sa.Column("account", TEXT, primary_key=True),
        sa.Column("debit_minor", NUMBER, nullable=False),
        sa.Column("credit_minor", NUMBER, nullable=False),
        sqlite_with_rowid=False,
    )


def create_server_state() -> None:
    op.create_table(
        "users",
        sa.Column("key", TEXT, primary_key=True),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("role", TEXT, nullable=False),
        sa.Column("password_hash", TEXT, nullable=False),
        sa.Column("disabled", sa.Integer, nullable=False),
    )
    op.create_table(
        "credentials",
        sa.Column("id", TEXT, primary_key=True),
        sa.Column("secret_hash", text(64), nullable=False, unique=True),
        sa.Column("user_key", TEXT, nullable=False),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("label", TEXT, nullable=False),
        sa.Column("created", TEXT, nullable=False),
        sa.Column("expires", TEXT, nullable=False),
    )
    op.create_table(
        "job_runs",
        sa.Column("number", NUMBER, primary_key=True, autoincrement=False),
        sa.Column("job", TEXT, nullable=False),
        sa.Column("day", text(10), nullable=False),
        sa.Column("finished", TEXT, nullable=False),
        sa.Column("known", NUMBER, nullable=False),
        sa.Column("ok", sa.Integer, nullable=False),
        sa.Column("outcome", TEXT, nullable=False),
    )
    op.create_index("job_runs_by_job", "job_runs", ["job", "number"])


def guard_sqlite() -> None:
    for table, not_an_append in NOT_AN_APPEND.items():
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only: correct or cancel the event instead'); END"
        op.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}")
        op.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}")
        op.execute(f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} WHEN {not_an_append} {refuse}")


def guard_postgresql() -> None:
    """Once for each statement, so that COPY stays fast."""
    refuse = "RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only: correct or cancel the event instead';"
    function = "CREATE FUNCTION {}() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT "
    function += "AS $$ BEGIN {} RETURN NULL; END $$"
    op.execute(function.format("refuse_change", refuse))
    behind = {
        table: f"(SELECT min({key}) FROM added) <= (SELECT {seal} FROM imports ORDER BY number DESC LIMIT 1)"
        for table, (key, seal) in SEALED.items()
    }
    behind["imports"] = "(SELECT max(number) FROM added) < (SELECT max(number) FROM imports)"
    for table, not_an_append in behind.items():
        op.execute(function.format(f"append_to_{table}", f"IF {not_an_append} THEN {refuse} END IF;"))
        for name, when, does in (
            (f"{table}_no_change", f"BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}", "refuse_change"),
            (f"{table}_no_insertion", f"AFTER INSERT ON {table} REFERENCING NEW TABLE AS added", f"append_to_{table}"),
        ):
            op.execute(f"CREATE TRIGGER {name} {when} FOR EACH STATEMENT EXECUTE FUNCTION {does}()")
            op.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER {name}")
