from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from ilp.rules import recovery

CENTAVOS = st.integers(-(10**9), 10**11).map(lambda count: Decimal(count).scaleb(-2))


@given(CENTAVOS, CENTAVOS, CENTAVOS, st.lists(st.integers(0, 10**15), min_size=1, max_size=40).filter(sum))
def test_what_is_recovered_equals_what_was_paid(paid, revenue, invoices, kwh):
    applied = recovery.spot_applied(paid, revenue)
    amount = paid - applied + invoices
    shares = recovery.shares(amount, kwh)
    assert applied + sum(shares) == paid + invoices
    assert abs(applied) <= min(abs(paid), abs(revenue))
    for share, own in zip(shares, kwh, strict=True):
        assert abs(Fraction(share) - Fraction(amount) * own / sum(kwh)) < Fraction(1, 100)
