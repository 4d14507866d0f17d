import pytest

from tests.market import JUNE, export, load

pytestmark = pytest.mark.usefixtures("small_market", "generator")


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
