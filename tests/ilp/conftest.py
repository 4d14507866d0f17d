import pytest

from tests.ilp import programme


@pytest.fixture
def market(small_market, clock):
    """On 1 June 2026, a Monday."""
    clock("2026-06-01 08:00")
    programme.register_parties()


@pytest.fixture
def mill(market):
    """The facility MILL1, in the tripartite agreement MILL."""
    programme.tripartite()
