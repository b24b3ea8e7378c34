"""One numbering for the texts of several columns. Looking names up is what a large book's balances mostly cost."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, islice

from engine.arrays import Coded, ints


class Vocabulary:
    """It grows, and a text keeps its code."""

    def __init__(self, codes: Mapping[str, int]) -> None:
        if max(codes.values(), default=-1) >= len(codes):
            raise ValueError("The first codes must count up from zero")
        self._codes, self.values = defaultdict(count(len(codes)).__next__, codes), list(codes)

    def recoded(self, column: Coded[str]) -> Coded[str]:
        """A column whose values begin the vocabulary needs no looking up."""
        if column.values == self.values[: len(column.values)]:
            return Coded(self.values, column.codes)
        codes = ints(map(self._codes.__getitem__, column.values))
        if len(self._codes) > len(self.values):
            self.values += islice(self._codes, len(self.values), None)
        return Coded(self.values, codes[column.codes])
