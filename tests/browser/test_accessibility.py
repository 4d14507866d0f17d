"""Axe on each kind of page, at a desktop's width and a phone's."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.processes]

PAGES = {
    "operator": [
        "/",
        "/customers/1/",
        "/last-resort/declare/",
        "/account/two-factor/",
    ],
    "supplier": ["/search/?q=demo", "/inbox/", "/reports/", "/gesq-totals/", "/nothing/"],
}


@pytest.mark.parametrize("login", PAGES)
def test_no_kind_of_page_has_a_violation(sign_in, login):
    person = sign_in(login)
    for path in PAGES[login]:
        person.page.goto(path)
        person.audit(f"axe-{path.partition('?')[0].strip('/').replace('/', '-')}")


def test_the_api_reference_shows_a_route_with_no_error(sign_in):
    page = sign_in("supplier").page
    page.goto("/api/v1/docs/#/me/me")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("ARAW")
