from decimal import Decimal

import pytest

from tests.market import JUNE, api, export

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.mark.parametrize("code", ["RESA", "DU1"])
def test_any_figure_opens_down_to_meter_days_that_add_up_to_it(june_settled, code):
    [(quantity, total)] = export("gesq-totals", "id kwh", by=code, period=JUNE)
    intervals = dict(export("gesq", "interval_end kwh", by=code, period=JUNE))

    def parts(**narrowed):
        return sum(
            Decimal(kwh) for (kwh,) in export("gesq-basis", "kwh", by=code, quantity=quantity, **narrowed)
        )

    assert parts() == Decimal(total)
    assert parts(date="2026-06-03") == sum(
        Decimal(kwh) for end, kwh in intervals.items() if "2026-06-03 00:00" < end <= "2026-06-04 00:00"
    )
    for end in ("2026-06-03 12:05", "2026-06-03 12:10", "2026-06-26 00:00"):
        assert parts(interval_end=end) == Decimal(intervals[end])
    assert ("M1", "1", "june.csv") in export(
        "gesq-basis", "sein version source", by=code, quantity=quantity, date="2026-06-03"
    )
    assert api("RESB").get(f"/api/v1/gesq-basis/?quantity={quantity}").status_code == 404
