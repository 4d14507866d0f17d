import io
import re
import time

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal import auth as totp
from django.core.mail import EmailMessage
from django.core.management import call_command
from django.test import Client

from core.market.refusals import NotAllowed, NotFound, Refusal
from core.models import AuditEntry, Outgoing
from core.notices.outbox import deliver_waiting
from tests.market import act, api, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")
PASSWORD = "a long and unusual phrase"


def clerk(*, with_phone=False):
    found = membership("RESA", "clerk")
    found.person.set_password(PASSWORD)
    found.person.save()
    if with_phone:
        totp.TOTP.activate(found.person, totp.generate_totp_secret())
        RecoveryCodes.activate(found.person)
    return found


def sign_in(client):
    return client.post("/account/sign-in/", {"login": "clerk", "password": PASSWORD}).url


def trail():
    rows = AuditEntry.objects.filter(subject="clerk").exclude(action="signed in").order_by("id")
    return [(row.actor_name, row.action, row.details) for row in rows]


def test_a_forgotten_password_is_reset_by_e_mail_on_record_and_ends_the_tokens(mailoutbox):
    program, client = api("RESA", "clerk"), Client()
    assert client.post("/account/reset/", {"email": "clerk@example.com"}, follow=True).status_code == 200
    deliver_waiting()
    assert program.get("/api/v1/me/").status_code == 200
    page = client.get(re.search(r"/account/reset/key/\S+", mailoutbox[0].body)[0], follow=True)
    client.post(page.redirect_chain[-1][0], {"password1": PASSWORD, "password2": PASSWORD})
    assert (sign_in(Client()), program.get("/api/v1/me/").status_code) == ("/", 401)
    assert trail() == [("clerk", "reset the password of", {"tokens_revoked": 1})]


def test_a_reset_answers_alike_for_any_address_while_mail_is_down_and_is_sent_later(
    monkeypatch, mailoutbox, clock
):
    def refuse(message):
        raise ConnectionRefusedError

    clock("2026-06-01 10:00")
    clerk()
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        for email in ("clerk@example.com", "nobody@example.com"):
            assert Client().post("/account/reset/", {"email": email}).url == "/account/reset/sent/"
        deliver_waiting()
    assert Outgoing.objects.get().status == "pending"
    clock("2026-06-01 10:01")
    deliver_waiting()
    assert [message.to for message in mailoutbox] == [["clerk@example.com"]]


def test_changes_of_password_and_second_factor_are_on_record(monkeypatch):
    # allauth waits for a commit, and a test makes none.
    monkeypatch.setattr("django.db.transaction.on_commit", lambda work: work())
    clerk()
    client = Client()
    sign_in(client)
    client.post("/account/confirm/", {"password": PASSWORD})
    client.get("/account/two-factor/on/")
    secret = client.session[totp.SECRET_SESSION_KEY]
    code = totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))
    client.post("/account/two-factor/on/", {"code": code})
    client.post("/account/two-factor/recovery/new/")
    client.post("/account/two-factor/off/")
    new = dict.fromkeys(["password1", "password2"], f"{PASSWORD} too")
    client.post("/account/password/", {"oldpassword": PASSWORD, **new})
    assert [(action.split()[0], details.get("factor")) for _, action, details in trail()] == [
        ("added", "totp"),
        ("added", "recovery_codes"),
        ("renewed", "recovery_codes"),
        ("removed", "totp"),
        ("removed", "recovery_codes"),
        ("changed", None),
    ]


@pytest.mark.parametrize("door", ["page", "command"])
def test_someone_who_lost_phone_and_codes_gets_back_in(door, mailoutbox):
    pk = clerk(with_phone=True).pk
    phone, program = signed_in("RESA", "clerk"), api("RESA", "clerk")
    administrator = signed_in("RESA", administrator=True)
    assert sign_in(Client()) == "/account/two-factor/code/"
    if door == "page":
        administrator.post(f"/people/{pk}/reset-two-factor/", {"reason": "Seen in person"})
    else:
        call_command("unlock", "Clerk@example.com", reason="Seen in person", stdout=io.StringIO())
    assert sign_in(Client()) == "/"
    assert [each.get("/api/v1/me/").status_code for each in (phone, program, administrator)] == [
        401,
        401,
        200,
    ]
    by = "resa" if door == "page" else "Operator"
    assert trail() == [(by, "reset two-factor sign-in of", {"reason": "Seen in person", "tokens_revoked": 1})]
    deliver_waiting()
    assert [message.to for message in mailoutbox] == [["clerk@example.com"]]


def test_an_administrator_resets_only_another_person_who_acts_for_nobody_else():
    def reset(row, by):
        membership(by, f"head-{by}", administrator=True)
        act("people/reset-two-factor", row.pk, by=by, person=f"head-{by}", reason="Lost")

    row = clerk(with_phone=True)
    with pytest.raises(NotFound):
        reset(row, "RESB")
    with pytest.raises(NotAllowed, match="your own"):
        reset(membership("RESA", "head-RESA", administrator=True), "RESA")
    membership("DU1", "clerk")
    with pytest.raises(NotAllowed, match="another organisation"):
        reset(row, "RESA")
    assert Authenticator.objects.count() == 2
    reset(row, "CRB")
    with pytest.raises(Refusal, match="has not set up"):
        reset(row, "CRB")
