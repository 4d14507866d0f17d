from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from core.market.refusals import BadInput, Refusal
from core.market.time import interval_end
from ilp.models import Payment, RecoveryLine
from metering.models import Meter
from tests.ilp.spreadsheet import Spreadsheet
from tests.ilp.steps import (
    JULY,
    agreement,
    billed,
    captive,
    enter,
    event,
    facility,
    paid,
    paper,
    readings,
    recover,
)
from tests.market import act, api, export, flat_lines, load, meter_file


def lines(by):
    return export("ilp-recovery-lines", "customer bill amount_php", by=by)


def test_a_utility_recovers_from_captive_and_contestable_customers_by_kwh(sample_paid):
    with pytest.raises(Refusal, match="Nothing that was paid by 25 June"):
        recover(period="2026-06", captive_kwh=1)
    with pytest.raises(Refusal, match="energy of some is not known"):
        recover(captive_kwh=5760)
    load("meter-data", meter_file(flat_lines("M1", 96, 1, JULY.dates)))
    recover(captive_kwh=5760)
    # 2,880 of 8,640 kWh.
    assert lines("DU1") == [("", "generation charge", "14682.67"), ("001", "wheeling bill", "7341.33")]
    with pytest.raises(Refusal, match="left to recover"):
        recover(captive_kwh=5760)


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        # 1.831 MWh earns 3,662.00 of the 9,740.92 paid. The invoices are 22,024.00 and 1,000.08.
        (2000, ("3662.00", "29103.00", ["19402.00", "9701.00"])),
        (9000, ("9740.92", "23024.08", ["15349.39", "7674.69"])),
    ],
)
def test_ngcp_uses_spot_revenue_first_and_spares_utilities_with_their_own_programme(
    sample_paid, clock, price, expected
):
    clock("2026-07-02 10:00")
    agreement("KILN", by="NGCP", customer="KILN", supplier="GENA")
    facility("KILN", "KILN", sein="K1", interval_minutes=60)
    assert Meter.objects.get(sein="K1").owner.code == "KILN"
    readings("K1", "2026-06-03", {15: 474})
    enter("ilp-rates", {"facility": "KILN", "period": "2026-06", "average_rate": "9.7084"})
    event("KILN", "2026-06-03 14:00", "2026-06-03 15:00")
    paid("KILN", by="NGCP")
    clock("2026-07-27 10:00")
    act("ilp-recoveries/programme", by="DU1", under="NGCP")
    recover(grid="LUZON")
    act("ilp-filings/manifestation", by="DU2", support=paper(), filed_date="2026-01-05")
    invoice = {"period": JULY, "grid": "LUZON", "amount_php": "1000.08", "reference": "Z-1"}
    act("ilp-recoveries/invoice", by="NGCP", sender="ZONE", **invoice)
    for sender in ("ZONE", "DU2"):
        with pytest.raises(BadInput):
            act("ilp-recoveries/invoice", by="NGCP", sender=sender, **invoice)
    billed("NGCP", "LUZON", DU2=5000, KILN=1000)
    with pytest.raises(Refusal, match="no energy price of CLUZ"):
        recover("NGCP", grid="LUZON")
    ends = [interval_end(date(2026, 6, 3), position) for position in range(168, 180)]
    enter("energy-prices", *({"time_interval": end, "region_name": "CLUZ", "price": price} for end in ends))
    with pytest.raises(Refusal, match="energy of some is not known") as refusal:
        recover("NGCP", grid="LUZON")
    assert [finding.subject for finding in refusal.value.findings] == ["DU1"]
    billed("NGCP", "LUZON", DU1=2000)
    pk = recover("NGCP", grid="LUZON").id
    own = export("ilp-recoveries", "spot_applied_php amount_php", by="NGCP")[0]
    assert (*own, [row[2] for row in lines("NGCP")]) == expected
    assert [row[0] for row in lines("NGCP")] == ["DU1", "KILN"]
    sheet = Spreadsheet(api("NGCP").get(f"/api/v1/ilp-recoveries/{pk}/workbook/").getvalue())
    assert (sheet.value("Recovery", "F2"), sheet.wrongly_shown()) == (Fraction(expected[1]), [])


def test_through_corrections_what_is_recovered_equals_what_was_paid(market, clock):
    captive(sein=None)

    @settings(max_examples=6)
    @given(
        st.lists(st.integers(0, 2304_000), min_size=1, max_size=2, unique=True),
        st.integers(1, 10**9),
        st.integers(0, 10**7),
    )
    def holds(remaining_watts, captive_kwh, contestable_kwh):
        with transaction.atomic():
            for watts in remaining_watts:
                clock("2026-07-01 10:00")
                event(
                    "SHOP",
                    "2026-06-03 14:00",
                    "2026-06-03 15:00",
                    remaining_kw=Decimal(watts) / 1000,
                    correction_reason="Read again.",
                )
                paid("SHOP")
                clock("2026-07-27 10:00")
                billed("DU1", **{"001": contestable_kwh})
                recover(captive_kwh=captive_kwh)
            owed = (Decimal("5.32") * (2305 - Decimal(remaining_watts[-1]) / 1000)).quantize(
                Decimal("0.01"), "ROUND_HALF_UP"
            )
            totals = [
                sum(model.objects.values_list("amount_php", flat=True)) for model in (Payment, RecoveryLine)
            ]
            assert totals == [owed, owed]
            transaction.set_rollback(True)

    holds()


# The 1.831 MWh are first paid 9,740.92. Each peso off the customer's rate adds 1,831.00.
@pytest.mark.parametrize(
    ("price", "rate", "charged"),
    [
        # They earn 16,479.00, 10,986.00 or 9,155.00.
        (9000, "8.7084", ["0.00", "0.00"]),
        (6000, "8.7084", ["0.00", "585.92"]),
        (5000, "10.7084", ["585.92", "-585.92"]),
    ],
)
def test_ngcp_charges_for_a_correction_only_what_the_months_spot_revenue_leaves(
    market, clock, price, rate, charged
):
    clock("2026-07-02 10:00")
    agreement("KILN", by="NGCP", customer="KILN")
    facility("KILN", "KILN", sein="K1", interval_minutes=60)
    readings("K1", "2026-06-03", {15: 474})
    event("KILN", "2026-06-03 14:00", "2026-06-03 15:00")
    ends = [interval_end(date(2026, 6, 3), position) for position in range(168, 180)]
    enter("energy-prices", *({"time_interval": end, "region_name": "CLUZ", "price": price} for end in ends))
    billed("NGCP", "LUZON", DU1=2000, KILN=1000)
    for each in ("9.7084", rate):
        clock("2026-07-02 10:00")
        enter(
            "ilp-rates",
            {"facility": "KILN", "period": "2026-06", "average_rate": each, "correction_reason": "Billed."},
        )
        paid("KILN", by="NGCP")
        clock("2026-07-27 10:00")
        pk = recover("NGCP", grid="LUZON").id
    assert [amount for (amount,) in reversed(export("ilp-recoveries", "amount_php", by="NGCP"))] == charged
    assert not Spreadsheet(
        api("NGCP").get(f"/api/v1/ilp-recoveries/{pk}/workbook/").getvalue()
    ).wrongly_shown()
