import pytest

from tests.market import load, register_small_market, supply_file


@pytest.fixture
def mid_june(clock):
    clock("2026-06-12 09:00")


@pytest.fixture
def switched_market(db, clock):
    clock("2026-06-10 09:00")
    register_small_market()
    load("registrations", supply_file("001,RESA,MILL,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,"))
