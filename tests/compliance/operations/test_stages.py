from datetime import date

import pytest

from tests.compliance.support import case, due, flag, listed, offer, offers_in_full, schedule, sweep


@pytest.mark.usefixtures("four_flags")
def test_a_period_that_is_flagged_late_still_gives_each_party_its_days(clock):
    schedule("Fr", "2023-09-11 10:05", 1)
    clock("2023-10-10 09:00")
    flag("2023-09")
    assert case("RCS", "2023-09").reconcile_by_date == date(2023, 10, 15)
    clock("2023-10-16 09:00")
    sweep()
    late = case("RCS", "2023-09")
    assert (late.statement_period, late.claim_by_date) == ("2023-10", date(2023, 11, 11))


@pytest.mark.usefixtures("reserve_market")
def test_a_case_whose_flags_are_all_cleared_owes_nothing():
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    assert due("ECO", "notice", "assess") == ["2023-11-02", "2023-11-15"]
    offer("FR", "2023-10-11 10:05", 2, mw=100)
    flag()
    assert (case("ROCC").stage, due("ECO", "notice", "assess"), listed("reserve-penalties", "resource")) == (
        "cleared",
        [],
        [],
    )
