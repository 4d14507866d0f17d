import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
DESKTOP, PHONE = {"width": 1360, "height": 900}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CRB_REQUIRE_BROWSER") else pytest.skip
        stop("Browser tests need Chromium on the PATH.")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-gpu"])


class Person:
    """Someone at a browser, who finds things by what they say."""

    def __init__(self, page, screenshots):
        self.page, self._screenshots = page, screenshots

    def go(self, menu_link):
        self.page.wait_for_load_state()
        link = self.page.get_by_role("navigation", name="Main", include_hidden=True).locator(
            "a", has_text=re.compile(f"^{menu_link}")
        )
        if self.page.get_by_role("button", name="Menu").is_visible():
            self.page.get_by_role("button", name="Menu").click()
        if not link.first.is_visible():
            link.first.locator("xpath=../summary").click()
        link.first.click()

    def press(self, name):
        main = self.page.get_by_role("main")
        main.get_by_role("button", name=name, exact=True).or_(
            main.get_by_role("link", name=name, exact=True)
        ).first.click()

    def fill(self, **by_field):
        for name, value in by_field.items():
            field = self.page.locator(f"main [name={name}]").first
            if isinstance(value, bool):
                field.set_checked(value)
            elif isinstance(value, Path):
                field.set_input_files(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(str(value))
            else:
                field.fill(str(value))

    def sees(self, text):
        expect(self.page.get_by_role("main")).to_contain_text(text)

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return Path(download.value.path()).read_bytes()

    def snap(self, name):
        """Checks that the page fits its width, and keeps a picture if CRB_SCREENSHOTS names a folder."""
        self.page.wait_for_load_state()
        if self.page.locator(".chart").count():
            self.page.locator(".chart svg").first.wait_for()
        assert not self.page.evaluate("document.documentElement.scrollWidth > innerWidth"), name
        if self._screenshots:
            self.page.screenshot(path=Path(self._screenshots) / f"{name}.png", full_page=True)


@pytest.fixture
def sign_in(browser, running_demo):
    """Gives a Person for a demo login. Any error in a page's scripts fails the test."""
    contexts, errors = [], []

    def as_login(login, *, phone=False):
        contexts.append(browser.new_context(base_url=running_demo.url, viewport=PHONE if phone else DESKTOP))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on(
            "console",
            lambda message: "Content Security Policy" in message.text and errors.append(message.text),
        )
        page.goto("/")
        person = Person(page, os.environ.get("CRB_SCREENSHOTS"))
        person.fill(
            login=login, password=re.search(rf"^  {login} +(\S+)", running_demo.output, re.MULTILINE)[1]
        )
        person.press("Sign in")
        page.wait_for_url("/")
        return person

    yield as_login
    for context in contexts:
        context.close()
    assert errors == []
    assert "Traceback" not in running_demo.output
