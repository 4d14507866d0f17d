import pytest

from tests import market
from tests.compliance.support import AUGUST, PARTIES, certify, flag, offers_in_full, schedule, setting


@pytest.fixture
def reserve_market(db, clock):
    """An organisation for each role, with the role as its code, on the day after the period 2023-10."""
    clock("2023-10-26 09:00")
    lines = [f"{role},The {role},{role}" for role in (*PARTIES, "ASP")]
    market.load("participants", "\n".join(["code,name,roles", *lines, "RIVAL,Rival,ASP"]))


@pytest.fixture
def certified_facility(reserve_market):
    certify("FR", "RU", "RD", "DR")


@pytest.fixture
def four_flags(reserve_market, clock):
    """Each loses 86 MW x PHP 2,400 / 12 = PHP 17,200, and costs PHP 8,062.50."""
    clock("2023-08-26 09:00")
    certify("FR")
    setting(droop=6)
    schedule("Fr", "2023-08-11 10:05", 4)
    flag(AUGUST)


@pytest.fixture
def offering_facility(reserve_market):
    offers_in_full("FR")
