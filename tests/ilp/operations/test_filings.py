import pytest

from core.market.refusals import BadInput
from ilp.models import Filing
from tests.ilp.spreadsheet import Spreadsheet
from tests.ilp.steps import alert, billed, due, enter, paper, payments, recover, refused_at, told
from tests.market import act, api, export


def test_the_monthly_report_holds_live_formulas_and_never_changes(sample_paid):
    assert due("Article VII, section 2") == [("DU1", "30 July 2026", "due")]
    with refused_at("support", "Attach the schedules"):
        act("ilp-filings/monthly", by="DU1", period="2026-06")
    pk = act("ilp-filings/monthly", by="DU1", period="2026-06", support=paper()).id
    assert (due("Article VII, section 2")[0][2], told("ilp.filing.monthly")) == ("met", ["ERC"])
    enter(
        "ilp-rates",
        {"facility": "MILL1", "period": "2026-06", "wheeling_charge": 5, "correction_reason": "Mistyped."},
    )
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
