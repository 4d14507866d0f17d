"""Account 002 draws 100 kWh an hour, 74,400 in June. The wrong file has 650 for one day, which makes 87,600."""

import pytest

from core.market.refusals import NotFound, Refusal
from core.models import Amendment, Notice
from tests.market import (
    JUNE,
    act,
    api,
    day_lines,
    export,
    flat_lines,
    june,
    load,
    meter_file,
    run,
    said,
    signed_in,
    supply_file,
)
from tests.metering.support import METERS, amended, board, marks, settled, stored_days, trouble

GOOD, WRONG = meter_file(flat_lines("M2", 24, 100)), meter_file(flat_lines("M2", 24, 650, [june(10)]))
WHOLE = {"RESA": 74_400}


@pytest.fixture(autouse=True)
def supplied(small_market):
    load("registrations", supply_file("002,RESA,,2026-01-01,"))
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1000)))


def send(text, **options):
    return load("meter-data", text, by="DU1", **options)


def withdraw(job, by="DU1"):
    return act("jobs/withdraw", job.pk, by=by, correction_reason="Another site's readings")


def test_what_a_file_replaced_stands_again_and_its_run_is_marked_and_still_verifies():
    send(GOOD)
    run("approve")
    wrong = send(WRONG)
    assert settled() == {"RESA": 87_600}
    effects = withdraw(wrong, by="CRB").effects
    assert ("RESA", 87_600 * 10**6, 74_400 * 10**6) in [
        (e.participant, e.kwh_before, e.kwh_after) for e in effects
    ]
    assert marks() == ["for revision"]
    assert Notice.objects.get(kind="file.withdrawn").recipient.code == "DU1"
    assert stored_days("kwh_del version status", sein="M2")[15] == ("2400", "3", "to approve")
    run("settle", kind="revision")
    assert ("RESA", "74400") in export("gesq-totals", "participant kwh", period=JUNE)
    assert settled(kind="revision") == WHOLE
    with pytest.raises(Refusal, match="withdrawn already"):
        withdraw(wrong)
    assert send(WRONG).figures["new_versions"] == 1


def test_days_that_it_alone_brought_become_absent_and_are_not_settled():
    job = send(GOOD)
    settled()
    send(GOOD)
    assert withdraw(job).figures["absent"] == 31
    assert (stored_days(sein="M2"), board("M2")) == ([], "N" * 31)
    assert trouble()[0][:3] == ("M2", "missing", "open")
    run("approve")
    assert "31 meter-days not approved" in run("settle", kind="revision", expect="refused").summary
    send(GOOD)
    assert settled(kind="revision") == WHOLE


def test_a_later_file_keeps_all_that_it_gave_also_where_the_withdrawn_one_agreed():
    first = send(
        meter_file(flat_lines("M2", 24, 100, JUNE.dates[:15]), day_lines("M2", june(10), [100, 650] * 12))
    )
    send(GOOD)
    run("approve")
    assert withdraw(first).figures == {"restored": 0, "absent": 0, "unchanged": 16}
    assert board("M2") == "A" * 31


def test_a_later_file_over_a_part_of_it_stands_on_what_came_before():
    send(GOOD)
    wrong = send(meter_file(flat_lines("M2", 24, 650, [june(10)], received=5)))
    send("SEIL,BDATE,TIME,KWH_DEL\nM2,2026-06-10,01:00,130")
    run("approve")
    withdraw(wrong)
    assert settled(kind="final", allow_late=True) == {"RESA": 74_430}


def test_an_estimate_falls_with_the_values_that_it_was_made_from():
    send(meter_file(day_lines("M2", june(25), [100, "", *[100] * 22])))
    wrong = send(meter_file(["M2,2026-06-25,01:00,200,0"]))
    run("estimate")
    assert export("estimates", "kwh_del", period=JUNE) == [("150",)]
    withdraw(wrong)
    assert export("estimates", period=JUNE) == []
    run("estimate")
    assert export("estimates", "kwh_del", period=JUNE) == [("100",)]


def test_its_orphan_values_are_never_adopted():
    withdraw(send(meter_file(flat_lines("M9", 24, 1, [june(1)]))))
    assert trouble()[0][1:3] == ("orphan", "resolved")
    assert "Adopted" not in said(load("meters", amended(METERS, "M9,DU1,002,DU1,S9,60")))


def test_on_a_page_its_effect_is_shown_and_a_second_officer_confirms_it():
    send(GOOD)
    run("approve")
    wrong = send(WRONG)
    settled()
    url, reason = f"/jobs/{wrong.pk}/withdraw/", {"correction_reason": "Wrong site"}
    preview = api().post(f"/api/v1{url}?preview=true", reason, content_type="application/json").json()
    assert preview["periods"] == ["2026-06"]
    sender = signed_in("DU1")
    assert url in sender.get(f"/jobs/{wrong.pk}/").text
    assert "June 2026" in sender.post(url, reason).text
    sender.post(url, reason | {"step": "confirm"})
    assert marks() == [""]
    act("amendments/confirm", Amendment.objects.get().pk)
    assert "This file is withdrawn: Wrong site" in sender.get(f"/jobs/{wrong.pk}/").text
    assert settled(kind="revision") == WHOLE


def test_another_party_cannot_withdraw_it_and_another_kind_says_how_it_is_put_right():
    with pytest.raises(NotFound):
        withdraw(send(WRONG), by="MSP")
    with pytest.raises(Refusal, match="stored no file"):
        withdraw(send(GOOD, preview=True))
    register = load("meters", amended(METERS, "M9,DU1,002,DU1,S9,60"))
    assert "in the column correction_reason" in signed_in().get(f"/jobs/{register.pk}/").text
    with pytest.raises(Refusal, match="correction_reason"):
        withdraw(register, by="CRB")
