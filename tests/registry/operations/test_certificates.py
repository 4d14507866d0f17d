import pytest

from tests.market import CUSTOMER_HEADER, customer_line, export, faults, load
from tests.registry.support import CERTIFICATES

pytestmark = pytest.mark.usefixtures("timed_market")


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
