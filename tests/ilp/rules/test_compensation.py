from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ilp.rules.compensation import Day, Working, fuel_month
from tests.ilp.rules.samples import JUNE_3, hour


def day(kwh, diesel="43.26"):
    return Day(JUNE_3, [hour(15, kwh)], None, [Decimal(diesel)] * 3, Decimal("0.34"), Decimal("0.32"))


@pytest.mark.parametrize(
    ("days", "avoided", "cap", "maintenance", "payment"),
    [
        # Annex D. Its printed rate of 11.71 would give 22,026.93.
        ([day(1831)], "3.00", 23548, "585.92", "22024.00"),
        # 11.7084 x 100,000, with 32,000 of maintenance or the cap.
        ([day(100_000)], "3.00", 23548, "23548", "1194388.00"),
        ([day(100_000)], "3.00", None, "32000", "1202840.00"),
        # 14 x 100 + 17.40 x 200 + 96.
        ([day(100, "50"), day(200, "60")], "3.00", None, "96", "4976.00"),
        # 14 x 300 - 17.40 x 100 + 64.
        ([day(300, "50"), day(-100, "60")], "3.00", None, "64", "2524.00"),
        ([day(700)], "24.00", None, "224", "224.00"),
        ([day(-5)], "3.00", None, "0", "0.00"),
        ([day(100, "60"), day(-101, "20")], "3.00", None, "0", "0.00"),
        ([day(101, "20"), day(-100, "60")], "3.00", None, "0.32", "0.00"),
    ],
)
def test_a_months_payment(days, avoided, cap, maintenance, payment):
    working = Working(days, Decimal(avoided), cap and Decimal(cap))
    assert (working.maintenance, str(working.payment)) == (Fraction(maintenance), payment)


@pytest.mark.parametrize(
    ("on", "month"), [("2026-05-31", "2026-04"), ("2026-06-01", "2026-05"), ("2026-01-15", "2025-12")]
)
def test_diesel_is_priced_at_the_end_of_the_month_before(on, month):
    assert fuel_month(date.fromisoformat(on)) == month
