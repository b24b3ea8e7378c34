"""All that is particular to SQLite: its file, its locks, and where it lists its triggers."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine

from ledger.faults import Refused
from ledger.store import backend
from ledger.store.tables import HISTORY

# One engine serves all files, so that each statement is compiled once in a process.
_opening: ContextVar["SQLite"] = ContextVar("opening")
_ENGINE = create_engine(URL.create("sqlite"), creator=lambda: _opening.get()._connect(), poolclass=NullPool)


class SQLite:
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)

    def __init__(self, path: Path) -> None:
        self.path = path

    def __str__(self) -> str:
        return str(self.path)

    def connect(self) -> Connection:
        token = _opening.set(self)
        try:
            return _ENGINE.connect()
        finally:
            _opening.reset(token)

    def _connect(self) -> sqlite3.Connection:
        # With an isolation level, the driver would begin transactions late and commit before DDL.
        return sqlite3.connect(
            self.path, timeout=backend.WAIT_FOR_WRITER_SECONDS, isolation_level=None, check_same_thread=False
        )

    def exists(self) -> bool:
        return os.path.exists(self.path)

    def begin(self, connection: Connection, write: bool) -> None:
        connection.exec_driver_sql("PRAGMA temp_store = MEMORY")
        if write:
            if not connection.exec_driver_sql("PRAGMA page_count").scalar():
                # The largest there is: a close writes each page twice, with a system call each time.
                connection.exec_driver_sql("PRAGMA page_size = 65536")
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            if connection.exec_driver_sql("PRAGMA encoding").scalar() != "UTF-8":
                raise Refused(f"{self} does not keep its text as UTF-8. Copy it to a new file with `backup`.")
            connection.exec_driver_sql("PRAGMA synchronous = FULL")
        # A page that leaves the cache and is changed again makes the commit read the log anew, for its checksums.
        # SQLite turns the size into a number of pages at once, so it is set after theirs.
        connection.exec_driver_sql(f"PRAGMA cache_size = -{(32 if write else 8) * 1024}")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")

    def missing_guards(self, connection: Connection) -> list[str]:
        present = set(connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").scalars())
        wanted = [f"{table.name}_no_{change}" for table in HISTORY for change in ("update", "delete", "replace")]
        return [name for name in wanted if name not in present]

    @contextmanager
    def sole_runner(self) -> Iterator[bool]:
        """On an empty file beside the ledger."""
        real = self.path.resolve()
        with closing(sqlite3.connect(real.with_name(f".{real.name}.jobs"), timeout=0, isolation_level=None)) as lock:
            try:
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if "locked" not in str(error):
                    raise
            yield lock.in_transaction

    def trouble(self, error: BaseException) -> str:
        reason = str(error)
        if "locked" in reason:
            return f"{self} is still being written by another process. Try again when that has finished."
        if "not a database" in reason or os.path.isdir(self.path):
            return f"{self} is not a ledger. Name a ledger, or a new file, with --db."
        if "malformed" in reason:
            return f"{self} is damaged ({reason}). Restore it from a backup."
        return f"{self} cannot be used ({reason}). Check the path, its permissions and the free space."

    @contextmanager
    def scratch(self) -> Iterator["SQLite"]:
        """A file beside this one, so that a refused first import leaves no ledger behind. See `adopt`."""
        if not os.path.isdir(self.path.parent):
            raise Refused(f"The folder {self.path.parent} does not exist. Create it, or name another.")
        path = self.path.with_name(f".{self.path.name}.{secrets.token_hex(6)}.new")
        try:
            yield SQLite(path)
        finally:
            for suffix in ("", "-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)

    def adopt(self, scratch: "SQLite") -> bool:
        """Give a finished scratch file this name. False if another writer made the ledger first."""
        # What is committed may still be in the log, which does not come along. A full disk shows only now.
        with closing(scratch._connect()) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        try:
            os.link(scratch.path, self.path)
        except OSError:
            if self.exists():
                return False
            scratch.path.rename(self.path)  # Some file systems have no hard links.
        if os.name == "posix":
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return True
