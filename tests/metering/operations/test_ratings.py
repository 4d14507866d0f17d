import pytest

from core.market.refusals import Refusal
from tests.market import JUNE, act, day_lines, export, flat_lines, june, load, meter_file, run
from tests.switching.steps import told

pytestmark = pytest.mark.usefixtures("switched_market")


def test_a_provider_is_rated_by_month_half_year_and_year_and_its_customers_are_told(clock):
    load("participants", "code,name,roles\nGOV,Governance,GOV")
    clock("2026-06-26 09:00")
    # Sent today, only 24 and 25 June are in time. One day has a gap, which is estimated at once.
    load(
        "meter-data",
        meter_file(
            flat_lines("M1", 96, 1, [day for day in JUNE.dates if day != june(9)]),
            day_lines("M1", june(9), ["", *[1] * 95]),
        ),
        by="MSP",
    )
    run("estimate", by="MSP")
    run("rate", by="GOV")
    columns = "span days timeliness completeness resolution satisfaction overall"
    # 40% of 2/31, 40% of 30/31 and 20% of 1.
    assert export("ratings", columns, by="DU2", sort="-provider")[0] == (
        "2026-06",
        "31",
        "6.45",
        "96.77",
        "100.00",
        "",
        "61.29",
    )
    assert all({"rating.released", "rating.sheet"} <= set(told(code)) for code in ("RESA", "RESB", "MILL"))
    sheet = {
        "provider": "MSP",
        "half_year": "2026-H1",
        "accuracy": 5,
        "timeliness": 3,
        "response": 4,
        "service": 4,
    }
    act("ratings/satisfaction", by="RESA", **sheet)
    with pytest.raises(Refusal):
        act("ratings/satisfaction", by="LAST", **sheet)
    longer = [
        export("ratings", "span satisfaction overall", span=span, sort="-provider")[0]
        for span in ("half-year", "year")
    ]
    assert longer == [("2026-H1", "80.00", "65.03"), ("2026", "80.00", "65.03")]
