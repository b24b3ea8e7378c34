"""Tables of columns packed into pages, from which a cache is read with no work for each row.

A page is a JSON array with the distinct values of each text column, and the rows in little-endian binary. A row has
its texts as positions in those arrays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np
import orjson

from engine.arrays import Coded, Columns, Flags, Floats, Ints, ints
from ledger.faults import Refused

C = TypeVar("C", bound=Columns)
Page = tuple[str, bytes]

DAMAGED = "A page of a cache cannot be read. Run verify --rebuild-caches."
_TEXT = "<u4"
_NUMBERS: dict[object, np.dtype[Any]] = {Ints: np.dtype(np.int64), Floats: np.dtype(np.float64), Flags: np.dtype(bool)}


def _layout(kind: type) -> np.dtype[np.void]:
    return np.dtype([(name, _TEXT if it is None else it.newbyteorder("<")) for name, it in _columns(kind)])


def _columns(kind: type) -> list[tuple[str, np.dtype[Any] | None]]:
    """Each with its type of number, or None for text."""
    return [(it.name, _NUMBERS.get(it.type)) for it in fields(kind)]


def from_rows(kind: type[C], rows: Sequence[Sequence[object]]) -> C:
    """A number that is None becomes NaN."""
    columns = zip(_columns(kind), zip(*rows, strict=True) if rows else [()] * len(_columns(kind)), strict=True)
    return kind(*(Coded.of(it) if number is None else np.array(it, number) for (_, number), it in columns))


def to_rows(table: Columns) -> Iterator[tuple[Any, ...]]:
    return zip(*(getattr(table, name).tolist() for name, _ in _columns(type(table))), strict=True)


def row_count(table: Columns) -> int:
    return len(getattr(table, fields(table)[0].name))


def packed(table: Columns, sizes: Ints) -> list[Page]:
    """Into pages of so many rows."""
    page = np.repeat(np.arange(len(sizes)), sizes)
    rows, texts = np.empty(len(page), _layout(type(table))), []
    for name, number in _columns(type(table)):
        column = getattr(table, name)
        if number is None:
            keys = Coded.of_numbers(page * len(column.values) + column.codes)
            of_page, codes = np.divmod(ints(keys.values), len(column.values))
            firsts, values = np.searchsorted(of_page, np.arange(len(sizes) + 1)), Coded(column.values, codes).tolist()
            texts.append([values[first:last] for first, last in pairwise(firsts.tolist())])
            column = keys.codes - firsts[page]
        rows[name] = column
    bounds = pairwise([0, *np.cumsum(sizes).tolist()])
    return [
        (orjson.dumps(own).decode(), rows[first:last].tobytes())
        for (first, last), *own in zip(bounds, *texts, strict=True)
    ]


def unpacked(kind: type[C], pages: Sequence[Page]) -> C:
    """A text column has each of its values once for every page that it is on. See `Coded.compacted`."""
    layout, columns = _layout(kind), list[object]()
    try:
        sizes = ints(len(np.frombuffer(rows, layout)) for _, rows in pages)
        rows = np.frombuffer(b"".join(rows for _, rows in pages), layout)
        texts = [iter(orjson.loads(text)) for text, _ in pages]
        for name, number in _columns(kind):
            if number is None:
                columns.append(_texts([next(it) for it in texts], rows[name], sizes))
            else:
                columns.append(rows[name].astype(number))
    except (ValueError, TypeError, StopIteration):
        raise Refused(DAMAGED) from None
    return kind(*columns)


def _texts(by_page: list[list[str]], positions: Ints, sizes: Ints) -> Coded[str]:
    counts, values = ints(map(len, by_page)), list(chain.from_iterable(by_page))
    codes = (counts.cumsum() - counts).repeat(sizes) + positions
    astray = (positions >= counts.repeat(sizes)).any() or not np.bincount(codes, minlength=len(values)).all()
    if astray or not set(map(type, values)) <= {str}:
        raise Refused(DAMAGED)
    return Coded(values, codes)
