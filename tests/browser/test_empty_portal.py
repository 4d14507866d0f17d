"""An empty portal is served from the test's own database, and its jobs run in the request that starts them."""

import os
import re

import pytest
from django.conf import settings
from django.db import transaction

from core.jobs import operations, turns
from tests.browser.conftest import DESKTOP, Person
from tests.market import CUSTOMER_HEADER, customer_line, flat_lines, meter_file, signed_in, supply_file

pytestmark = [pytest.mark.browser, pytest.mark.processes]

FILES = {
    "participants": "code,name,roles\nDU1,First Utility,DU RMSP\nRESA,Supplier A,RES",
    "grid points": "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,LUZON,N1,no,DU1,60",
    "customers": f"{CUSTOMER_HEADER}\n{customer_line('001')}",
    "meters": "sein,du,account_number,rmsp,serial_number,interval_minutes\nM1,DU1,001,DU1,S1,60",
    "registrations": supply_file("001,RESA,,2025-01-01,"),
    "readings": meter_file(flat_lines("GRID1", 24, 120), flat_lines("M1", 24, 12)),
}


def work_to_the_end():
    while turns.take_turn():
        pass


@pytest.fixture(scope="module", autouse=True)
def _database_beside_the_browser():
    """Playwright keeps an event loop in this thread, in which Django would refuse to query."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield


@pytest.fixture
def officer(browser, live_server, monkeypatch):
    monkeypatch.setattr(operations, "_call_a_worker", lambda actor: transaction.on_commit(work_to_the_end))
    with browser.new_context(base_url=live_server.url, viewport=DESKTOP) as context:
        name = settings.SESSION_COOKIE_NAME
        context.add_cookies(
            [{"name": name, "value": signed_in().cookies[name].value, "url": live_server.url}]
        )
        page = context.new_page()
        page.goto("/")
        yield Person(page, os.environ.get("CRB_SCREENSHOTS"))


@pytest.mark.django_db(transaction=True)
def test_the_home_page_leads_from_the_first_participant_to_the_first_run(officer, tmp_path):
    file = tmp_path / "file.csv"
    for what, text in FILES.items():
        file.write_text(text)
        officer.sees(re.compile(rf"Next\s*Add {what}"))
        if what == "meters":
            officer.audit("empty-portal")
        officer.press(f"Add {what}", exact=False)
        officer.answer("Drop the file here", file)
        officer.press("Upload and check")
        if what != "readings":
            officer.press(re.compile(r"^Store \d rows?"))
        officer.sees("See the result")
        officer.go("Home")
    officer.press("Settle the month", exact=False)
    officer.sees("Close June 2026")
    for button in (
        "Approve",
        "Approve the complete days",
        "Publish the preliminary run",
        "Settle and publish",
    ):
        officer.press(button)
    officer.sees("Run 1 is published.")
    officer.go("Home")
    officer.sees("Nothing is due from you.")
    assert ("Start the portal" in officer.page.content(), officer.moves) == (False, 35)
