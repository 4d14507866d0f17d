import os
import re
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
DESKTOP, PHONE = {"width": 1360, "height": 900}, {"width": 390, "height": 800}
AXE = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], "resultTypes": ["violations"]}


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
    """Someone at a browser, who finds things by what they say. `moves` counts their clicks and keys."""

    def __init__(self, page, screenshots, *, has_scripts=True):
        self.page, self._screenshots, self._has_scripts, self.moves = page, screenshots, has_scripts, 0

    def _ready(self, found):
        """A control can be there before the page's scripts are."""
        found.first.wait_for(state="attached")
        if self._has_scripts:
            self.page.wait_for_function("() => document.readyState === 'complete'")
        return found.first

    def click(self, found):
        self.moves += 1
        self._ready(found).click()

    def key(self, key):
        self.moves += 1
        self.page.keyboard.press(key)

    def go(self, name):
        """To a place of the main menu, or else to a list under All reports."""
        self.page.wait_for_load_state()
        if self.page.get_by_role("button", name="Menu").is_visible():
            self.click(self.page.get_by_role("button", name="Menu"))
        menu = self.page.get_by_role("navigation", name="Main")
        if (link := menu.get_by_role("link", name=re.compile(f"^{name}"))).count():
            return self.click(link)
        self.click(menu.get_by_role("link", name="All reports"))
        return self.click(self.page.get_by_role("main").get_by_role("link", name=re.compile(f"^{name}")))

    def press(self, name, *, exact=True):
        main = self.page.get_by_role("main")
        button, link = (main.get_by_role(role, name=name, exact=exact) for role in ("button", "link"))
        self.click(button.or_(link))

    def answer(self, label, value):
        """Fills the field that has this label. Each answer is one move."""
        self.moves += 1
        self._put(self._ready(self.page.get_by_role("main").get_by_label(label)), value)

    def fill(self, **by_field):
        for name, value in by_field.items():
            self._put(self.page.locator(f"main [name={name}]").first, value)

    def _put(self, field, value):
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

    def audit(self, name):
        """Axe finds no violation of WCAG 2.2 AA, at a desktop's width or at a phone's."""
        self.page.wait_for_load_state()
        size = self.page.viewport_size
        self.page.evaluate(Axe().axe_script)
        for width, viewport in ("desktop", DESKTOP), ("phone", PHONE):
            self.page.set_viewport_size(viewport)
            self.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
            self.snap(f"{name}-{width}")
            found = self.page.evaluate("options => axe.run(options).then(found => found.violations)", AXE)
            assert {each["id"]: each["nodes"][0]["html"][:150] for each in found} == {}, (name, width)
        self.page.set_viewport_size(size)


@pytest.fixture
def sign_in(browser, running_demo):
    """Gives a Person for a demo login. Any error in a page's scripts fails the test."""
    contexts, errors = [], []

    def as_login(login, *, phone=False, has_scripts=True):
        contexts.append(
            browser.new_context(
                base_url=running_demo.url,
                viewport=PHONE if phone else DESKTOP,
                java_script_enabled=has_scripts,
            )
        )
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on(
            "console",
            lambda message: "Content Security Policy" in message.text and errors.append(message.text),
        )
        page.goto("/")
        person = Person(page, os.environ.get("CRB_SCREENSHOTS"), has_scripts=has_scripts)
        person.fill(
            login=login, password=re.search(rf"^  {login} +(\S+)", running_demo.output, re.MULTILINE)[1]
        )
        person.press("Sign in")
        page.wait_for_url("/")
        person.moves = 0
        return person

    yield as_login
    for context in contexts:
        context.close()
    assert errors == []
    assert "Traceback" not in running_demo.output
