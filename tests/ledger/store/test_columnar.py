"""What is inserted as arrays comes back as it was."""

import sqlite3
from contextlib import closing
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from sqlalchemy import BigInteger, Column, MetaData, Table, Text, create_engine

from engine.arrays import Coded, ints
from ledger import Ledger, Refused
from ledger.store import columnar
from ledger.store.columnar import inserting_hashed, sliced
from tests.bank import loan

TABLE = Table(
    "sample", MetaData(), *(Column(it, BigInteger) for it in "abc"), *(Column(it, Text) for it in ("d", "e", "hash"))
)
NUMBERS = st.integers(-(2**63), 2**63 - 1) | st.integers(-2, 2)
TEXTS = st.text(st.characters(codec="utf-8"), max_size=5) | st.sampled_from(["", "007", " ", "Prêt "])


@pytest.mark.parametrize(("few_values", "bits"), [(0, 53), (12, 53), (3, 2)])
@given(rows=st.lists(st.tuples(NUMBERS, NUMBERS, NUMBERS, TEXTS, TEXTS), min_size=1, max_size=6))
@example(rows=[(1, 2**63 - 1, -(2**63), "", "a"), (2, -(2**63), 2**63 - 1, "", "é\0")])
@example(rows=[(5, 5, 0, "ab", ""), (3, 3, -10, "é", "abc")])
def test_numbers_and_texts_are_stored_exactly(few_values, bits, rows):
    *numbers, first, second = zip(*rows, strict=True)
    columns = [*map(ints, numbers), Coded(first, np.arange(len(rows))), Coded.of(second)]
    hashes = [f"{number:064x}" for number in range(len(rows))]
    limits = patch.multiple(columnar, _FEW_VALUES=few_values, _BITS=bits)
    with limits, create_engine("sqlite://").connect() as connection:
        TABLE.create(connection)
        inserting_hashed(connection, TABLE, [sliced(it, slice(0, len(rows))) for it in columns], hashes)()
        stored = connection.exec_driver_sql("SELECT * FROM sample ORDER BY rowid").all()
    assert stored == [(*row, it) for row, it in zip(rows, hashes, strict=True)]


def test_a_ledger_in_another_encoding_takes_nothing_until_it_is_copied(opened, tmp_path):
    with closing(sqlite3.connect(opened.path)) as source, closing(sqlite3.connect(tmp_path / "wide.db")) as wide:
        wide.executescript("PRAGMA encoding = 'UTF-16';" + "\n".join(source.iterdump()))
    with pytest.raises(Refused, match="does not keep its text as UTF-8"):
        Ledger(tmp_path / "wide.db").record([loan("LOAN")])
    Ledger(tmp_path / "wide.db").copy_to(tmp_path / "copy.db")
    assert Ledger(tmp_path / "copy.db").record([loan("LOAN")]).entries
