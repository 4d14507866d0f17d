import pytest

from core.market.refusals import BadInput
from ilp.models import Event, Site, Statement
from tests.ilp.programme import captive, diesel, enter, event, payments, readings, sample_hour, told
from tests.market import act, api, export, faults, load, meter_file, run, said


def test_the_agreements_sample_from_files(market, clock):
    clock("2026-06-04 09:00")
    readings("M1", "2026-06-03", {15: 474}, per_hour=4)
    load(
        "ilp-facilities",
        "facility,administrator,scheme,supplier,sein,city\nS,DU1,tripartite,RESA,M1,PASIG",
        by="DU1",
    )
    enter("ilp-baselines", {"facility": "S", "hour_ending": 15, "kwh": 2305})
    load("ilp-rates", "facility;period;wheeling_charge\nS;2026-06-01;3,00", by="DU1")
    load("ilp-events", "facility,from,to,kind\nS,2026-06-03 14:00,2026-06-03 15:00,activation", by="DU1")
    assert payments() == {"S": ("1831", "585.92", "22024.00")}
    assert export("ilp-compensation", "status", by="RESA", period="2026-06") == [("provisional",)]
    assert export("ilp-compensation", by="RESB", period="2026-06") == []


def test_part_hours_count_and_load_dropping_does_not(market, clock):
    captive()
    clock("2026-06-04 09:00")
    readings("M2", "2026-06-03", {14: 1105.2, 15: 2425, 16: 505.2})
    event("SHOP", "2026-06-03 13:30", "2026-06-03 16:00")
    event("SHOP", "2026-06-03 15:00", "2026-06-03 15:30", "load-drop")
    # 1,199.8 / 2 - 120 + 1,799.8 / 2, at 14.7084 - 9.7084 + 0.32.
    assert payments() == {"SHOP": ("1379.8", "441.54", "7340.54")}


def test_load_dropping_alone_pays_nothing_and_is_relayed(mill):
    event("MILL1", "2026-06-02 14:00", "2026-06-02 15:00", "load-drop", by="DU1")
    assert payments() == {}
    assert told("ilp.event.load-drop") == ["MILL", "RESA"]


def test_each_day_has_its_own_fuel_cost_and_billing_month(market, clock):
    captive(billing_day=1)
    diesel("2026-04", {"Petron": 50, "Shell": 50, "Caltex": 50})
    clock("2026-06-04 09:00")
    for day in ("2026-05-31", "2026-06-01", "2026-06-02"):
        readings("M2", day, {1: 2205, 24: 2205})
    event("SHOP", "2026-05-31 23:00", "2026-06-01 01:00")
    event("SHOP", "2026-06-01 23:00", "2026-06-02 01:00")
    # 100 x (17 - 9.7084) + 200 x 5 + 96. The hour on 2 June is in the next month, which has no rate yet.
    assert payments() == {"SHOP": ("300", "96.00", "1825.16")}
    assert export("ilp-held", "period reason", by="DU1") == [
        ("2026-07", "There is no average rate for 2026-07.")
    ]


def test_a_missing_or_estimated_reading_or_a_missing_brand_holds_the_payment(market, clock):
    captive()
    diesel("2026-04", {"Petron": 50, "Shell": 50, "Seaoil": 50})
    clock("2026-06-04 09:00")
    readings("M2", "2026-05-28", {15: None, 16: None, 20: None})
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM2,2026-05-28,16:00,5,E")
    event("SHOP", "2026-05-28 14:00", "2026-05-28 17:00")
    report = said(run("ilp", by="DU1"))
    assert "M2 has no measured reading for 28 May 2026, 14:00 to 16:00." in report
    assert "There is no diesel price of Caltex in Pasig for 2026-04." in report
    assert payments() == {}
    load("meter-data", meter_file(["M2,2026-05-28,15:00,2305,0", "M2,2026-05-28,16:00,2110,0"]))
    enter(
        "diesel-prices",
        {"city": "Pasig", "month": "2026-04", "brand": "CALTEX", "php_per_liter": 50},
        by="DU1",
    )
    assert payments() == {"SHOP": ("100", "32.00", "761.16")}


def test_another_administrators_diesel_price_is_not_used(mill, clock):
    sample_hour(clock)
    enter(
        "diesel-prices",
        {"city": "Pasig", "month": "2026-05", "brand": "Shell", "php_per_liter": 99},
        by="DU2",
    )
    assert payments()["MILL1"][2] == "22024.00"


def test_a_profile_stands_in_for_the_meter_once_the_remaining_load_is_recorded(market, clock):
    captive(sein=None)
    clock("2026-06-04 09:00")
    event("SHOP", "2026-06-03 14:00", "2026-06-03 16:00")
    assert payments() == {}
    act("ilp-events/remaining-load", Event.objects.get().pk, by="DU1", remaining_kw=305)
    assert payments() == {"SHOP": ("4000", "1280.00", "21280.00")}


def test_a_withdrawn_activation_leaves_nothing_to_pay_or_send(mill, clock):
    sample_hour(clock)
    act("ilp-events/withdraw", Event.objects.get().pk, by="DU1", reason="Wrong facility.")
    assert (payments(), export("ilp-readings", by="DU1"), Statement.objects.count()) == ({}, [], 0)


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


def test_bad_events_are_refused_with_their_places(mill):
    found = faults(
        "ilp-events",
        """
        facility,from,to,kind
        MILL1,2026-05-28 14:00,2026-05-28 15:00,activation
        MILL1,2026-05-29 14:00,2026-05-29 14:00,activation
        MILL1,2026-06-02 14:00,2026-06-02 15:00,activation
        MILL1,2026-01-09 14:00,2026-01-09 15:00,activation
        OTHER,2026-05-28 14:00,2026-05-28 15:00,activation
        """,
        by="DU1",
    )
    assert [fault[:2] for fault in found] == [(3, "to"), (4, "to"), (5, "from"), (6, "facility")]
    assert not Event.objects.exists()
    with pytest.raises(BadInput):
        event("MILL1", "2026-05-28 14:00", "2026-05-28 15:00", by="DU2")


def test_a_mistyped_scheme_can_be_corrected_until_the_facility_is_activated(market):
    row = {"facility": "S", "administrator": "DU1", "sein": "M1", "city": "Pasig"}
    enter("ilp-facilities", row | {"scheme": "standard"})
    with pytest.raises(BadInput):
        enter("ilp-facilities", row | {"scheme": "tripartite", "supplier": "RESB"})
    enter("ilp-facilities", row | {"scheme": "tripartite", "supplier": "RESA"})
    assert export("ilp-agreements", "scheme supplier grid", by="DU1") == [("tripartite", "RESA", "LUZON")]
    sent = {"facility": "S", "from": "2026-05-28 14:00", "to": "2026-05-28 15:00", "kind": "activation"}
    answer = api("DU1").post("/api/v1/imports/ilp-events/entries/", [sent], content_type="application/json")
    assert answer.status_code == 200
    with pytest.raises(BadInput):
        enter("ilp-facilities", row | {"scheme": "standard"})
