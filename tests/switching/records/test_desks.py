"""The pages made for a switch's jobs, and acts on ticked rows."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from core.notices.documents import render_pdf
from core.notices.sorting import link_questions
from tests.market import act, api, signed_in
from tests.switching.steps import draft, ready, signed, status

pytestmark = pytest.mark.usefixtures("market")


def text_of(page):
    return " ".join(re.sub(r"<[^>]+>", " ", page.content.decode()).split())


def ticks(page):
    return re.findall(r'name="ids" value="([^"]+)"', page.content.decode())


def outcomes(answer):
    return [(row["id"], row["result"]) for row in answer.json()["rows"]]


def test_the_first_step_says_at_once_whether_an_account_can_switch():
    def verdict(account):
        return text_of(signed_in("RESA").get("/switches/start/", {"du": "DU1", "account_number": account}))

    # Seven working days lie before it: 10, 11 and 15 to 19 June.
    assert "It can switch from Saturday, 20 June 2026" in verdict("002")
    assert "It can switch" not in verdict("999")
    draft("002")
    assert "Go on with the draft" in verdict("002")


def test_the_pipeline_names_who_holds_each_switch_and_never_leaves_a_blank():
    draft("001", reference="The mill")
    draft("002")
    text = text_of(signed_in("RESA").get("/switches/pipeline/"))
    assert [each in text for each in ("The mill", "First Utility", "Site 001", "Site 002")] == [
        True,
        True,
        False,
        False,
    ]
    assert "The mill" not in text_of(signed_in("RESB").get("/switches/pipeline/"))


def test_the_inbox_calls_a_switch_by_the_readers_name_for_it():
    draft("001", reference="The mill")
    link_questions(timezone.now())
    (task,) = signed_in("DU1").get("/inbox/").context["tasks"]
    assert task.title.startswith("Site 001 to Supplier A")


def test_each_ticked_row_stands_or_fails_by_itself_and_a_rivals_is_not_found():
    good, unsigned, rivals = signed("002"), draft("001"), signed("003", by="RESB")
    answer = api("RESA").post(
        "/api/v1/switches/file-each/", {"ids": [good, unsigned, rivals]}, "application/json"
    )
    assert outcomes(answer) == [(good, "accepted"), (unsigned, "refused"), (rivals, "refused")]
    assert answer.json()["rows"][2]["message"] == "There is no such row."
    assert [status(pk) != "draft" for pk in (good, unsigned, rivals)] == [True, False, False]


def test_a_row_that_changed_after_it_was_shown_is_not_signed():
    draft("002")
    draft("003")
    utility = signed_in("DU1")
    shown = ticks(utility.get("/switches/sign-each/", {"all": "yes", "matching": "to_sign=yes"}))
    changed = draft("003", effective_date="2026-08-20")
    assert "Done for 1 row, and not for 1." in text_of(utility.post("/switches/sign-each/", {"ids": shown}))
    assert ticks(utility.get("/switches/signatures/")) == [str(changed)]


def test_approving_twice_approves_once():
    both = [ready("002"), ready("003")]
    assert sorted(map(int, ticks(signed_in().get("/switches/queue/")))) == both
    for result in "accepted", "refused":
        answer = api().post("/api/v1/switches/approve-each/", {"ids": both}, "application/json")
        assert outcomes(answer) == [(pk, result) for pk in both]
    assert [status(pk) for pk in both] == ["approved", "approved"]


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_papers_first_page_is_drawn_beside_the_request(is_whole):
    pdf = render_pdf(
        issuer="A supplier", title="Attestation", reference="1", blocks=["Text"], now=timezone.now()
    )
    pk = draft("002")
    act(
        "switches/upload",
        pk,
        by="RESA",
        document=SimpleUploadedFile("signed.pdf", pdf if is_whole else pdf[:200]),
    )
    act("switches/file", pk, by="RESA")
    address = re.search(
        r'<img src="([^"]+as=picture)"', signed_in().get("/switches/queue/").content.decode()
    )[1]
    picture = signed_in().get(address)
    if is_whole:
        assert picture.getvalue().startswith(b"\x89PNG")
    else:
        assert 400 <= picture.status_code < 500
    assert signed_in("RESB").get(address).status_code == 404
