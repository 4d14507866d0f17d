import io

import pypdf
import pytest

from core.market.refusals import NotFound, Refusal
from core.models import Notice
from metering.models import TroubleReport
from tests.market import act, day_lines, export, june, load, meter_file, signed_in
from tests.switching.steps import due, told

pytestmark = pytest.mark.usefixtures("switched_market")
WITH_GAP = meter_file(day_lines("M1", june(9), ["", *[1] * 95]))
FILLED = meter_file(["M1,2026-06-09,00:15,1,0"])


@pytest.mark.parametrize(
    ("moment", "resolution"),
    [
        ("2026-06-15 23:59", "in time"),
        ("2026-06-16 00:00", "late, before the cut-off"),
        ("2026-07-09 00:00", "late, after the cut-off"),
    ],
)
def test_a_trouble_report_has_a_deadline_a_reply_and_a_resolution(clock, moment, resolution):
    load("meter-data", WITH_GAP, by="MSP")
    assert (due("trouble.resolve"), told("MSP")) == (("MSP", "2026-06-15", "due"), ["trouble.issued"])
    act("trouble-reports/reply", TroubleReport.objects.get().pk, by="MSP", text="A modem failed")
    clock(moment)
    load("meter-data", FILLED, by="MSP")
    assert (export("trouble-reports", "resolution"), "trouble.replied" in told("CRB")) == (
        [(resolution,)],
        True,
    )


def test_in_a_dispute_the_certification_is_served_on_all_four_parties():
    load("meter-data", WITH_GAP, by="MSP")
    report = TroubleReport.objects.get().pk
    act(
        "estimates/accept",
        by="MSP",
        sein="M1",
        start="2026-06-09 00:00",
        end="2026-06-09 00:15",
        method="certified",
        values="2",
        reason="A log",
    )
    with pytest.raises(NotFound):
        act("trouble-reports/dispute", report, by="RESB", reason="Not my day")
    with pytest.raises(Refusal, match="No dispute"):
        act("trouble-reports/certify", report, by="MSP", statement="Early")
    act("trouble-reports/dispute", report, by="RESA", reason="Too high")
    checked = signed_in("MSP").post(f"/trouble-reports/{report}/certify/", {"statement": "From the log."})
    assert "1 day, with 97 kWh delivered and 1 interval estimated" in checked.text
    act("trouble-reports/certify", report, by="MSP", statement="From the production log.")
    served = Notice.objects.filter(kind="trouble.certified")
    assert {notice.recipient.code for notice in served} == {"CRB", "MILL", "RESA", "DU1", "MSP"}
    assert "97.000000" in pypdf.PdfReader(io.BytesIO(served[0].document.pdf)).pages[0].extract_text()
    assert due("trouble.certify")[2] == "met"
