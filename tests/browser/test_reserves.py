"""The office reviews a case, and a provider answers a notice, in the demonstration market."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def totals(person, *, to_decide, confirmed, excused):
    expect(person.page.get_by_label("Running total")).to_contain_text(
        re.compile(rf"To decide{to_decide}\s+Confirmed{confirmed}\s+Excused{excused}\s")
    )


def test_the_office_decides_forty_scattered_flags_with_forty_keys(sign_in):
    office = sign_in("compliance")
    office.go("Reserve cases")
    office.audit("reserve-review")
    office.click(
        office.page.get_by_role("listitem").filter(has_text="40 to decide").get_by_role("link", name="Review")
    )
    office.page.wait_for_load_state()
    office.sees("Episode 1 of 40")
    office.audit("reserve-episode")
    for number in range(40):
        office.key("e" if number % 8 == 7 else "c")
    office.sees("Every interval is decided.")
    totals(office, to_decide=0, confirmed=35, excused=5)
    office.sees("PHP 282,187.50")
    assert office.moves == 2 + 40

    office.key("c")
    office.sees("Nothing is changed: this episode is decided already.")
    office.key("u")
    office.sees("Taken back: 1 interval excused.")
    totals(office, to_decide=1, confirmed=35, excused=4)
    office.press("Its case")
    office.sees("Review the intervals")
    office.audit("reserve-case")


def test_a_provider_contests_some_intervals_of_a_notice(sign_in, tmp_path):
    (log := tmp_path / "log.txt").write_text("The plant's log.")
    provider = sign_in("reserves")
    provider.go("Reserve cases")
    provider.press("Answer Talon Falls, unit 3: conformance", exact=False)
    assert provider.download("Download the telemetry").startswith(b"resource,time,frequency_hz,mw")
    provider.answer(re.compile("12:05 to 12:10"), True)
    provider.click(provider.page.get_by_text("Choose among its 3 intervals"))
    provider.answer(re.compile(", 09:05$"), True)
    provider.answer(re.compile(", 09:15$"), True)
    provider.press(re.compile("Evidence for .* 15:05"))
    expect(provider.page.get_by_role("heading", name=re.compile("Evidence for .* 15:05"))).to_be_visible()
    provider.sees("4 ticked, for PHP 37,935.00")
    provider.audit("reserve-answer")
    provider.answer("Grounds for reassessment", "The dead band was 0.15 Hz.")
    provider.answer("Supporting documents", log)
    provider.answer("Certification under oath", log)
    provider.press("Request a reassessment")
    provider.sees("The claim is filed, with copies to both operators.")
    provider.sees(re.compile(r"09:05; RR \S+ 09:15; RR \S+ 12:05 to \S+ 12:10"))
    provider.sees("37,935.00")
    assert provider.moves == 12
