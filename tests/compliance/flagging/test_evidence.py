import pytest

from compliance.flagging.evidence import charts, frequency_events
from compliance.models import Flag
from tests.compliance.support import case, dips, flag, flagged, samples, schedule, setting

pytestmark = pytest.mark.usefixtures("certified_facility")


def test_a_flags_evidence_draws_the_samples_against_their_limits():
    setting()
    schedule("Fr", "2023-10-11 10:05", 1)
    dips(4.3)
    flagged()
    found = Flag.objects.get()
    drawn = {
        series.name: set(series.y) - {None}
        for chart in charts(case("RCS"), "CR", found.interval_end, found.interval_end, found.ground)
        for series in chart.series
    }
    assert drawn == {
        "Output": {200, 204.3},
        "Expected response": {208.6},
        "Least response that passes": {206.88},
        "Frequency": {60, 59.5},
        "Dead band": {59.8, 60.2},
    }
    (event,) = frequency_events(found)
    assert [str(event[name]) for name in ("start", "expected_mw", "actual_mw", "accuracy")] == [
        "10:01:40",
        "8.6",
        "4.3",
        "50",
    ]


def test_an_event_that_outlasts_its_interval_is_worked_out_whole():
    setting()
    schedule("Fr", "2023-10-11 10:05", 3)
    samples("2023-10-11 10:00", 900, every=2, hz=lambda second: 59.5 if 280 <= second < 700 else 60)
    flag()
    [event] = frequency_events(Flag.objects.get())
    assert (event["start"], event["length"]) == ("10:04:40", 420)
