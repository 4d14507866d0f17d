"""The demonstration market's red alert, which is short of one facility."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def test_an_administrator_runs_a_red_alert_from_the_home_page(sign_in):
    console, engineer = sign_in("utility"), sign_in("customer", phone=True)
    console.sees("1.5 MW of 2.2 MW committed")
    console.press("Open the console", exact=False)
    console.press("Send the notices")
    expect(console.page.get_by_label("Arena")).to_be_checked()
    console.press("Send the notices")
    console.sees("Notice D-1 sent to 1 facility.")
    arena = console.page.get_by_role("row", name="Arena")
    console.click(arena.get_by_role("link", name="Ring"))
    console.answer("Result", "able")
    console.press("Log a telephone call")
    console.go("Home")
    console.sees("1.8 MW of 2.2 MW committed")
    console.press("Open the console", exact=False)
    console.press("Confirm the activation")
    console.press("Confirm the activation")
    expect(arena).to_contain_text("Has not confirmed receipt of the activation")
    assert console.moves == 10
    console.audit("ilp-console")

    engineer.go("Calls to de-load")
    engineer.click(engineer.page.get_by_role("row", name="De-loading").get_by_role("link"))
    engineer.press("We are loading back")
    engineer.press("We are loading back")
    engineer.sees("They have been told.")
    # Untouched, the console follows.
    expect(console.page.get_by_role("row", name="Steel")).to_contain_text("Loading back since")
