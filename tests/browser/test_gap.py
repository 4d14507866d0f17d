"""A metering provider completes the demonstration market's running period."""

import re

import pytest

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def test_a_provider_goes_from_a_hole_to_its_estimate_and_on_until_none_is_left(sign_in):
    provider = sign_in("metering")
    provider.press(re.compile("^Send ?: . are waiting"))
    provider.sees("5 days on 3 meters lack values.")
    provider.audit("meter-map")
    provider.press(re.compile("^Has gaps on 26 December"))
    provider.sees("Yelo Demo Cold Storage")
    provider.audit("meter-gap")
    provider.press("Accept and go on")
    provider.sees("2 intervals estimated: interpolation")
    provider.press("The week before", exact=False)
    provider.answer("Reason", "The plant ran as in the week before.")
    provider.press("Accept and go on")
    provider.sees("122 intervals estimated: last-week")
    for meter in ("Tindahan Demo Mall", "Bodega Demo Logistics"):
        provider.sees(meter)
        provider.press("Accept and go on")
    provider.sees("3 intervals estimated")
    provider.press("Back to the map")
    provider.sees("Nothing is missing.")
    assert provider.moves == 9
