"""The notional of each period, and what is repaid at its end."""

import numpy as np

from engine.arrays import Floats, Ints, accumulated, groups, run_starts, spans, totals
from engine.dates.schedules import Periods
from engine.money import round_half_up
from engine.products.legs import Amortisation, Legs


def amortise(legs: Legs, periods: Periods, fractions: Floats) -> tuple[Floats, Floats, Floats]:
    """The notional, the repayment, and the repayment as it is paid: rounded, with the last clearing the rest."""
    leg, notional = periods.leg, legs.notional[periods.leg]
    firsts = run_starts(leg)
    counts = np.diff(firsts, append=len(leg))

    def of_kind(kind: Amortisation) -> tuple[Ints, Ints, Ints]:
        """The rows, each with its position in its leg and the number of that leg's periods."""
        own = legs.amortisation[leg[firsts]].equals(kind)
        return spans(firsts[own], counts[own]), spans(0, counts[own]), counts[own].repeat(counts[own])

    rows, position, _ = of_kind("annuity")
    if len(rows):
        notional[rows] = _annuity(legs, leg[rows], position, fractions[rows])
    if len(rows := of_kind("table")[0]):
        notional[rows] = _from_table(legs, periods.take(rows))
    linear, position, count = of_kind("linear")
    whole, left = notional[linear], count - position
    notional[linear] = whole * left / count

    following = np.roll(notional, -1)
    following[firsts + counts - 1] = 0.0
    repaid, instalment = notional - following, round_half_up(whole / count)
    paid = repaid.copy()
    paid[linear] = np.where(left == 1, whole - instalment * position, instalment)
    return notional, repaid, paid


def _annuity(legs: Legs, leg: Ints, position: Ints, fractions: Floats) -> Floats:
    """Interest and repayment add up to one rounded amount in every period but the last.

    A swap's legs count every period as a regular one, so that they keep in step whatever their day counts.
    """
    regular = np.array([rule.frequency.years for rule in legs.schedules.rule.values])[legs.schedules.rule.codes]
    rate, fractions = legs.annuity_rate[leg], np.where(legs.lends[leg] & legs.fixed[leg], fractions, regular[leg])
    factors = totals(leg, np.exp(-accumulated(leg, np.log1p(rate * fractions))), len(legs.deal))
    notional = legs.notional[leg]
    payment = round_half_up(notional / factors[leg])
    for step, rows in groups(position):
        if step and not isinstance(rows, slice):
            before = rows - 1
            interest = round_half_up(notional[before] * rate[before] * fractions[before])
            notional[rows] = notional[before] - (payment[before] - interest)
    return notional


def _from_table(legs: Legs, periods: Periods) -> Floats:
    """A step applies from the period that starts on its day, rolled or not."""
    steps, rolled = legs.steps, legs.schedules.rolled
    days = (steps.leg << 20) + rolled(steps.leg, steps.day)
    latest = np.searchsorted(days, (periods.leg << 20) + rolled(periods.leg, periods.start), "right") - 1
    return np.where(
        (latest >= 0) & (steps.leg[latest] == periods.leg), steps.notional[latest], legs.notional[periods.leg]
    )
