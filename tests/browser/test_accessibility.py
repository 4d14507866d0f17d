"""Axe on each kind of page, at a desktop's width and a phone's."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.processes]

PAGES = {
    "operator": [
        "/",
        "/completeness/",
        "/switches/1/",
        "/imports/meter-data/",
        "/jobs/1/",
        "/last-resort/declare/",
        "/account/two-factor/",
    ],
    "supplier": ["/switches/new/", "/gesq-totals/", "/notices/", "/nothing/"],
}


@pytest.mark.parametrize(("login", "phone"), [("operator", False), ("supplier", True)])
def test_no_page_has_a_serious_violation(sign_in, login, phone):
    person, found = sign_in(login, phone=phone), {}
    for path in [*PAGES[login], "/account/sign-out/"]:
        person.page.goto(path)
        person.snap(f"axe-{login}-{path.strip('/').replace('/', '-')}")
        violations = Axe().run(person.page).response["violations"]
        found |= {
            (path, each["id"]): each["nodes"][0]["html"][:150]
            for each in violations
            if each["impact"] in ("serious", "critical")
        }
    assert found == {}


def test_the_api_reference_shows_a_route_with_no_error(sign_in):
    page = sign_in("supplier").page
    page.goto("/api/v1/docs/#/me/me")
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("ARAW")
