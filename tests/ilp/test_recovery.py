from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from core.market.refusals import BadInput, Refusal
from core.market.time import BillingPeriod, interval_end
from ilp.models import Filing, Payment, RecoveryLine
from metering.models import Meter
from tests.ilp.programme import (
    agreement,
    alert,
    captive,
    confirmed,
    due,
    enter,
    event,
    facility,
    paid,
    paper,
    payments,
    readings,
    refused_at,
    sample_hour,
    told,
)
from tests.ilp.spreadsheet import Spreadsheet
from tests.market import act, api, export, flat_lines, load, meter_file

JULY = BillingPeriod(2026, 7)


@pytest.fixture
def sample_paid(mill, clock):
    """PHP 22,024.00 was paid in the July billing period, which has ended."""
    sample_hour(clock)
    confirmed()
    clock("2026-07-01 10:00")
    paid("MILL", payee="RESA")
    clock("2026-07-27 10:00")


def billed(administrator, grid="", **kwh):
    rows = (
        {"administrator": administrator, "period": JULY, "grid": grid, "customer": code, "kwh": each}
        for code, each in kwh.items()
    )
    enter("ilp-sales", *rows, by=administrator)


def recover(by="DU1", **typed):
    return act("ilp-recoveries/new", by=by, **{"period": JULY, **typed})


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
                event("SHOP", "2026-06-03 14:00", "2026-06-03 15:00", remaining_kw=Decimal(watts) / 1000)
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


def test_the_monthly_report_holds_live_formulas_and_never_changes(sample_paid):
    assert due("Article VII, section 2") == [("DU1", "30 July 2026", "due")]
    with refused_at("support", "Attach the schedules"):
        act("ilp-filings/monthly", by="DU1", period="2026-06")
    pk = act("ilp-filings/monthly", by="DU1", period="2026-06", support=paper()).id
    assert (due("Article VII, section 2")[0][2], told("ilp.filing.monthly")) == ("met", ["ERC"])
    enter("ilp-rates", {"facility": "MILL1", "period": "2026-06", "wheeling_charge": 5})
    assert payments()["MILL1"][2] == "18362.00"
    sheet = Spreadsheet(api("ERC").get(f"/api/v1/ilp-filings/{pk}/workbook/").getvalue())
    assert (sheet.value("Compensation", "G2"), sheet.wrongly_shown()) == (22024, [])
    assert [cell.value for cell in sheet.book["Load curves"][16]][2:] == [15, 2305, 474]
    sheet.book["Days"]["I2"] = 5
    assert sheet.value("Compensation", "G2") == 18362
    assert api("DOE").get(f"/api/v1/ilp-filings/{pk}/workbook/").status_code == 404


def test_the_annual_and_red_alert_reports_reach_their_regulators(sample_paid, clock):
    billed("DU1", **{"001": 1})
    recover(captive_kwh=1)
    columns = "period customers compensable_kwh paid_php recovered_php"
    assert export("ilp-annual", columns, by="DU1", year=2026) == [
        ("2026-06", "1", "1831", "22024.00", "22024.00")
    ]
    alert()
    assert export("ilp-red-alerts", "administrators activated_to", by="NGCP", period="2026-06") == [
        ("DU1", "2026-06-03 15:00")
    ]
    act("ilp-filings/red-alerts", by="NGCP", period="2026-06")
    assert due("Article VII, section 3") == [("NGCP", "30 July 2026", "met")]
    with pytest.raises(BadInput):
        act("ilp-filings/annual", by="DU1", year=2026)
    clock("2027-01-04 10:00")
    act("ilp-filings/annual", by="DU1", year=2026)
    assert (told("ilp.filing.annual"), due("section 4")) == (
        ["DOE", "ERC"],
        [("DU1", "31 March 2027", "met")],
    )
    assert (len(export("ilp-filings", by="DOE")), len(export("ilp-filings", by="ERC"))) == (
        1,
        Filing.objects.count(),
    )
