from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from core.market.time import DAY, BillingPeriod
from ilp.rules import terms


@given(st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(1, 31))
def test_billing_months_follow_each_other_and_hold_their_days(on, billing_day):
    period = terms.period_of(on, billing_day)
    first, last = terms.billing_month(period, billing_day)
    assert first <= on <= last
    assert terms.billing_month(period.shifted(1), billing_day)[0] == last + DAY
    assert terms.period_of(on, 25) == BillingPeriod.containing(on)
