from decimal import Decimal

import pytest

from core.market.time import BillingPeriod
from registry.models import Facility
from settlement.engine import facility_load, facility_sums
from settlement.reports import overviews
from tests.market import (
    CUSTOMER_HEADER,
    JUNE,
    correction_file,
    flat_lines,
    load,
    mentions,
    meter_file,
    run,
    signed_in,
    supply_file,
)
from tests.settlement.support import LOADS, receive

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.fixture(autouse=True)
def _supplied(small_market):
    """Account 002 goes to the rival after 10 June, the period's 16th day."""
    lines = (
        "001,RESA,,2025-01-01,",
        "002,RESA,,2025-01-01,2026-06-10",
        "002,RESB,,2026-06-11,",
        "003,RESB,,2025-01-01,",
    )
    load("registrations", supply_file(*lines))


def page(by, account="", **given):
    if account:
        given["facility"] = Facility.objects.get(account_number=account).pk
    answer = signed_in(by).get("/energy/", {"period": str(JUNE), **given})
    assert answer.status_code == 200
    return answer


def figures(answer):
    return {figure.label: figure.value for figure in answer.context["overview"].figures}


def curve(answer):
    return {series.name: series.y for series in answer.context["overview"].charts[0].series}


def estimate(*lines):
    load(
        "meter-data", "\n".join(["SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG", *(f"{line},E" for line in lines)])
    )


def test_a_month_that_is_not_settled_says_so():
    assert "June 2026 has not been settled yet." in page("RESA").text


def test_each_facility_stands_against_the_month_before_for_the_suppliers_own_days_alone():
    may = BillingPeriod(2026, 5)
    load("meter-data", meter_file(*(flat_lines(sein, *shape, may.dates) for sein, shape in LOADS.items())))
    run("approve", period=may)
    run("settle", period=may)
    receive()
    run("settle")

    own = page("RESA")
    assert [
        (row.facility.account_number, row.now, row.then, row.percent) for row in own.context["facilities"]
    ] == [
        ("002", 16 * 576, 30 * 576, Decimal("-46.7")),
        ("001", 31 * 288, 30 * 288, Decimal("3.3")),
    ]
    assert figures(own) == {
        "Energy": "18,144 kWh",
        "Against May 2026": "−30.0%",
        "Peak": "36 kW",
        "Estimated": "None",
    }
    assert mentions(own.text, "Site 003", "RESB", "Supplier B") == []

    gained = page("RESB", "002")
    assert [day.date for day in gained.context["days"]] == list(JUNE.dates[16:])
    assert curve(gained)["Load"] == [0] * 16 * 24 + [24] * 15 * 24
    assert figures(gained)["Against May 2026"] == "–"
    assert mentions(page("RESB", "001").text, "Site 001", "kWh") == []


@pytest.mark.parametrize("few", [0, 5], ids=["kept", "read each time"])
def test_only_own_estimates_that_the_run_read_are_marked(few, monkeypatch):
    monkeypatch.setattr(facility_load, "FEW", few)
    monkeypatch.setattr(facility_sums, "FEW", few)
    receive(approve=False)
    estimate("M2,2026-05-27,03:00,20", "M2,2026-06-20,05:00,21")
    run("approve")
    run("settle")
    estimate("M2,2026-05-28,03:00,22")

    for _ in range(2):
        marked = {
            by: {
                hour: kw for hour, kw in enumerate(curve(page(by))["Hour with an estimate"]) if kw is not None
            }
            for by in ("RESA", "RESB", "DU1")
        }
        assert marked == {"RESA": {26: 32}, "RESB": {604: 27}, "DU1": {26: 38, 604: 39}}
    assert figures(page("RESA"))["Estimated"] == "20 kWh"


def test_a_revision_opens_down_to_the_day_and_to_both_versions_of_its_readings():
    receive()
    run("settle")
    load("meter-data", meter_file(["M1,2026-06-03,13:00,5,0"]))
    load("registrations", correction_file("003,RESA,,2025-01-01,"))
    run("approve")
    run("settle")

    revised = {
        by: [(row.facility.account_number, row.change) for row in page(by).context["revised"]]
        for by in ("RESA", "RESB")
    }
    assert revised == {"RESA": [("003", 31 * 144), ("001", 2)], "RESB": [("003", -31 * 144)]}
    assert "What changed since run 1: +4,466 kWh" in page("RESA").text
    assert page("RESA", run=1).context["revised"] == []
    assert figures(page("RESB", "003"))["Energy"] == "0 kWh"

    [day] = [day for day in page("RESA", "001").context["days"] if day.change]
    assert (str(day.date), day.kwh, day.change) == ("2026-06-03", 290, 2)
    assert [version.version for version in (*day.replaced, *day.versions)] == [1, 2]
    assert signed_in("RESA").get(day.versions[0].get_absolute_url()).status_code == 200


def test_what_was_kept_for_an_owner_is_not_shown_once_the_site_proves_anothers(monkeypatch):
    monkeypatch.setattr(facility_sums, "FEW", 0)
    header = f"{CUSTOMER_HEADER},customer,correction_reason"
    load("participants", "code,name,roles\nBUY,Buyer,CC")
    load("customers", f"{header}\nDU1,001,,,,,,,,,,MILL,")
    receive()
    run("settle")
    assert "8,928" in page("MILL").text
    load("customers", f"{header}\nDU1,001,,,,,,,,,,BUY,Mistyped")
    assert "8,928" not in page("MILL").text


@pytest.mark.parametrize(
    ("sold_on", "seen_by"), [("2026-06-21", []), ("2026-06-26", ["MILL"]), ("2026-05-26", ["BUY"])]
)
def test_an_owner_sees_only_a_month_that_was_wholly_its_own(sold_on, seen_by):
    header = f"{CUSTOMER_HEADER},customer,change_date"
    load("participants", "code,name,roles\nBUY,Buyer,CC")
    load("customers", f"{header}\nDU1,001,,,,,,,,,,MILL,")
    load("customers", f"{header}\nDU1,001,,,,,,,,,,BUY,{sold_on}")
    receive()
    run("settle")
    assert [by for by in ("MILL", "BUY") if "8,928" in page(by).text + page(by, "001").text] == seen_by


def test_the_home_pages_chart_names_its_lines():
    receive()
    run("settle")
    names = {
        by: [
            series.name
            for each in signed_in(by).get("/").context["overviews"]
            for chart in each.charts
            for series in chart.series
        ]
        for by in ("RESA", "CRB")
    }
    assert names == {"RESA": ["Supplier A"], "CRB": []}


def test_lines_that_the_rest_would_dwarf_give_way_to_the_total(monkeypatch):
    receive()
    run("settle")
    monkeypatch.setattr(overviews, "MOST_LINES", 2)
    monkeypatch.setattr("settlement.desks.energy.MOST_READ", 0)
    parts = curve(page("CRB"))
    monkeypatch.setattr(overviews, "LEAST_VISIBLE", 0)
    assert (list(parts)[1:], curve(page("CRB"))) == (
        ["All others"],
        {"Total": pytest.approx([*map(sum, zip(*parts.values(), strict=True))])},
    )
