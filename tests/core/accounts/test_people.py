import re

import pytest
from django.test import Client

from core.market.refusals import NotAllowed, Refusal
from core.models import Membership, Person
from tests.market import act, api, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")
PASSWORD = "a long and unusual phrase"


def invitation(email="new@example.com", code="RESA", **more):
    membership(code, administrator=True)
    return act("people/invite", by=code, email=email, **more).shown_once.removeprefix("http://127.0.0.1:8000")


def test_an_invited_person_joins_once_and_can_then_sign_in():
    link, client = invitation(), Client()
    assert b"too short" in client.post(link, {"name": "Analyst", "password": "short"}).content
    assert b"Supplier A" in client.post(link, {"name": "Analyst", "password": PASSWORD}, follow=True).content
    assert Client().get(link).status_code == 404
    assert Client().post("/account/sign-in/", {"login": "new@example.com", "password": PASSWORD}).url == "/"


def test_an_invitation_expires_after_seven_days(clock):
    clock("2026-06-01 10:00")
    link = invitation()
    clock("2026-06-08 10:01")
    assert Client().get(link).status_code == 404


def test_an_invitation_cannot_take_over_an_existing_account():
    membership("RESB")
    link = invitation("resb@example.com")
    assert Client().post(link, {"name": "x", "password": PASSWORD}).url.startswith("/account/sign-in/")
    assert signed_in("DU1").post(link).status_code == 422
    assert not Person.objects.get(username="resb").check_password(PASSWORD)


def test_a_person_acts_for_one_organisation_at_a_time():
    client = signed_in("RESB")
    client.post(invitation("resb@example.com"))
    assert client.get("/api/v1/me/").json()["participant"] == "RESA"
    client.post("/account/act-for/", {"participant": "RESB"})
    assert client.get("/api/v1/me/").json()["participant"] == "RESB"
    assert client.post("/account/act-for/", {"participant": "DU1"}).status_code == 404


def test_an_administrator_invites_only_to_their_own_organisation_and_its_roles():
    with pytest.raises(NotAllowed):
        invitation(participant="RESB")
    with pytest.raises(Refusal, match="does not hold the role CRB"):
        invitation(roles=["CRB"])


def test_removing_a_person_ends_their_session_and_their_tokens():
    membership("RESA", administrator=True)
    pages, program = signed_in("RESA", "leaver"), api("RESA", "leaver")
    act("people/remove", membership("RESA", "leaver").pk, by="RESA")
    assert (pages.get("/customers/").status_code, program.get("/api/v1/me/").status_code) == (403, 401)


def test_the_last_administrator_stays():
    with pytest.raises(Refusal, match="only administrator"):
        act("people/remove", membership("RESA", administrator=True).pk, by="RESA")
    assert Membership.objects.filter(organisation__code="RESA").exists()


def test_a_forgotten_password_is_reset_by_e_mail(mailoutbox):
    membership("RESA")
    client = Client()
    assert client.post("/account/reset/", {"email": "resa@example.com"}, follow=True).status_code == 200
    page = client.get(re.search(r"/account/reset/key/\S+", mailoutbox[0].body)[0], follow=True)
    done = client.post(
        page.redirect_chain[-1][0], {"password1": PASSWORD, "password2": PASSWORD}, follow=True
    )
    assert done.status_code == 200
    assert Person.objects.get(username="resa").check_password(PASSWORD)


def test_the_real_sign_in_page_offers_no_demo_login():
    assert "try a role" not in Client().get("/account/sign-in/").text
