"""Account 002 draws 10 kWh an hour through GRID1, and is supplied by RESA. June has 744 hours."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from core.administration.desks import MOST_ASKED
from core.jobs.runner import run_here
from core.jobs.sweeper import run_sweeps
from core.market.refusals import Refusal
from core.market.time import start_of
from core.models import Amendment, DatedFact, Job, Notice, Organisation
from registry.models import Facility, Standing
from settlement.models import Price
from tests.market import (
    CUSTOMER_HEADER,
    JUNE,
    act,
    api,
    attempt,
    correction_file,
    customer_line,
    export,
    faults,
    flat_lines,
    load,
    meter_file,
    run,
    said,
    signed_in,
    supply_file,
)

POINTS = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\n"
ENTRY = {"du": "DU1", "account_number": "002", "grid_sein": "GRID2", "correction_reason": "Wrong feeder"}


@pytest.fixture(autouse=True)
def settled(small_market):
    load("grid-points", POINTS + "GRID2,DU1,VISAYAS,N2,no,DU1,60")
    load("registrations", supply_file("002,RESA,,2026-01-01,"))
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 100), flat_lines("GRID2", 24, 50), flat_lines("M2", 24, 10)),
    )
    run("approve")
    run("settle")


def form(grid, change_date="", reason=""):
    return f"{CUSTOMER_HEADER},change_date,correction_reason\n{customer_line('002', grid)},{change_date},{reason}"


def revised():
    run("settle", kind="revision")
    run("verify")
    rows = export("gesq-totals", "participant grid_sein kwh", period=JUNE)
    return {point: int(kwh) for who, point, kwh in rows if who == "RESA"}


def marks():
    return [mark for (mark,) in export("runs", "mark", period=JUNE)]


def told(kind):
    return sorted(Notice.objects.filter(kind=kind).values_list("recipient__code", flat=True))


def test_a_row_that_contradicts_the_record_is_refused_and_names_both_columns():
    [(_, column, message)] = faults("customers", form("GRID2"))
    assert column == "grid_sein"
    assert all(word in message for word in ("GRID1", "change_date", "correction_reason"))


def test_a_correction_reaches_back_marks_the_run_and_tells_the_parties():
    load("customers", form("GRID2", reason="Wrong feeder"))
    assert marks() == ["for revision"]
    assert (told("settlement.marked"), told("settlement.revision-needed")) == (["DU1", "RESA"], ["CRB"])
    assert DatedFact.objects.exclude(known_until=None).count() == 1
    assert revised() == {"GRID2": 7440}


def test_a_change_leaves_the_days_before_it_and_an_old_register_does_not_undo_it():
    load("customers", form("GRID2", "2026-06-16"))
    assert "until 2026-06-15, and stays" in said(load("customers", form("GRID1")))
    assert revised() == {"GRID1": 21 * 240, "GRID2": 10 * 240}


def test_a_change_after_the_period_marks_nothing():
    load("customers", form("GRID2", "2026-06-26"))
    assert (marks(), told("settlement.marked"), Amendment.objects.count()) == ([""], [], 0)


@pytest.mark.parametrize(("really", "days_at_grid2"), [("2026-06-21", 5), ("2026-06-11", 15)])
def test_a_change_with_the_wrong_date_is_moved(really, days_at_grid2):
    load("customers", form("GRID2", "2026-06-16"))
    load("customers", form("GRID2", really, "Mistyped"))
    assert revised()["GRID2"] == days_at_grid2 * 240


def test_an_earlier_date_with_no_reason_is_not_passed_over_in_silence():
    load("customers", form("GRID2", "2026-06-16"))
    assert "has this value from 2026-06-16" in said(load("customers", form("GRID2", "2026-06-11")))


def test_the_customers_page_shows_the_facts_as_they_stand_and_as_they_were_known():
    load("customers", form("GRID2", "2026-06-16"))
    url = f"/api/v1/customers/{Facility.objects.get(account_number='002').pk}/"
    facts = api("DU1").get(url).json()["dated_facts"]
    assert [
        (row["value"], row["first_date"], row["last_date"], bool(row["known_until"])) for row in facts
    ] == [
        ("GRID1", None, "2026-06-15", False),
        ("GRID2", "2026-06-16", None, False),
        ("GRID1", None, None, True),
    ]
    assert "dated_facts" not in api("RESA").get(url).json()


def test_a_change_that_never_was_is_undone():
    load("customers", form("GRID2", "2026-06-16"))
    load("customers", form("GRID1", reason="It never moved"))
    assert "has been corrected since" in faults("customers", form("GRID2", "2026-06-16"))[0][2]
    assert revised() == {"GRID1": 7440}


def test_a_future_change_shows_from_its_day(clock):
    clock("2026-08-01 10:00")
    load("customers", form("GRID2", "2026-08-10"))
    for moment, sein in (("2026-08-09 23:59", "GRID1"), ("2026-08-10 00:00", "GRID2")):
        clock(moment)
        run_sweeps(timezone.now())
        assert Facility.objects.get(account_number="002").grid_point.sein == sein


def test_a_preview_gives_kwh_and_pesos_and_stores_nothing():
    first_hour = [start_of(JUNE.first_date) + timedelta(minutes=5 * at) for at in range(1, 13)]
    Price.objects.bulk_create(
        Price(commodity=Price.Commodity.ENERGY, region=region, interval_end=end, price=price)
        for region, price in (("CLUZ", 4000), ("CVIS", 6000))
        for end in first_hour
    )
    text = said(load("customers", form("GRID2", reason="Wrong feeder"), preview=True))
    # 10 kWh at 4 pesos, then at 6.
    assert "2026-06: 7,440 kWh becomes 7,440, and PHP 40.00 becomes 60.00." in text
    assert "between its grid points or intervals. The pesos leave out 8,916 intervals with no price." in text
    answer = api().post("/api/v1/imports/customers/entries/?preview=true", ENTRY, "application/json").json()
    [supplier] = [effect for effect in answer["effects"] if effect["participant"] == "RESA"]
    assert (Decimal(supplier["php_after"]), supplier["kwh_after"], answer["periods"]) == (
        60,
        "7440",
        ["2026-06"],
    )
    assert (marks(), Amendment.objects.count(), DatedFact.objects.count()) == ([""], 0, 0)


def propose(by="DU1"):
    browser = signed_in(by)
    shown = browser.post("/imports/customers/entry/", ENTRY).content.decode()
    assert ("Nothing is stored yet" in shown, Amendment.objects.count()) == (True, 0)
    browser.post("/imports/customers/entry/", ENTRY | {"step": "confirm"})
    return Amendment.objects.get(), shown


def test_on_a_page_the_effect_comes_first_and_then_a_second_officer():
    amendment, shown = propose()
    assert ("RESA" in shown, amendment.status, marks(), told("amendment.waiting")) == (
        False,
        "waiting",
        [""],
        ["CRB"],
    )
    assert "RESA" not in signed_in("DU1").get(amendment.get_absolute_url()).content.decode()
    assert signed_in("DU2").get(amendment.get_absolute_url()).status_code == 404
    act("amendments/confirm", amendment.pk)
    assert (Amendment.objects.get().status, told("amendment.confirmed")) == ("stored", ["DU1"])
    assert revised() == {"GRID2": 7440}
    with pytest.raises(Refusal, match="stored already"):
        act("amendments/confirm", amendment.pk)


def test_both_people_see_what_changes_and_the_officer_decides_from_the_home_page():
    amendment, shown = propose()
    officer, url = signed_in(), amendment.get_absolute_url()
    assert url in officer.get("/").text
    page = officer.get(url).text
    for text in (shown, page):
        assert "<dt>Site 002</dt><dd>Changes grid point from “GRID1” to “GRID2”.</dd>" in text
    assert ("Send to a second officer" in shown, "Supplier A" in shown, "Supplier A" in page) == (
        True,
        False,
        True,
    )
    assert [task.button for task in signed_in("DU1").get("/corrections/").context["tasks"]] == ["Open"]
    assert signed_in("DU2").get("/corrections/").context["tasks"] == []

    decided = officer.post(re.search(r'formaction="([^"]+)"', page)[1], follow=True)
    assert [(stage.title, stage.tone) for stage in decided.context["stages"]] == [
        (title, "good") for title in ("Entered", "Confirmed", "Stored", "Marked for revision")
    ]
    assert revised() == {"GRID2": 7440}
    assert url not in officer.get("/").text


def test_an_officers_own_backlog_hides_no_correction_that_the_officer_may_decide():
    amendment, _ = propose()
    officer, fields = signed_in(), Amendment.objects.values().get()
    own = fields | {"id": None, "person_id": officer.get("/").context["actor"].person.pk}
    *_, theirs = Amendment.objects.bulk_create(
        Amendment(**each) for each in (*[own] * MOST_ASKED, fields | {"id": None})
    )
    to_decide = [task.url for task in officer.get("/").context["queue"] if "/amendments/" in task.url]
    assert to_decide == [amendment.get_absolute_url(), theirs.get_absolute_url()]


def test_a_files_page_shows_each_participants_change_before_it_is_stored():
    file = SimpleUploadedFile("supply.csv", correction_file("002,RESB,,2026-01-01,").encode())
    officer = signed_in()
    url = officer.post("/imports/registrations/", {"file": file, "preview": "yes"}).url
    run_here(Job.objects.latest("id"))
    changes = re.findall(r'(Supplier \w).*?"moved">(.*?)<.*?"from">(.*?)<', officer.get(url).text, re.DOTALL)
    assert changes == [
        ("Supplier A", "−7,440.0", "7,440.0 to 0.0"),
        ("Supplier B", "+7,440.0", "0.0 to 7,440.0"),
    ]
    assert Amendment.objects.count() == 0


def test_a_customers_form_opens_as_it_is_on_record_but_only_for_its_utility():
    url = "/imports/customers/entry/?du=DU1&account_number=002"
    assert ['value="Site 002"' in signed_in(code).get(url).text for code in ("DU1", "CRB", "DU2")] == [
        True,
        True,
        False,
    ]


def test_a_binding_acts_check_page_says_what_it_does_and_to_how_many():
    url = f"/participants/{Organisation.objects.get(code='RESA').pk}/change-standing/"
    page = signed_in().post(url, {"status": "member", "start_date": "2026-06-01", "reason": "Admitted"}).text
    assert "Supplier A: Direct WESM Member from 1 June 2026." in page
    assert "1 facility that it supplies from 1 June 2026" in page
    assert not Standing.objects.exists()


def test_an_officer_cannot_confirm_their_own_but_can_decline_it():
    amendment, _ = propose("CRB")
    with pytest.raises(Refusal, match="other than the person"):
        act("amendments/confirm", amendment.pk)
    act("amendments/decline", amendment.pk, reason="A slip")
    assert revised() == {"GRID1": 7440}


def test_a_correction_that_moves_nothing_published_needs_nobody_else():
    answer = api("DU1").post(
        "/api/v1/imports/customers/entries/", ENTRY | {"account_number": "001"}, "application/json"
    )
    assert (answer.json()["effects"], Amendment.objects.get().status) == ([], "stored")
    assert Facility.objects.get(account_number="001").grid_point.sein == "GRID2"


def test_a_correction_whose_effect_has_changed_is_not_confirmed():
    amendment, _ = propose()
    load("registrations", supply_file("002,RESA,,2026-01-01,2026-05-20"))
    with pytest.raises(Refusal, match="no longer the one shown"):
        act("amendments/confirm", amendment.pk)


def test_approved_late_readings_mark_the_run_and_the_same_ones_again_do_not():
    load("meter-data", meter_file(flat_lines("M2", 24, 10, JUNE.dates[:1])))
    run("approve")
    assert marks() == [""]
    load("meter-data", meter_file(flat_lines("M2", 24, 11, JUNE.dates[:1])))
    assert marks() == [""]
    run("approve")
    assert (marks(), told("settlement.marked")) == (["for revision"], ["DU1", "RESA"])


def test_a_grid_point_added_afterwards_does_not_stop_a_revision():
    load("grid-points", POINTS + "GRID3,DU1,LUZON,N3,no,DU1,60")
    assert "GRID3" in said(run("settle", kind="revision"))
    assert attempt("customers", form("GRID1")).status == "done"
