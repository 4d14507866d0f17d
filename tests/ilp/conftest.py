import pytest

from tests.ilp import steps


@pytest.fixture
def market(small_market, clock):
    """On 1 June 2026, a Monday."""
    clock("2026-06-01 08:00")
    steps.register_parties()


@pytest.fixture
def mill(market):
    """The facility MILL1, in the tripartite agreement MILL."""
    steps.tripartite()


@pytest.fixture
def sample_paid(mill, clock):
    """PHP 22,024.00 was paid in the July billing period, which has ended."""
    steps.sample_hour(clock)
    steps.confirmed()
    clock("2026-07-01 10:00")
    steps.paid("MILL", payee="RESA")
    clock("2026-07-27 10:00")
