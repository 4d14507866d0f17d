import pytest

from core.market.refusals import BadInput
from core.models import AuditEntry
from tests import market
from tests.compliance.support import call, flagged, listed, schedule, send


@pytest.mark.usefixtures("certified_facility")
def test_an_instruction_with_the_wrong_time_is_withdrawn_and_its_flags_clear():
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=23, there_after=24)
    assert flagged() == ["10:20", "10:25", "10:30"]
    given = {"by": "SO", "resource": "G1", "reason": "It was given at 10:12."}
    with pytest.raises(BadInput) as refusal:
        market.act("dispatch-instructions/withdraw", time="2023-10-11 10:01", **given)
    assert refusal.value.findings[0].message == "G1 has no instruction in the minute of 2023-10-11 10:01."
    send("dispatch-instructions", "G1,2023-10-11 10:02:37,55,DISPATCHABLE RESERVE")
    market.act("dispatch-instructions/withdraw", time="2023-10-11 10:02", **given)
    send("dispatch-instructions", "G1,2023-10-11 10:12,50,DISPATCHABLE RESERVE")
    # Online at 10:25 is 13 minutes after the true call.
    assert flagged() == []
    assert listed("dispatch-instructions", "mw_to") == [("50",), ("60",)]
    kept = AuditEntry.objects.filter(action="withdrew an instruction").order_by("id")
    assert list(kept.values_list("details__time", "details__reason")) == [
        ("2023-10-11 10:02:00+08:00", given["reason"]),
        ("2023-10-11 10:02:37+08:00", given["reason"]),
    ]
    assert [entry.details["mw_to"] for entry in kept] == ["50", "55"]


@pytest.mark.usefixtures("reserve_market")
def test_the_latest_runs_end_of_an_outage_stands_in_whatever_order_the_files_come():
    send("outages", "G1,2023-09-01 08:01,2023-10-12 10:00,yes,2023-10-12 08:10")
    send("outages", "G1,2023-09-01 08:01,2023-10-12 17:00,,2023-10-12 08:05", "G1,2023-08-01,2023-09-26")
    assert listed("outages", "from to forced") == [("2023-09-01 08:01", "2023-10-12 10:00", "yes")]


@pytest.mark.usefixtures("reserve_market")
def test_a_later_file_replaces_a_derating_and_zero_cancels_it():
    span = "G1,2023-10-11 10:00,2023-10-11 11:00"
    for lines, expected in (([30, 20], {"30", "20"}), ([30, 20], {"30", "20"}), ([25], {"25"}), ([0], set())):
        send("deratings", *(f"{span},{mw}" for mw in lines))
        assert sorted(listed("reserve-deratings", "mw", period=None)) == sorted((mw,) for mw in expected)


@pytest.mark.usefixtures("certified_facility")
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (0, 2, 1)])
def test_an_outage_is_over_at_the_first_later_list_that_leaves_it_out(order):
    lists = [
        "G1,2023-10-10 15:00,2023-10-24 17:00,,2023-10-11 10:00",
        "G9,2023-10-01 02:00,,,2023-10-11 10:05",
        "G9,2023-10-01 02:00,,,2023-10-11 10:10",
    ]
    send("outages", "G2,2023-10-10 15:00,2023-10-24 17:00")
    for at in order:
        send("outages", lists[at])
    assert listed("outages", "resource to back_at") == [
        ("G1", "2023-10-24 17:00", "2023-10-11 10:05"),
        ("G2", "2023-10-24 17:00", ""),
        ("G9", "", ""),
    ]
    schedule("Fr", "2023-10-11 10:05", 2)
    assert flagged() == ["10:05"]
