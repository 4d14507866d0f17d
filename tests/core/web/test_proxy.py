import pytest
from django.test import Client

from core.web.proxy import see_past_proxies
from tests.market import api


@pytest.mark.parametrize(
    ("proxies", "named", "caller"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "claimed, 192.0.2.1", "192.0.2.1"),
        (2, "x,192.0.2.1, 10.0.0.1", "192.0.2.1"),
    ],
)
def test_the_caller_is_the_one_that_the_outermost_proxy_heard(rf, settings, proxies, named, caller):
    settings.PROXIES = proxies
    request = rf.get("/", headers={"X-Forwarded-For": named})
    assert see_past_proxies(lambda request: request.META["REMOTE_ADDR"])(request) == caller


@pytest.mark.django_db
def test_behind_a_proxy_that_names_nobody_strangers_lock_nobody_out_and_an_accounts_limit_holds(settings):
    def is_locked_out(login):
        return "Too many" in Client().post("/account/sign-in/", {"login": login, "password": "wrong"}).text

    settings.PROXIES = 1
    assert not any(is_locked_out(f"stranger{number}") for number in range(12))
    assert [is_locked_out("clerk") for _ in range(6)] == [False] * 5 + [True]


@pytest.mark.django_db
def test_a_chunked_body_that_the_web_server_did_not_measure_is_refused_for_that():
    answer = api().generic("POST", "/api/v1/imports/holidays/", headers={"Transfer-Encoding": "chunked"})
    assert (answer.status_code, answer.json()["code"]) == (411, "length-required")
