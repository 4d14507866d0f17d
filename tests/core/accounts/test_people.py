import re

import pytest
from django.core import mail
from django.test import Client
from django.utils import timezone

from core.accounts import people
from core.accounts.actor import Actor
from core.market.refusals import NotAllowed, Refusal
from core.models import AuditEntry, Membership, Outgoing, Person
from core.notices.outbox import deliver_waiting
from tests.market import act, api, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")
PASSWORD = "a long and unusual phrase"


def invite(email="new@example.com", code="RESA", person="", **more):
    """The link that the inviter sees."""
    membership(code, person, administrator=True)
    shown = act("people/invite", by=code, person=person, email=email, **more).shown_once
    return shown.removeprefix("http://127.0.0.1:8000")


def mailed_link():
    deliver_waiting()
    return re.search(r"/join/\S+", mail.outbox[-1].body)[0]


def invitation(*arguments, **more):
    invite(*arguments, **more)
    return mailed_link()


def test_an_invited_person_joins_once_and_can_then_sign_in():
    link, client = invitation(), Client()
    assert b"too short" in client.post(link, {"name": "Analyst", "password": "short"}).content
    assert b"Supplier A" in client.post(link, {"name": "Analyst", "password": PASSWORD}, follow=True).content
    assert Client().get(link).status_code == 404
    assert Client().post("/account/sign-in/", {"login": "new@example.com", "password": PASSWORD}).url == "/"


def test_only_someone_who_gets_the_mail_can_join_as_an_address():
    link, client = invite("owner@example.com"), Client()
    for tried in (link, link[:-1] + ".0/", link[:-1] + ".é/"):
        page = client.post(tried, {"name": "Another", "password": PASSWORD}, follow=True)
        assert "open the link in the e-mail" in page.text
    with pytest.raises(people.AddressUnproven):
        people.accept_invitation(key=link.split("/")[2], password=PASSWORD, now=timezone.now())
    assert not Person.objects.filter(email="owner@example.com").exists()

    client.post(mailed_link(), {"name": "Owner", "password": PASSWORD})
    assert Person.objects.get(email="owner@example.com").first_name == "Owner"
    # The first, and one more however often it was asked for. Their keys are not kept.
    assert [message.to for message in mail.outbox] == [["owner@example.com"]] * 2
    assert list(Outgoing.objects.values_list("letter", flat=True)) == [None, None]


def test_the_operators_link_needs_no_mail():
    operator, now = Actor.operator(), timezone.now()
    key = people.invite(
        actor=operator, organisation=operator.organisation, email="first@example.com", now=now
    )
    assert people.accept_invitation(key=key, password=PASSWORD, now=now).person.email == "first@example.com"


def test_a_removed_administrators_invitations_end():
    kept, ended = invitation("kept@example.com"), invitation("ended@example.com", person="leaver")
    act("people/remove", membership("RESA", "leaver").pk, by="RESA")
    assert (Client().get(kept).status_code, Client().get(ended).status_code) == (200, 404)
    assert AuditEntry.objects.get(action="withdrew invitation").subject == "ended@example.com to RESA"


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


def test_the_real_sign_in_page_offers_no_demo_login():
    assert "try a role" not in Client().get("/account/sign-in/").text
