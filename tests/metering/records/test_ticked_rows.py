import pytest

from metering.models import TroubleReport, UnusualDay
from tests.market import JUNE, act, day_lines, export, june, load, meter_file, signed_in
from tests.metering.support import HISTORY, send_day, send_with_gap, unusual

pytestmark = pytest.mark.usefixtures("small_market", "mid_june")


def test_only_the_ticked_warnings_are_approved():
    load("meter-data", meter_file(HISTORY))
    for day in (9, 10, 11):
        send_day([100_000] * 24, day)
    _, second, third = UnusualDay.objects.order_by("id")
    send_day([100] * 24, 11)
    outcome = act("unusual-values/approve-each", ids=[second.pk, third.pk])
    assert outcome.figures == {"done": 1, "refused": 1}
    assert [status for _, _, status in unusual()] == ["held", "approved", "replaced"]


def test_ticked_trouble_reports_are_estimated_where_a_method_applies(clock):
    clock("2026-06-27 09:00")
    send_with_gap(day_lines("M2", june(1), ["", "", "", *[5] * 21]))
    ids = list(TroubleReport.objects.order_by("sein").values_list("pk", flat=True))
    theirs, own = act("trouble-reports/estimate-each", by="DU1", ids=ids).rows
    assert (theirs.result, own.result, "Still missing from" in own.message) == ("refused", "refused", True)
    assert act("trouble-reports/estimate-each", by="MSP", ids=ids[:1]).figures == {"done": 1, "refused": 0}
    assert sorted(export("trouble-reports", "sein status")) == [("M1", "resolved"), ("M2", "open")]


def test_a_list_names_a_meter_by_its_customer_only_for_those_who_see_that_meter():
    load(
        "meter-data",
        meter_file(day_lines("M1", june(1), [1] * 96), day_lines("M9", june(1), [1] * 24)),
        by="MSP",
    )
    load(
        "meters",
        "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up\nM9,DU1,002,DU1,S9,60,M2",
    )
    days = signed_in("MSP").get(f"/meter-days/?period={JUNE}").text
    assert 'Site 001 <small class="code">M1</small>' in days
    assert "Site 002, backup" in signed_in().get("/trouble-reports/").text
    reports = signed_in("MSP").get("/trouble-reports/").text
    assert ("<code>M9</code>" in reports, "Site 002" in reports) == (True, False)
