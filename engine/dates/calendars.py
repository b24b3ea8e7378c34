"""Business days and the conventions that roll a date onto one."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Literal

import numpy as np

from engine.arrays import Days, Flags, Ints, by_day
from engine.dates.days import DAY_COUNT, EARLIEST, LATEST, month_of, to_day
from engine.threads import cached_property

Roll = Literal["none", "following", "modified_following", "preceding", "modified_preceding"]

# Our names for the financial calendars of the `holidays` package.
_MARKETS = {
    "TARGET": "XECB",
    "London": "XLON",
    "USGS": "USGS",
    "New York": "XFED",
    "Frankfurt": "XETR",
    "Zurich": "XSWX",
    "Tokyo": "XJPX",
    "Toronto": "XTSE",
    "Sydney": "XASX",
    "Stockholm": "XSTO",
}
BUILT_IN_CALENDARS = ("none", "weekends", *_MARKETS)


@cache
def _holidays(name: str) -> list[date]:
    import holidays
    from dateutil.easter import easter

    market = type(holidays.financial_holidays(_MARKETS[name]))
    years = range(max(market.start_year, EARLIEST.year), LATEST.year + 2)
    # The package stops in 2100; its rules hold as well for the last years of a century bond.
    closed = list(type(name, (market,), {"end_year": years[-1]})(years=years))
    if name == "USGS":
        # In some years the bond market opens for the morning of Good Friday, but SOFR never fixes on it.
        closed += [easter(year) - timedelta(2) for year in years]
    return closed


@dataclass(frozen=True)
class Calendar:
    """Closed on every day on which one of `names` is, and on the `added` days.

    `none` is never closed. Any other name is closed on Saturdays and Sundays.
    """

    names: tuple[str, ...]
    added: frozenset[int] = frozenset()

    def __str__(self) -> str:
        return "+".join(self.names)

    @cached_property
    def is_open(self) -> Flags:
        is_open = np.ones(DAY_COUNT, np.bool_)
        if self.names != ("none",):
            is_open[5::7] = is_open[6::7] = False  # Day 0 is a Monday.
        for name in set(self.names) & set(_MARKETS):
            is_open[[to_day(holiday) for holiday in _holidays(name)]] = False
        is_open[list(self.added)] = False
        return is_open

    @cached_property
    def business_days(self) -> Days:
        return np.flatnonzero(self.is_open)

    @cached_property
    def _open_before(self) -> Ints:
        return np.cumsum(self.is_open) - self.is_open

    def next_position(self, days: Days) -> Ints:
        """Position in `business_days` of the first one on or after each day."""
        return self._open_before[days]

    def previous_position(self, days: Days) -> Ints:
        """Position in `business_days` of the last one on or before each day."""
        return self._open_before[days + 1] - 1

    def roll(self, days: Days, convention: Roll) -> Days:
        """ISDA 2006 Definitions 4.12: a modified roll turns back rather than leave the month."""
        return days if convention == "none" else by_day(lambda it: self._rolled(it, convention), days)

    def _rolled(self, days: Days, convention: Roll) -> Days:
        later = self.business_days[self.next_position(days)]
        earlier = self.business_days[self.previous_position(days)]
        first, second = (later, earlier) if convention.endswith("following") else (earlier, later)
        return np.where(month_of(first) == month_of(days), first, second) if "modified" in convention else first

    def advance(self, days: Days, count: int) -> Days:
        """`count` business days later, or earlier if negative. Zero leaves even a holiday where it is."""
        if count == 0:
            return days
        return self.business_days[(self.previous_position(days) if count > 0 else self.next_position(days)) + count]


@cache
def _shared(calendar: Calendar) -> Calendar:
    return calendar


def calendar(names: Iterable[str], added: Iterable[int] = ()) -> Calendar:
    """The joint calendar, shared between callers so that its tables are built once."""
    return _shared(Calendar(tuple(sorted(set(names))), frozenset(added)))
