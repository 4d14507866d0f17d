"""From a red alert to the receipt takes weeks, so that test serves the pages itself, on a clock that it sets."""

import os

import pytest
from django.conf import settings

from tests.browser.conftest import DESKTOP, PHONE, Person
from tests.ilp import steps as programme
from tests.market import signed_in

pytestmark = [pytest.mark.browser, pytest.mark.processes]


@pytest.fixture
def visitors(browser, live_server):
    """Gives a Person for a participant, on a page. Each visit signs in anew, since sessions do not last weeks."""
    contexts, errors = [], []

    def visit(code, path, *, phone=False):
        contexts.append(browser.new_context(base_url=live_server.url, viewport=PHONE if phone else DESKTOP))
        name = settings.SESSION_COOKIE_NAME
        contexts[-1].add_cookies(
            [{"name": name, "value": signed_in(code).cookies[name].value, "url": live_server.url}]
        )
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.goto(path)
        return Person(page, os.environ.get("CRB_SCREENSHOTS"))

    yield visit
    for context in contexts:
        context.close()
    assert errors == []


def carry_out(person, label, *, is_checked=False, **answers):
    person.press(label)
    person.fill(**answers)
    if is_checked:
        person.press("Continue")
        person.sees("Check your answers")
    person.press(label)


@pytest.fixture(scope="module", autouse=True)
def _database_beside_the_browser():
    """Playwright keeps an event loop in this thread, in which Django would refuse to query."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield


@pytest.mark.django_db(transaction=True)
def test_a_red_alert_goes_to_the_receipt_as_each_party(small_market, clock, visitors):
    clock("2026-06-03 09:00")
    programme.register_parties()
    programme.tripartite()

    grid = visitors("NGCP", "/ilp-alerts/")
    times = {"start_at": "2026-06-03T14:00", "end_at": "2026-06-03T15:00"}
    carry_out(
        grid,
        "Issue an alert",
        is_checked=True,
        grid="LUZON",
        level="red",
        cause="Two units tripped.",
        **times,
    )
    grid.sees("The administrators have been told.")

    console = visitors("DU1", "/")
    console.press("Red alert, Luzon: 3 June 2026, 14:00 to 15:00")
    console.go("Alerts")
    console.press("LUZON")
    carry_out(console, "Find customers to call", mw_needed="1.5")
    console.snap("ilp-proposal")
    carry_out(console, "Send the notices")
    console.sees("Notice D-1 sent to 1 facility.")

    engineer = visitors("MILL", "/", phone=True)
    engineer.page.get_by_role("link", name="Confirm receipt of the notice").click()
    engineer.sees("Confirm receipt by 3 June 2026, 09:30.")
    engineer.snap("ilp-call-phone")
    carry_out(engineer, "We can de-load")
    # Without being touched, the console shows the answer, and the phone the activation.
    console.sees("1 facility can de-load. Activate by 3 June 2026, 12:00")
    console.snap("ilp-console")
    carry_out(console, "Confirm the activation")
    engineer.sees("Activated: de-load 1.8 MW")
    carry_out(engineer, "We have begun de-loading")
    engineer.sees("They have been told.")
    clock("2026-06-03 15:01")
    programme.sweep()
    carry_out(engineer, "We are loading back")
    engineer.sees("was instructed to de-load from 3 June 2026, 14:00 to 15:00")
    supplier = visitors("RESA", "/ilp-calls/")
    supplier.press("MILL1")
    carry_out(supplier, "Confirm receipt of the record")
    supplier.sees("Receipt is confirmed.")

    clock("2026-06-04 09:00")
    programme.readings("M1", "2026-06-03", {15: 474}, per_hour=4)
    programme.declare("GENA", 3)
    utility = visitors("DU1", "/ilp-readings/")
    utility.press("MILL1")
    utility.snap("ilp-reading")
    carry_out(utility, "Send to the supplier")
    utility.sees("The supplier and the customer have the figure.")
    supplier = visitors("RESA", "/ilp-readings/")
    supplier.press("MILL1")
    carry_out(supplier, "Confirm the kWh", is_checked=True)
    supplier.sees("The kWh are confirmed.")
    generator = visitors("GENA", "/ilp-allocations/")
    generator.press("3 Jun 2026")
    carry_out(generator, "Re-declare")
    generator.sees("The quantities are re-declared.")

    clock("2026-06-29 09:00")
    utility = visitors("DU1", "/ilp-statements/")
    utility.press("MILL")
    carry_out(utility, "Send the computation")
    utility.sees("The conforme letter for PHP 22,024.00 has been sent.")
    supplier = visitors("RESA", utility.page.url)
    assert supplier.download("Conforme letter").startswith(b"%PDF")
    carry_out(supplier, "Sign and bill", is_checked=True, invoice_number="SOA-1")
    supplier.sees("29 Jul 2026")
    utility.page.reload()
    carry_out(utility, "Record the payment", is_checked=True, reference="Transfer 1")
    utility.sees("PHP 22,024.00 paid")
    supplier.page.reload()
    carry_out(supplier, "Issue the receipt", receipt_number="OR-1", authority_to_print="ATP-1")
    supplier.sees("OR-1")
    supplier.snap("ilp-statement")
    engineer = visitors("MILL", "/ilp-compensation/", phone=True)
    engineer.press("MILL1")
    engineer.sees("11.7084 × 1,831 kWh, as confirmed")
    engineer.snap("ilp-working-phone")
