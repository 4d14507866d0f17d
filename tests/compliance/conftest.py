import pytest

from tests import market
from tests.compliance.support import PARTIES


@pytest.fixture
def reserve_market(db, clock):
    """An organisation for each role, with the role as its code, on the day after the period 2023-10."""
    clock("2023-10-26 09:00")
    lines = [f"{role},The {role},{role}" for role in (*PARTIES, "ASP")]
    market.load("participants", "\n".join(["code,name,roles", *lines, "RIVAL,Rival,ASP"]))
