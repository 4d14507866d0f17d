import pytest

from core.market.refusals import BadInput, Refusal
from ilp.models import Site
from tests.ilp.steps import confirmed, enter, sample_hour, told
from tests.market import act, api, export, faults


def test_a_meter_reading_needs_two_days_notice(mill):
    pk = Site.objects.get().pk
    with pytest.raises(Refusal, match="The earliest day is 3 June 2026"):
        act("ilp-facilities/meter-reading", pk, by="DU1", reading_at="2026-06-02 23:00")
    act("ilp-facilities/meter-reading", pk, by="DU1", reading_at="2026-06-03 07:00")
    assert told("ilp.meter-reading") == ["MILL"]


def test_bad_facilities_are_refused_with_their_places(mill):
    found = faults(
        "ilp-facilities",
        """
        facility,administrator,scheme,supplier,sein,city
        GOOD,DU1,standard,,M2,Pasig
        A,DU2,standard,,M3,Pasig
        B,DU1,tripartite,,M3,Pasig
        C,DU1,standard,,M1,Pasig
        D,DU1,standard,,GRID1,Pasig
        E,DU1,standard,,,Pasig
        F,DU1,gratis,,M3,Pasig
        """,
        by="DU1",
    )
    assert [fault[:2] for fault in found] == [
        (3, "administrator"),
        (4, "supplier"),
        (5, "sein"),
        (6, "sein"),
        (7, "sein"),
        (8, "scheme"),
    ]
    assert [site.code for site in Site.objects.all()] == ["MILL1"]


def test_a_mistyped_scheme_can_be_corrected_until_a_figure_is_sent(market, clock):
    row = {"facility": "S", "administrator": "DU1", "sein": "M1", "city": "Pasig"}
    enter("ilp-facilities", row | {"scheme": "standard"})
    enter("ilp-baselines", {"facility": "S", "hour_ending": 15, "kwh": 2305})
    sample_hour(clock, "S")
    corrected = row | {"scheme": "tripartite", "correction_reason": "Mistyped."}
    for wrong in (row | {"scheme": "tripartite", "supplier": "RESA"}, corrected | {"supplier": "RESB"}):
        with pytest.raises(BadInput):
            enter("ilp-facilities", wrong)
    enter("ilp-facilities", corrected | {"supplier": "RESA"})
    assert export("ilp-agreements", "scheme supplier grid", by="DU1") == [("tripartite", "RESA", "LUZON")]
    sent = {"facility": "S", "from": "2026-05-28 14:00", "to": "2026-05-28 15:00", "kind": "load-drop"}
    answer = api("DU1").post("/api/v1/imports/ilp-events/entries/", [sent], content_type="application/json")
    assert answer.status_code == 200
    confirmed()
    with pytest.raises(BadInput):
        enter("ilp-facilities", corrected | {"scheme": "standard"})
