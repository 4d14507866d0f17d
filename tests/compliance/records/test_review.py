"""The review as a browser without scripts does it."""

import re
from html import unescape
from xml.etree import ElementTree

import pytest

from compliance.models import Episode
from compliance.records import drawing
from tests import market
from tests.compliance.support import case, flag, in_offer_case, offer

pytestmark = pytest.mark.usefixtures("offering_facility")


@pytest.fixture
def episodes():
    for first, count in (("08:05", 1), ("09:05", 2), ("10:05", 1)):
        offer("FR", f"2023-10-11 {first}", count)
    flag()
    return [row.get_absolute_url() for row in Episode.objects.order_by("first_end")]


def press(client, page, button, **typed):
    [form] = [form for form in re.findall(r"<form.*?</form>", page.text, re.DOTALL) if f">{button}<" in form]
    fields = {name: unescape(value) for name, value in re.findall(r'name="(\w+)" value="([^"]*)"', form)}
    return client.post(unescape(re.search(r'action="([^"]+)"', form)[1]), fields | typed, follow=True)


def statuses():
    return list(case("ROCC").flags.order_by("interval_end").values_list("status", flat=True))


def test_a_decision_leads_to_the_next_undecided_episode_and_undo_leads_back(episodes):
    office = market.signed_in("ECO")
    page = press(office, office.get(episodes[1]), "Excuse", reason="A storm.")
    assert page.request["PATH_INFO"] == episodes[2]
    page = press(office, page, "Excuse")
    assert page.request["PATH_INFO"] == episodes[0]
    assert set(case("ROCC").flags.exclude(decision="").values_list("decision_reason")) == {("A storm.",)}
    page = press(office, page, "Undo")
    assert page.request["PATH_INFO"] == episodes[2]
    assert statuses() == ["probable", "excused", "excused", "probable"]


def test_an_earlier_decision_is_shown_and_only_a_button_of_its_own_replaces_it(episodes):
    in_offer_case(
        "decide",
        decision="excused",
        reason="A storm.",
        first_end="2023-10-11 09:05",
        last_end="2023-10-11 09:05",
    )
    office = market.signed_in("ECO")
    page = office.get(episodes[1])
    assert "A storm." in page.text
    assert "Left as they were: 1 interval excused." in press(office, page, "Confirm").text
    page = office.get(episodes[1])
    assert ">Confirm<" not in page.text
    assert (
        "This replaces 1 interval confirmed and 1 interval excused"
        in press(office, page, "Confirm instead").text
    )


def test_a_page_that_a_colleague_has_overtaken_decides_nothing(episodes):
    office = market.signed_in("ECO")
    page = office.get(episodes[0])
    in_offer_case("decide", decision="excused", reason="A storm.", last_end="2023-10-11 08:05")
    assert press(office, page, "Confirm").status_code == 400
    assert statuses()[0] == "excused"


def test_the_office_sees_what_a_reply_contests_and_the_operators_do_not(episodes):
    in_offer_case("issue-notice")
    in_offer_case("reply", "ASP", explanation="A trade secret.", intervals="2023-10-11 09:10")
    pages = [
        market.signed_in(code).get(episodes[at]).text for code, at in (("ECO", 0), ("ECO", 1), ("MO", 1))
    ]
    assert [("A trade secret." in page, page.count("Contested")) for page in pages] == [
        (False, 1),
        (True, 1),
        (False, 0),
    ]
    assert "Reason to confirm" not in market.signed_in("ASP").get(episodes[0]).text


def test_ticked_flags_are_decided_together_and_counted_again_but_keep_an_earlier_decision(episodes):
    in_offer_case("decide", decision="confirmed", reason="It stands.", last_end="2023-10-11 08:05")
    ids = list(case("ROCC").flags.order_by("interval_end").values_list("pk", flat=True))
    answers = {"ids": [ids[0], ids[1], ids[3]], "decision": "excused", "reason": "A storm."}
    page = market.signed_in("ECO").post("/reserve-breaches/decide-each/", answers)
    assert "Done for 2 rows, and not for 1." in page.text
    assert (statuses(), case("ROCC").penalty_php) == (["confirmed", "excused", "probable", "excused"], 2000)


def test_a_ticked_case_whose_flags_newer_data_changes_is_reported_as_not_done(episodes):
    offer("FR", "2023-10-11 12:05", 1)
    page = market.signed_in("ECO").post("/reserve-cases/issue-notice-each/", {"ids": case("ROCC").pk})
    assert "Done for 0 rows, and not for 1." in page.text
    assert (case("ROCC").intervals, case("ROCC").offer_notices.count()) == (5, 0)


def test_without_scripts_the_chart_is_a_picture(episodes):
    office = market.signed_in("ECO")
    picture = office.get(re.search(r'<noscript><img src="([^"]+)"', office.get(episodes[0]).text)[1])
    offered, available, _ = ElementTree.fromstring(picture.getvalue()).findall(".//*[@fill='none']")
    heights = [
        {point.split()[1] for point in re.split("[ML]", line.get("d"))[1:]} for line in (offered, available)
    ]
    assert heights == [{f"{drawing.TOP}.0", f"{drawing.BOTTOM}.0"}, {f"{drawing.TOP}.0"}]
