"""RESA's account 002 draws 10 kWh an hour, and RESB's 003 draws 4. June has 744 hours, 360 of them before the 10th."""

import pytest
from django.utils import timezone

from core.accounts.actor import Actor
from core.models import Notice, Organisation
from metering.models import Meter, Rating
from metering.operations.ratings import rate_period, served_by
from tests.market import (
    JUNE,
    attempt,
    export,
    faults,
    flat_lines,
    june,
    load,
    meter_file,
    run,
    said,
    signed_in,
    supply_file,
)
from tests.metering.support import METERS, POINTS, amended, board, marks, settled

RIGHT = {"RESA": 7440, "RESB": 2976}
M2, M3, GRID2 = "M2,DU1,002,DU1,S2,60", "M3,DU1,003,DU1,S3,30", "GRID2,DU1,LUZON,N2,no,DU1,60"
SWAPPED = "M2,DU1,003,DU1,S2,60", "M3,DU1,002,DU1,S3,30"
WHY = {"correction_reason": "Mistyped"}


@pytest.fixture(autouse=True)
def published(small_market):
    load("registrations", supply_file("002,RESA,,2026-01-01,", "003,RESB,,2026-01-01,"))
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 100), flat_lines("M2", 24, 10), flat_lines("M3", 48, 2)),
    )
    run("approve")
    run("settle")


def revised():
    return settled(kind="revision")


def days_seen(sein, by):
    return len(export("meter-days", sein=sein, by=by, period=JUNE))


@pytest.mark.parametrize("days", [{}, {"start_date": "2026-07-01"}, {"end_date": "2026-05-25"}])
def test_a_grid_point_is_needed_only_on_its_days_of_service(days):
    load("grid-points", amended(POINTS, GRID2, **days))
    assert (board("GRID2"), marks()) == ("." * 31, [""])
    run("validate")
    assert export("trouble-reports") == []
    assert revised() == RIGHT


def test_a_grid_point_that_never_existed_is_no_longer_asked_for():
    load("grid-points", amended(POINTS, GRID2, start_date=june(10), end_date=june(11)))
    assert board("GRID2").strip(".") == "NN"
    run("validate")
    run("settle", kind="revision", expect="refused")
    assert faults("grid-points", amended(POINTS, GRID2, never_existed="yes"))
    load("grid-points", amended(POINTS, GRID2, never_existed="yes", **WHY))
    assert export("trouble-reports", "status") == [("resolved",)]
    assert revised() == RIGHT


def test_embedded_generation_holds_from_its_date_and_a_region_only_by_correction():
    load("meter-data", meter_file(["GRID1,2026-06-03,13:00,0,60"]))
    revised()
    embedded = "GRID1,DU1,LUZON,N1,yes,DU1,60"
    assert "change_date" in faults("grid-points", amended(POINTS, embedded))[0][2]
    load("grid-points", amended(POINTS, embedded, change_date="2026-09-01"))
    revised()
    assert export("gesq-changes", period=JUNE) == []
    load("grid-points", amended(POINTS, embedded, change_date="2026-06-01", **WHY))
    assert "for revision" in marks()[:1] + marks()[-1:]
    revised()
    assert export("gesq-changes", "participant kwh_change", period=JUNE) == [("DU1", "-60")]
    assert faults("grid-points", amended(POINTS, embedded.replace("LUZON", "VISAYAS")))[0][1] == "region"


@pytest.mark.parametrize(
    ("kind", "header", "row", "was"),
    [
        ("meters", METERS, "RIGHT,DU1,002,DU1,S2,60", "M2"),
        ("grid-points", POINTS, "RIGHT,DU1,LUZON,N1,no,DU1,60", "GRID1"),
    ],
)
def test_a_mistyped_sein_keeps_its_readings(kind, header, row, was):
    assert faults(kind, amended(header, row, previous_sein=was))
    for _ in range(2):
        load(kind, amended(header, row, previous_sein=was, **WHY))
    assert (board("RIGHT"), board(was)) == ("A" * 31, None)
    assert revised() == RIGHT


def test_two_meters_under_each_others_account_are_corrected_in_one_file():
    assert {column for _, column, _ in faults("meters", amended(METERS, *SWAPPED))} == {"account_number"}
    assert "7,440 kWh becomes 2,976" in said(load("meters", amended(METERS, *SWAPPED, **WHY)))
    assert revised() == {"RESA": 2976, "RESB": 7440}
    assert (days_seen("M2", "RESA"), days_seen("M2", "RESB")) == (0, 31)


def test_a_meter_that_moves_counts_and_is_seen_where_it_was_each_day():
    load("meters", amended(METERS, *SWAPPED, change_date=june(10)))
    assert revised() == {"RESA": 3600 + 384 * 4, "RESB": 1440 + 3840}
    assert [days_seen("M2", by) for by in ("RESA", "RESB", "DU1", "DU2")] == [15, 16, 31, 0]


def test_a_role_is_dated_and_a_main_meter_marked_as_backup_is_corrected():
    load("meters", amended(METERS, "B2,DU1,002,DU1,S9,60", backs_up="M2"))
    load("meters", amended(METERS, "B2,DU1,002,DU1,S9,60", **WHY))
    assert board("B2") == "." * 31
    roles = f"{METERS},backs_up", f"{M2},B2", "B2,DU1,002,DU1,S9,60,"
    assert faults("meters", amended(*roles))
    assert faults("meters", amended(*roles[:2], **WHY))[0][1] == "backs_up"
    load("meters", amended(*roles, change_date=june(10)))
    assert board("B2") == "." * 15 + "N" * 16
    load("meter-data", meter_file(flat_lines("B2", 24, 11)))
    assert revised()["RESA"] == 3600 + 384 * 11
    load("meters", amended(f"{METERS},backs_up", f"{M2},", "B2,DU1,002,DU1,S9,60,M2", **WHY))
    assert revised() == RIGHT


def test_a_wrong_last_day_or_interval_is_corrected():
    assert "outside its service" in said(load("meters", amended(METERS, M2, end_date=june(9))))
    assert faults("meters", amended(METERS, M2, end_date=june(19)))
    load("meters", amended(METERS, M2, end_date=""))
    run("settle", kind="revision", expect="refused")
    load("meters", amended(METERS, M2, end_date="", **WHY))
    assert revised() == RIGHT
    assert "Send those days again" in said(load("meters", amended(METERS, "M2,DU1,002,DU1,S2,15", **WHY)))
    load("meter-data", meter_file(flat_lines("M2", 96, 3)))
    assert revised()["RESA"] == 744 * 12


def test_each_provider_sends_sees_answers_for_and_is_rated_on_its_own_days():
    load("meters", amended(METERS, "M1,DU1,001,DU2,S1,15", change_date=june(10)))
    load("registrations", supply_file("001,RESA,,2026-01-01,"))
    run("validate")
    assert sorted(export("trouble-reports", "provider dates")) == [
        ("DU2", "2026-06-10 to 2026-06-25"),
        ("MSP", "2026-05-26 to 2026-06-09"),
    ]
    for by, own, others in (("MSP", june(9), june(10)), ("DU2", june(10), june(9))):
        assert f"provider on {others}" in said(
            attempt("meter-data", meter_file(flat_lines("M1", 96, 1, [own, others])), by=by)
        )
        load("meter-data", meter_file(flat_lines("M1", 96, 1, [own])), by=by)
    run("estimate", by="DU2")
    assert (days_seen("M1", "MSP"), days_seen("M1", "DU2")) == (1, 16)
    assert export("completeness", "sein", period=JUNE.shifted(-1), by="DU2") == []
    for period in (JUNE.shifted(-1), JUNE):
        rate_period(actor=Actor.operator(), period=period, now=timezone.now())
    rated = Rating.objects.exclude(provider__code="DU1").values_list("period", "provider__code", "days")
    assert sorted(rated) == [("2026-05", "MSP", 30), ("2026-06", "DU2", 16), ("2026-06", "MSP", 15)]
    assert served_by(Organisation.objects.get(code="DU2"), JUNE.shifted(-1), JUNE.shifted(-1)) == []


def test_approved_late_data_marks_the_run_and_tells_only_its_parties():
    load("meter-data", meter_file(["M2,2026-06-10,01:00,70,0"]))
    assert marks() == [""]
    run("approve")
    assert marks() == ["for revision"]
    told = Notice.objects.filter(kind="settlement.marked").values_list("recipient__code", flat=True)
    assert sorted(told) == ["DU1", "RESA"]


def test_a_generating_meters_provider_is_dated_and_its_units_company_is_corrected():
    load("participants", "code,name,roles\nGEN,Generator,GEN\nGEN2,Other,GEN")
    header = "unit,generator,sein,rmsp,interval_minutes"
    load("generating-units", amended(header, "U1,GEN,GM,DU1,60"))
    load("meter-data", meter_file(flat_lines("GM", 24, 0, received=5)))
    assert faults("generating-units", amended(header, "U1,GEN,GM,MSP,60"))[0][1] == "rmsp"
    load("generating-units", amended(header, "U1,GEN,GM,MSP,60", change_date=june(10)))
    assert days_seen("GM", "MSP") == 16
    revised()
    assert faults("generating-units", amended(header, "U1,GEN2,GM,MSP,60"))[0][1] == "generator"
    load("generating-units", amended(header, "U1,GEN2,GM,MSP,60", **WHY))
    told = Notice.objects.filter(kind="settlement.marked").values_list("recipient__code", flat=True)
    assert sorted(told) == ["GEN", "GEN2"]


@pytest.mark.parametrize(("sein", "kind"), [("M2", "meters"), ("GRID1", "grid-points")])
def test_a_meters_page_leads_to_its_registers_page_filled_in(sein, kind):
    assert (
        f"/imports/{kind}/entry/?du=DU1"
        in signed_in().get(Meter.objects.get(sein=sein).get_absolute_url()).text
    )
