import pytest

from tests.market import api

pytestmark = pytest.mark.usefixtures("small_market")


def test_the_api_is_throttled_for_each_person(settings, clock):
    clock("2026-06-01 10:00")
    settings.API_CALLS_A_MINUTE, program = 2, api("RESA")
    answers = [program.get("/api/v1/me/") for _ in range(3)]
    assert ([answer.status_code for answer in answers], answers[-1]["Retry-After"]) == ([200, 200, 429], "60")
    assert api("RESB").get("/api/v1/me/").status_code == 200
    clock("2026-06-01 10:01")
    assert program.get("/api/v1/me/").status_code == 200
