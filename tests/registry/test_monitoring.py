import io

import pypdf
import pytest

from core.models import Document
from tests.market import CUSTOMER_HEADER, customer_line, export, faults, load, register_small_market
from tests.switching.steps import due, sweep

CERTIFICATES = "du,account_number,certificate_number,refusal\n"
LICENCES = "participant,role,number,start_date,expiry_date\n"


@pytest.fixture(autouse=True)
def market(db, clock):
    clock("2026-06-10 09:00")
    register_small_market()
    load("participants", "code,name,roles\nERC,Regulator,ERC\nDOE,Department,DOE")


def test_a_certificate_is_due_from_the_erc_within_five_working_days_of_the_form():
    load("customers", f"{CUSTOMER_HEADER}\n{customer_line('009')}", by="DU1")
    assert export("deadlines", "last_date", by="ERC") == [("2026-06-18",)]
    load("certificates", f"{CERTIFICATES}DU1,009,COC-9,\nDU1,001,,Below the threshold", by="ERC")
    assert export("deadlines", "about", status="open") == [("Site 002",), ("Site 003",)]
    assert [
        export("customers", "account_number", certificate=state) for state in ("confirmed", "refused")
    ] == [[("009",)], [("001",)]]


def test_a_transmission_customers_certificate_cannot_be_registered_here():
    load(
        "transmission-customers",
        "certificate_number,customer_name,service_address,region\nCOC-T,Cement,Quarry,LUZON",
        by="ERC",
    )
    assert "transmission grid" in faults("certificates", f"{CERTIFICATES}DU1,001,COC-T,")[0][2]


@pytest.mark.parametrize("word", ["site 002", "002", "m2", "coc-77"])
def test_a_customer_is_found_by_name_account_sein_or_certificate(word):
    load("certificates", f"{CERTIFICATES}DU1,002,COC-77,")
    assert export("customers", "account_number", search=word) == [("002",)]


def test_the_monthly_and_quarterly_reports_are_made_once_on_schedule(clock):
    # 15 working days after 19 May end on 10 June, since 27 May is a holiday.
    load("holidays", "date,name,working\n2026-05-27,Feast,no")
    lines = [
        customer_line("010", validated="2026-05-19"),
        customer_line("011", validated="2026-05-18").replace("02 8000 0000", ""),
    ]
    load("customers", "\n".join([CUSTOMER_HEADER, *lines]), by="DU1")
    assert export(
        "utility-performance", "du forms on_time complete", by="DU1", since="2026-06-01", until="2026-06-30"
    ) == [("DU1", "5", "1", "4")]
    for moment, count in (("2026-06-30 23:59", 0), ("2026-07-01 00:00", 3), ("2026-07-02 00:00", 3)):
        clock(moment)
        sweep()
        assert Document.objects.filter(series="DUR").count() == count
    assert due("report.utilities") == ("CRB", "2026-07-15", "met")
    titles = [
        export("notices", "title", by=code, formal=True)[0][0].partition(", ")[2]
        for code in ("DU2", "ERC", "DOE")
    ]
    assert titles == ["DU2, June 2026", "quarter 2 of 2026", "quarter 2 of 2026"]
    texts = [
        pypdf.PdfReader(io.BytesIO(row.pdf)).pages[0].extract_text()
        for row in Document.objects.order_by("id")
    ]
    assert ["DU1 5 1 4" in text for text in texts] == [True, False, True]


def test_a_licence_near_its_end_is_a_deadline_until_it_is_renewed():
    load("licences", f"{LICENCES}RESA,RES,OLD,2021-01-01,2026-08-09\nRESB,RES,FAR,2021-01-01,2026-08-10")
    sweep()
    sweep()
    assert export("deadlines", "participant last_date", search="licence") == [("RESA", "2026-08-09")]
    load("licences", f"{LICENCES}RESA,RES,NEW,2026-08-10,2031-08-09")
    assert due("licence.renewal")[2] == "met"
