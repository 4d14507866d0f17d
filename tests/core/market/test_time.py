from datetime import date, datetime

import pytest

from core.market.time import PHT, BillingPeriod, interval_containing, interval_end, trading_day, write_moment


@pytest.mark.parametrize(
    ("day", "period"),
    [
        ("2026-05-25", "2026-05"),
        ("2026-05-26", "2026-06"),
        ("2026-12-26", "2027-01"),
        ("2028-02-29", "2028-03"),
    ],
)
def test_a_billing_period_runs_from_the_26th_to_the_25th(day, period):
    assert str(BillingPeriod.containing(date.fromisoformat(day))) == period


def test_the_last_interval_is_written_as_midnight_of_the_next_date_and_belongs_to_the_day_before():
    end = interval_end(date(2026, 6, 9), 287)
    assert (write_moment(end), trading_day(end)) == ("2026-06-10 00:00", date(2026, 6, 9))


@pytest.mark.parametrize(("moment", "end"), [("10:04:59", "10:05"), ("10:05:00", "10:10")])
def test_a_moment_on_a_boundary_lies_in_the_later_interval(moment, end):
    at = datetime.fromisoformat(f"2026-06-09 {moment}").replace(tzinfo=PHT)
    assert write_moment(interval_containing(at)) == f"2026-06-09 {end}"
