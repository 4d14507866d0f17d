import hmac
import re
import struct
import time
from base64 import b32decode

import pytest
from django.test import Client

from tests.market import api, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")
PASSWORD = "a long and unusual phrase"


def with_password(code):
    person = membership(code).person
    person.set_password(PASSWORD)
    person.save()
    return {"login": person.username, "password": PASSWORD}


def one_time_code(secret, steps_on=0):
    """RFC 6238."""
    digest = hmac.digest(b32decode(secret), struct.pack(">Q", int(time.time()) // 30 + steps_on), "sha1")
    at = digest[-1] & 15
    return f"{(struct.unpack('>I', digest[at : at + 4])[0] & 0x7FFFFFFF) % 10**6:06}"


def test_staff_get_nowhere_without_a_second_factor_and_then_need_it_at_each_sign_in(settings):
    settings.TWO_FACTOR_ROLES, credentials, client = ["CRB"], with_password("CRB"), Client()
    client.post("/account/sign-in/", credentials)
    assert (client.get("/customers/").url, client.get("/api/v1/customers/").status_code) == (
        "/account/two-factor/on/",
        403,
    )
    assert signed_in("RESA").get("/customers/").status_code == 200
    client.post("/account/confirm/", {"password": PASSWORD})
    secret = re.search(r'value="([A-Z2-7]{32})"', client.get("/account/two-factor/on/").text)[1]
    assert (
        client.post("/account/two-factor/on/", {"code": one_time_code(secret)}, follow=True).status_code
        == 200
    )
    assert client.get("/customers/").status_code == 200

    again = Client()
    assert again.post("/account/sign-in/", credentials).url == "/account/two-factor/code/"
    again.post("/account/two-factor/code/", {"code": "000000"})
    assert again.get("/customers/").url.startswith("/account/sign-in/")
    again.post("/account/two-factor/code/", {"code": one_time_code(secret, 1)})
    assert again.get("/customers/").status_code == 200


def test_after_five_wrong_passwords_even_the_right_one_must_wait():
    credentials = with_password("RESA")
    for _ in range(5):
        Client().post("/account/sign-in/", credentials | {"password": "wrong"})
    assert "Too many failed" in Client().post("/account/sign-in/", credentials).text


def test_pages_allow_no_inline_or_foreign_script_and_are_never_cached():
    page = signed_in().get("/")
    assert "default-src 'self'" in page["Content-Security-Policy"]
    assert ("unsafe" in page["Content-Security-Policy"], "no-store" in page["Cache-Control"]) == (False, True)


def test_a_body_over_the_limit_is_refused_before_it_is_read():
    answer = api().generic("POST", "/api/v1/imports/meter-data/", b"x", CONTENT_LENGTH=str(2**34))
    assert (answer.status_code, answer.json()["code"]) == (413, "too-large")
