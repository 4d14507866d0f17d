import re

import pytest
from django.test import Client

from core.models import ApiToken
from tests.market import api, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_token_is_shown_once_works_until_revoked_and_cannot_make_another():
    pages = signed_in("RESA")
    token = re.search(r"crb_\w+", pages.post("/tokens/new/", {"name": "Billing", "days": 30}).text)[0]
    program = Client(headers={"Authorization": f"Bearer {token}"})
    assert token not in pages.get("/tokens/").text
    assert program.get("/api/v1/me/").json()["roles"] == ["RES"]
    assert program.post("/api/v1/tokens/new/", {"name": "More", "days": 1}).status_code == 403
    pages.post(f"/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert program.get("/api/v1/me/").status_code == 401


def test_a_token_expires(clock):
    clock("2026-06-01 10:00")
    program = api("RESA")
    clock("2027-06-03 10:00")
    assert program.get("/api/v1/me/").status_code == 401


def test_a_read_only_token_changes_nothing():
    program = api(read_only=True)
    assert program.get("/api/v1/meters/").status_code == 200
    assert program.post("/api/v1/run/approve/", {"period": "2026-06"}).status_code == 403
