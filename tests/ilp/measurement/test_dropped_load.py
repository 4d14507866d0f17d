from ilp.models import Event
from tests.ilp.steps import captive, diesel, enter, event, payments, readings, sample_hour
from tests.market import act, load, meter_file, run, said


def test_part_hours_count_and_load_dropping_does_not(market, clock):
    captive()
    clock("2026-06-04 09:00")
    readings("M2", "2026-06-03", {14: 1105.2, 15: 2425, 16: 505.2})
    event("SHOP", "2026-06-03 13:30", "2026-06-03 16:00")
    event("SHOP", "2026-06-03 15:00", "2026-06-03 15:30", "load-drop")
    # 1,199.8 / 2 - 120 + 1,799.8 / 2, at 14.7084 - 9.7084 + 0.32.
    assert payments() == {"SHOP": ("1379.8", "441.54", "7340.54")}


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
