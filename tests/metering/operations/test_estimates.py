import pytest
from django.utils import timezone

from core.jobs.sweeper import run_sweeps
from core.market.refusals import NotAllowed, Refusal
from metering.models import Delivery, Meter, MeterDay
from metering.operations import estimates
from tests.market import JUNE, act, api, day_lines, export, flat_lines, june, load, meter_file, run, said
from tests.metering.support import estimated, send_with_gap

pytestmark = pytest.mark.usefixtures("small_market")
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up,variable_load\n"
GAP = {"sein": "M1", "start": "2026-06-10 10:00", "end": "2026-06-10 11:15"}


def _two_meters_with_a_gap():
    gaps = day_lines("M1", june(9), [1, "", "", *[1] * 93]), day_lines("M2", june(9), [1, "", *[3] * 22])
    load("meter-data", meter_file(*gaps))


def test_a_variable_loads_long_gap_stays_missing_until_its_provider_certifies_figures():
    load("meters", f"{METERS}M1,DU1,001,MSP,S1,15,,yes")
    send_with_gap(flat_lines("GRID1", 24, 100))
    assert "M1: Still missing from 2026-06-10 10:00 to 2026-06-10 11:15" in said(run("estimate", by="MSP"))
    assert export("trouble-reports", "status") == [("open",)]
    with pytest.raises(Refusal, match="1 fault"):
        act("estimates/accept", by="MSP", **GAP, method="certified", values="1\n2", reason="Production log")
    act(
        "estimates/accept",
        by="MSP",
        **GAP,
        method="certified",
        values="1\n2\n3\n4\n5 0.5",
        reason="Production log",
    )
    assert export("trouble-reports", "status") == [("resolved",)]
    assert export("meter-days", "kwh_del kwh_rec status", sein="M1")[15] == ("925", "0.5", "to approve")


def test_the_provider_sees_every_alternative_and_may_pick_a_daily_method():
    send_with_gap(value=lambda day, at: day.day * 100 + at)
    rows = {
        method: rest
        for method, *rest in export("estimate-proposals", "method status kwh_del note", by="MSP", **GAP)
    }
    assert rows["interpolation"] == ["does not apply", "", "The gap is longer than 60 minutes."]
    totals = {method: rest[:2] for method, rest in rows.items() if rest[1]}
    assert totals == {
        "previous-day": ["proposed", "4710"],
        "last-week": ["possible", "1710"],
        "three-week-average": ["possible", "7710"],
        "day-before": ["possible", "4710"],
        "day-before-average": ["possible", "4737.5"],
        "previous-hour": ["possible", "5186"],
    }
    with pytest.raises(Refusal, match="does not apply"):
        act("estimates/accept", by="MSP", **GAP, method="backup", reason="x")
    with pytest.raises(NotAllowed):
        act("estimates/accept", by="DU1", **GAP, method="last-week", reason="x")


def test_each_interval_keeps_its_quality_source_and_author_and_a_measured_value_replaces_an_estimate():
    send_with_gap()
    day = act(
        "estimates/accept", by="MSP", **GAP, method="last-week", values="3\n3\n3\n3\n3", reason="A fuse"
    ).id
    load("meter-data", meter_file(["M1,2026-06-10,10:15,3,0"]), by="MSP", name="late.csv")
    newest = api().get(f"/api/v1/meter-days/{MeterDay.objects.latest('id').pk}/").json()
    assert [
        (row["quality"], row["file"], row["author"], row["reason"]) for row in newest["intervals"][39:42]
    ] == [
        ("measured", "file.csv", "crb, CRB", ""),
        ("measured", "late.csv", "msp, MSP", ""),
        ("last-week", None, "msp, MSP", "A fuse"),
    ]
    assert (
        newest["version"],
        MeterDay.objects.get(pk=day).intervals_estimated,
        len(export("estimates", period=JUNE)),
    ) == (3, 5, 4)


def test_measured_values_are_replaced_only_when_the_provider_says_they_are_uncertain():
    send_with_gap(gap=())
    with pytest.raises(Refusal, match="have values"):
        act("estimates/accept", by="MSP", **GAP, method="day-before", reason="A spike")
    act("estimates/accept", by="MSP", **GAP, method="day-before", reason="A spike", replace=True)
    assert export("estimates", "kwh_del method", period=JUNE) == [("9", "day-before")] * 5
    [(report, *shown)] = export("trouble-reports", "id category dates", by="DU1")
    assert shown == ["uncertain", "2026-06-10"]
    act("trouble-reports/dispute", int(report), by="DU1", reason="There was no spike")


def test_a_files_estimate_gets_a_trouble_report_only_where_it_replaces_a_measured_value():
    send_with_gap()
    header = "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\n"
    assert "replaced by estimates" not in said(load("meter-data", header + "M1,2026-06-10,10:15,3,E"))
    assert "replaced by estimates" in said(load("meter-data", header + "M1,2026-06-11,10:15,3,E"))
    assert ("uncertain", "2026-06-11") in export("trouble-reports", "category dates")


def test_the_future_is_never_estimated(clock):
    clock("2026-06-11 09:00")
    load("meter-data", meter_file(flat_lines("M1", 96, 1, JUNE.dates[:15])))
    assert {end[:10] for (end,) in estimated("interval_end")} == {"2026-06-10", "2026-06-11"}
    assert export("meter-days", "date", sein="M1")[-1] == ("2026-06-10",)


def test_the_operators_run_records_the_providers_instruction():
    send_with_gap()
    run("estimate")
    assert Delivery.objects.latest("id").reason == "On the providers' instruction."


@pytest.mark.parametrize(("is_given", "count"), [("yes", 5), ("no", 0)])
def test_under_standing_authority_the_portal_estimates_once_the_report_is_overdue(clock, is_given, count):
    clock("2026-06-29 09:00")
    act("estimates/standing-authority", by="MSP", is_given=is_given)
    send_with_gap()
    for moment, expected in (("2026-07-01 23:59", 0), ("2026-07-02 00:00", count)):
        clock(moment)
        run_sweeps(timezone.now())
        assert len(export("estimates", period=JUNE)) == expected


@pytest.mark.parametrize("minutes", [5, 60])
@pytest.mark.usefixtures("mid_june")
def test_a_day_stored_at_an_earlier_interval_is_listed_and_keeps_its_values(minutes):
    _two_meters_with_a_gap()
    meter = Meter.objects.get(sein="M1").pk
    act("meters/replace", meter, date=june(8), serial_number="S1", interval_minutes=minutes, reason="Reset")
    assert f"interval is {minutes} minutes on 2026-06-09, so send those days again" in said(run("estimate"))
    assert export("estimates", "sein kwh_del", period=JUNE) == [("M2", "2")]
    assert export("meter-days", "kwh_del", period=JUNE, sein="M1") == [("94",)]


@pytest.mark.usefixtures("mid_june")
def test_a_fault_with_one_meter_does_not_stop_the_others_estimates(monkeypatch):
    _two_meters_with_a_gap()
    proposals = estimates.proposals
    monkeypatch.setattr(
        estimates,
        "proposals",
        lambda case, methods: proposals(case, methods) if case.minutes == 60 else max([]),
    )
    assert "M1: Its gaps were not estimated" in said(run("estimate"))
    assert export("estimates", "sein kwh_del", period=JUNE) == [("M2", "2")]
