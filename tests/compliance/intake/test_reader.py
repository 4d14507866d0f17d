import pytest

from compliance.models import Resource, TelemetryDay
from tests import market
from tests.compliance.support import send, stored_samples, text

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_rows_of_many_resources_and_days_are_regrouped_whatever_their_order():
    lines = [
        f"G{unit},2023-10-{date} 23:59:5{second},60,{unit * 100 + date}.{second},,1"
        for second in (2, 1)
        for date in (12, 11)
        for unit in range(20)
    ]
    send("telemetry", *lines)
    assert TelemetryDay.objects.count() == 40
    assert [mw for _, mw in stored_samples()] == [111.1, 111.2, 112.1, 112.2]


@pytest.mark.parametrize(
    ("kind", "line", "column", "cause"),
    [
        ("telemetry", "G1,,60,1,,1", "time", "must not be blank"),
        ("telemetry", ",2023-10-11 10:00:01,60,1,,1", "resource", "must not be blank"),
        ("telemetry", "G1,1023-10-11 10:00:01,60,1,,1", "time", "between 1990 and 2099"),
        ("telemetry", "G1,2023-10-11 10:00:00,60,2,,1", "time", "Line 2 has the same resource and time"),
        ("reserve-offers", "G1,XX,2023-10-11 10:10,1", "reserve_type", "is not one of"),
        ("reserve-offers", "G1,FR,2023-10-11 10:11,1", "interval_end", "not the end of a five-minute"),
        ("reserve-offers", "G1,FR,2023-10-11 10:10,-1", "mw", "is below 0"),
        ("reserve-offers", "G1,CR,2023-10-11 10:05,2", "interval_end", "with other values"),
        ("deratings", "G1,2023-10-11 11:00,2023-10-11 10:00,5", "to", "must end after"),
        ("unit-settings", "G1,2023-10-12,GCM,0.2,0,1", "droop_pct", "above zero"),
    ],
)
def test_a_fault_is_told_with_its_place_and_nothing_is_stored(kind, line, column, cause):
    sound = {
        "telemetry": "G1,2023-10-11 10:00:00,60,1,,1",
        "reserve-offers": "G1,FR,2023-10-11 10:05,1",
        "deratings": "G1,2023-10-11 10:00,2023-10-11 11:00,5",
        "unit-settings": "G1,2023-10-11,GCM,0.2,5,1",
    }
    (fault,) = market.faults(kind, text(kind, [sound[kind], line]), by="MO")
    assert fault[:2] == (3, column)
    assert cause in fault[2]
    assert not Resource.objects.exists()
