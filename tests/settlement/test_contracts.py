import pytest

from core.market.refusals import Refusal
from tests.market import JUNE, act, api, export, faults, load

pytestmark = pytest.mark.usefixtures("small_market", "generator")


@pytest.fixture
def generator(small_market):
    load("participants", "code,name,roles\nGEN,Generator,GEN")


def declaration(*lines, interval="Hourly"):
    return "\n".join([f"Interval,{interval}", "Selling MTN,Billing ID,Reference MTN,Date,BCQ", *lines])


def declared(by="RESA"):
    return export("contracts", "date kwh version status", by=by, period=JUNE)


def test_prices_load_as_published_with_month_first_dates_and_midnight_as_a_bare_date():
    rows = [
        "6/9/2026,DIPC,6/9/2026 11:55:00 PM,CLUZ,-10.1250,",
        "6/9/2026,DIPC,6/10/2026,CLUZ,4000.5,",
        "EOF",
    ]
    load("energy-prices", "\n".join(["RUN_TIME,MKT_TYPE,TIME_INTERVAL,REGION_NAME,LWAP,", *rows]))
    load("reserve-prices", "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,PRICE\n6/10/2026,CVIS,FR,0")
    assert export("market-prices", "region commodity interval_end price", period=JUNE) == [
        ("CLUZ", "En", "2026-06-09 23:55", "-10.125"),
        ("CLUZ", "En", "2026-06-10 00:00", "4000.5"),
        ("CVIS", "Fr", "2026-06-10 00:00", "0"),
    ]


def test_a_declaration_in_mwh_is_spread_exactly_and_waits_for_its_buyer():
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-02 00:00,0.001"), by="GEN")
    assert (declared(), declared("RESB")) == ([("2026-06-01", "1", "1", "to confirm")], [])
    pk = export("contracts", period=JUNE)[0]["id"]
    parts = [row["kwh"] for row in api("RESA").get(f"/api/v1/contracts/{pk}/").json()["intervals"]]
    assert parts[-13:] == ["0", *["0.083334"] * 4, *["0.083333"] * 8]
    act("contracts/confirm", by="RESB", period=JUNE)
    assert declared()[0][3] == "to confirm"
    act("contracts/confirm", by="RESA", period=JUNE)
    assert declared()[0][3] == "confirmed"
    with pytest.raises(Refusal, match="confirmed or replaced"):
        act("contracts/object", pk, by="RESA", reason="Too late")


def test_a_later_declaration_is_a_new_version_and_an_objection_keeps_it_from_counting():
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-01 01:00,1.2"), by="GEN")
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-01 00:05,0", interval="5mins"), seller="GEN")
    act("contracts/object", export("contracts", period=JUNE)[0]["id"], by="RESA", reason="Not as agreed")
    act("contracts/confirm", by="RESA", period=JUNE)
    assert declared() == [("2026-06-01", "1100", "2", "objected")]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (declaration("G1,RESA,N1,2026-06-01 01:00,1"), {"seller": "RESB"}, "Retail Rules 3.3.3.2"),
        (declaration("G1,RESA,N1,2026-06-01 01:15,1"), {"by": "GEN"}, "60-minute interval"),
        (declaration("G1,RESA,N1,2026-06-01 01:00,-1"), {"by": "GEN"}, "greater than or equal to 0"),
        (declaration("G1,MSP,N1,2026-06-01 01:00,1"), {"by": "GEN"}, "does not hold the role"),
        (declaration("G1,RESA,N1,2026-06-01 01:00,1", interval="Daily"), {"by": "GEN"}, "not one of"),
    ],
)
def test_a_faulty_declaration_is_refused(text, options, cause):
    [(line, _, message)] = faults("contract-quantities", text, **options)
    assert (line, cause in message) == (3, True), message
