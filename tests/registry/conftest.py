import pytest

from tests.market import load, register_small_market


@pytest.fixture
def timed_market(db, clock):
    clock("2026-06-10 09:00")
    register_small_market()
    load("participants", "code,name,roles\nERC,Regulator,ERC\nDOE,Department,DOE")
