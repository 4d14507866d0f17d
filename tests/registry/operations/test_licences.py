import pytest

from tests.market import export, load
from tests.switching.steps import due, sweep

pytestmark = pytest.mark.usefixtures("timed_market")
LICENCES = "participant,role,number,start_date,expiry_date\n"


def test_a_licence_near_its_end_is_a_deadline_until_it_is_renewed():
    load("licences", f"{LICENCES}RESA,RES,OLD,2021-01-01,2026-08-09\nRESB,RES,FAR,2021-01-01,2026-08-10")
    sweep()
    sweep()
    assert export("deadlines", "participant last_date", search="licence") == [("RESA", "2026-08-09")]
    load("licences", f"{LICENCES}RESA,RES,NEW,2026-08-10,2031-08-09")
    assert due("licence.renewal")[2] == "met"
