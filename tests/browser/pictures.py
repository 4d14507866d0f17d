"""Takes the manual's pictures from a new demonstration market. `make pictures` runs it."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tests.browser.conftest import PROGRAMS, Person
from tests.clock import hold_the_date
from tests.portal import Portal

FOLDER = Path(__file__).parents[2] / "docs/pictures"
# By name: the login, the menu's link, and what to press there.
PICTURES = {
    "switch": ("supplier", "Switches", "Market contract"),
    "energy": ("supplier", "Quantities"),
    "meter-map": ("utility", "Meter data"),
    "month": ("operator", "Close the month"),
    "review": ("compliance", "Reserve cases", "Most money", re.compile("^Review")),
}


def main():
    hold_the_date()
    with TemporaryDirectory() as home, Portal(home).serving("demo") as demo, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, PROGRAMS))))
        for name, (login, place, *buttons) in PICTURES.items():
            page = browser.new_page(base_url=demo.url, viewport={"width": 1360, "height": 850})
            page.goto("/")
            person = Person(page, None)
            person.fill(login=login, password=re.search(rf"^  {login} +(\S+)", demo.output, re.MULTILINE)[1])
            person.press("Sign in")
            page.wait_for_url("/")
            person.go(place)
            for button in buttons:
                person.press(button, exact=False)
            person.snap(name)
            page.screenshot(path=FOLDER / f"{name}.png")


if __name__ == "__main__":
    main()
