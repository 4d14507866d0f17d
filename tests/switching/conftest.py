import pytest

from tests.market import CUSTOMER_HEADER, act, customer_line, load, register_small_market, supply_file
from tests.snapshots import build_or_copy


def register_switching_market():
    """Account 001 is MILL's and supplied by RESB. 002 and 003 have no supplier, and 004 no meter or telephone."""
    register_small_market()
    load("participants", "code,name,roles\nERC,Regulator,ERC")
    load(
        "customers",
        f"{CUSTOMER_HEADER},customer\nDU1,001,,,,,,,,,,MILL\n{customer_line('004').replace('02 8000 0000', '')}",
    )
    licences = [
        f"{code},{role},L-{code},2020-01-01,2030-12-31,2020-01-01"
        for code, role in (("RESA", "RES"), ("RESB", "RES"), ("LAST", "SOLR"), ("MSP", "RMSP"))
    ]
    load("licences", "\n".join(["participant,role,number,start_date,expiry_date,member_since", *licences]))
    load("registrations", supply_file("001,RESB,,2025-01-01,"))
    load(
        "certificates",
        "du,account_number,certificate_number\nDU1,002,COC-002\nDU1,003,COC-003\nDU1,004,COC-004",
        by="ERC",
    )
    act("securities/enter-average-price", period="2026-06", price=5000)


@pytest.fixture
def market(db, clock):
    """It is Wednesday 10 June 2026. Friday the 12th is Independence Day."""
    clock("2026-06-10 09:00")
    build_or_copy(register_switching_market)
