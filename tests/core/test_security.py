import hmac
import io
import json
import logging
import os
import random
import re
import struct
import time
import zipfile
from base64 import b32decode

import openpyxl
import pytest
from django.test import Client

from core.jobs.logs import JsonFormatter
from core.tables import encodings
from metering.models import MeterDay
from tests.core.test_tables import CLEAN, FORMS, zipped
from tests.market import api, attempt, day_lines, faults, june, membership, meter_file, said, signed_in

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


def test_the_api_is_throttled_for_each_person(settings, clock):
    clock("2026-06-01 10:00")
    settings.API_CALLS_A_MINUTE, program = 2, api("RESA")
    answers = [program.get("/api/v1/me/") for _ in range(3)]
    assert ([answer.status_code for answer in answers], answers[-1]["Retry-After"]) == ([200, 200, 429], "60")
    assert api("RESB").get("/api/v1/me/").status_code == 200
    clock("2026-06-01 10:01")
    assert program.get("/api/v1/me/").status_code == 200


def test_pages_allow_no_inline_or_foreign_script_and_are_never_cached():
    page = signed_in().get("/")
    assert "default-src 'self'" in page["Content-Security-Policy"]
    assert ("unsafe" in page["Content-Security-Policy"], "no-store" in page["Cache-Control"]) == (False, True)


def test_a_request_is_logged_as_json_with_its_id_and_without_a_secret_path():
    lines, logger = io.StringIO(), logging.getLogger("crb.requests")
    handler = logging.StreamHandler(lines)
    handler.setFormatter(JsonFormatter())
    logger.addHandler(handler)
    logger.setLevel("INFO")
    try:
        answer = Client().get("/join/a-secret-key/", headers={"X-Request-ID": "from-the-proxy"})
    finally:
        logger.removeHandler(handler)
        logger.setLevel("WARNING")
    line = json.loads(lines.getvalue())
    assert (line["request_id"], answer["X-Request-ID"], line["route"], line["status"]) == (
        "from-the-proxy",
        "from-the-proxy",
        "/join/<str:key>/",
        404,
    )


def test_a_body_over_the_limit_is_refused_before_it_is_read():
    answer = api().generic("POST", "/api/v1/imports/meter-data/", b"x", CONTENT_LENGTH=str(2**34))
    assert (answer.status_code, answer.json()["code"]) == (413, "too-large")


def stray_cell():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1048576"] = "x"
    workbook.save(content)
    return content.getvalue()


def squeezed(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * size)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (stray_cell, "span more than"),
        (lambda: squeezed(10**6), "unpacks to more than"),
        (lambda: zipped(**{"inner.zip": squeezed(10)}), "inside a ZIP"),
        (lambda: b"date,name,working\n" + b"x" * 50_000, "line is longer"),
        (lambda: CLEAN + "2026-08-03,More,no\n" * 9, "more than 10 rows"),
    ],
)
def test_each_limit_refuses_with_its_cause(settings, monkeypatch, content, cause):
    settings.MAX_UPLOAD_BYTES, settings.MAX_UPLOAD_ROWS = 10**5, 10
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(encodings, "LONGEST_ROW_BYTES", 10_000)
    assert cause in faults("holidays", content())[0][2]


PIECES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b"e9",
    b"9" * 30,
    b"24:00",
    b"/",
    b"\xef\xbb\xbf",
    b" ",
    b"nan",
    b"PK\x03\x04",
]


def mangled(dice, content):
    content = bytearray(content)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(content) + 1)
        content[at : at + dice.choice([0, 1, 1, 9])] = dice.choice([*PIECES, dice.randbytes(1), b""])
    return bytes(content)


@pytest.mark.parametrize("kind", ["holidays", "meter-data"])
def test_a_mangled_file_is_loaded_or_refused_whole_and_never_breaks_the_reader(kind):
    dice, readings = random.Random(7), meter_file(day_lines("M2", june(1), range(24))[20:]).encode()
    samples = (
        list(FORMS.values())
        if kind == "holidays"
        else [readings, readings.decode().encode("utf-16"), zipped(**{"a.csv": readings})]
    )
    for _ in range(int(os.environ.get("FUZZ_CASES", 120))):
        content, before = mangled(dice, dice.choice(samples)), MeterDay.objects.count()
        job = attempt(kind, content)
        assert job.status == "done" or (job.status, MeterDay.objects.count()) == ("refused", before), (
            content,
            said(job),
        )


def test_a_zip_whose_directory_points_before_its_start_is_refused():
    whole = zipped(**{"a.csv": CLEAN})
    assert "damaged" in faults("holidays", whole[:40] + whole[49:])[0][2]


def test_a_header_with_a_zero_byte_can_be_quoted_in_the_refusal():
    assert "wh?en" in faults("holidays", b"wh\0en,name,working\n2026-06-23,x,no")[0][2]
