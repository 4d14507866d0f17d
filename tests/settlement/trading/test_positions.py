import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement.trading.positions import exact_dot
from tests.market import JUNE, act, export, load


@pytest.mark.usefixtures("small_market")
def test_the_spot_position_is_what_confirmed_contracts_leave_at_published_prices(june_settled):
    load("participants", "code,name,roles\nGEN,Generator,GEN")
    load("securities", "participant,reference,date,php\nRESA,Bond,2026-01-01,1000")
    load(
        "contract-quantities",
        "Interval,5mins\nSelling MTN,Billing ID,Reference MTN,Date,BCQ\nG,RESA,N1,2026-06-01 00:15,0.002",
        by="GEN",
    )
    columns = "bcq_kwh spot_kwh indicative_php intervals_unpriced security_php"
    assert export("spot-positions", columns, by="RESA", period=JUNE) == [
        ("0", "47616", "", "8928", "1000.00")
    ]
    act("contracts/confirm", by="RESA", period=JUNE)
    load(
        "energy-prices",
        "TIME_INTERVAL,REGION_NAME,LWAP\n2026-06-01 00:15,CLUZ,3000\n2026-06-01 "
        "00:15,SYSTEM,9999\n2026-06-01 00:30,SYSTEM,6000",
    )
    # 3.333333 kWh at PHP 3, and 5.333333 at PHP 6.
    assert export("spot-positions", columns, by="RESA", period=JUNE) == [
        ("2", "47614", "42.00", "8926", "1000.00")
    ]


@given(st.lists(st.tuples(*[st.integers(-(2**63), 2**63 - 1)] * 2), min_size=1))
def test_a_spot_value_is_exact_for_any_quantities_and_prices(pairs):
    assert exact_dot(*np.array(pairs, np.int64).T) == sum(quantity * price for quantity, price in pairs)
