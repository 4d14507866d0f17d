from tests.ilp.steps import captive, diesel, enter, event, payments, readings
from tests.market import export, load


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
