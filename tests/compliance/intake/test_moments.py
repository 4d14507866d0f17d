import pytest

from tests import market
from tests.compliance.support import send, stored_samples, text

pytestmark = pytest.mark.usefixtures("reserve_market")


@pytest.mark.parametrize(
    "written",
    [
        "2023-10-13 10:00:01.25",
        "2023-10-13T02:00:01.250Z",
        "13/10/2023 10:00:01.25",
        "10/13/2023 10:00:01.250000000 AM",
    ],
)
def test_a_samples_time_keeps_its_fraction_however_it_is_written(written):
    send("telemetry", f"g1,{written},60,1,,1")
    assert stored_samples() == [("10-13 10:00:01.250000", 1)]


def test_dates_take_their_order_from_anywhere_in_the_file_or_are_refused():
    lines = ["G1,03/10/2023 10:00:00,60,1,,1", "G1,04/10/2023 10:00:00,60,2,,1"]
    ((line, column, message),) = market.faults("telemetry", text("telemetry", lines), by="SO")
    assert (line, column, "--dates" in message) == (2, "time", True)
    send("telemetry", *lines, "G1,13/10/2023 10:00:00,60,3,,1")
    assert [time[:5] for time, _ in stored_samples()] == ["10-03", "10-04", "10-13"]
