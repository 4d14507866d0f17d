"""Values that the tests of the rules share."""

from datetime import date, datetime

from core.market.time import PHT
from ilp.rules import energy

KWH = 10**6
JUNE_3 = date(2026, 6, 3)


def at(text):
    return datetime.fromisoformat(text if "-" in text else f"2026-06-03 {text}").replace(tzinfo=PHT)


def hour(ending, kwh):
    positions = list(range(ending * 12 - 12, ending * 12))
    return energy.Hour(ending, positions, [0] * 12, kwh * KWH, kwh * KWH)
