"""The hash chain. Within an import come its events, then its entries, then the import itself."""

from collections.abc import Iterable, Sequence
from hashlib import sha256

import orjson

GENESIS = "0" * 64


def link(previous: str, table: str, fields: Sequence[object]) -> str:
    """SHA-256 of the compact JSON array [previous hash, table, [fields]]. No field is a float."""
    return links(previous, table, [fields])[0]


def links(previous: str, table: str, rows: Iterable[Sequence[object]]) -> list[str]:
    return [previous := sha256(orjson.dumps((previous, table, row))).hexdigest() for row in rows]
