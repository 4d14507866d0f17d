import pytest

from core.models import Job
from tests import market
from tests.compliance.support import due, offers_in_full, send, sweep

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_each_day_the_system_operators_data_falls_due_at_noon_and_flagging_then_starts(clock):
    offers_in_full("FR")
    clock("2023-10-12 00:01")
    sweep()
    assert due("SO", "instructions", "outages") == ["2023-10-12", "2023-10-12"]
    send("dispatch-instructions", "G1,2023-10-11 10:00,5,RTD")
    market.act("reserve-coverage/report-nothing", by="SO", date="2023-10-11", kinds=["outages"])
    assert due("SO", "instructions", "outages") == []
    runs = Job.objects.filter(kind="reserves").values_list("arguments__period", flat=True)
    for time, expected in (("11:59", []), ("12:00", ["2023-10"]), ("12:01", ["2023-10"])):
        clock(f"2023-10-12 {time}")
        sweep()
        assert list(runs.all()) == expected
