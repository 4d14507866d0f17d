import pytest

from tests.compliance.support import flagged, samples, schedule, setting

pytestmark = pytest.mark.usefixtures("certified_facility")


@pytest.mark.parametrize(("met", "delay", "expected"), [(3, 25, []), (2, 0, ["50"]), (4, 26, ["26"])])
def test_three_commands_in_four_must_be_met_within_25_seconds(met, delay, expected):
    setting("AGC")
    schedule("Ru", "2023-10-11 10:05", 1)

    def desired(second):
        return 100 + 10 * ((second + 30) // 70)

    samples(
        "2023-10-11 10:00",
        330,
        desired=desired,
        mw=lambda second: min(desired(second - delay), 100 + 10 * met) - 1,
    )
    assert flagged("measured") == expected
