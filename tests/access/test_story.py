"""The demonstration market gives everyone something to do."""

import re

import pytest
from django.conf import settings
from django.test import Client

from benchmarks.demo import AWKWARD_DAYS
from core.market.time import DAY, start_of
from core.models import Person
from core.storage.rulebook import Rulebook
from crb_portal.demo.doing import morning_of
from crb_portal.demo.logins import demo_password
from crb_portal.demo.market import LOGINS
from crb_portal.demo.reserves.cast import running_period
from crb_portal.demo.retail import periods
from crb_portal.demo.tour import TOUR

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]


def client_of(username):
    client = Client()
    client.force_login(Person.objects.get(username=username))
    return client


def test_every_home_has_a_task():
    assert [each.username for each in LOGINS if not client_of(each.username).get("/").context["queue"]] == []


@pytest.mark.parametrize("day", AWKWARD_DAYS)
def test_on_any_day_the_story_lies_in_the_past_and_has_days_for_its_holes(day):
    """A whole load on each of them is too slow for the suite. `python -m benchmarks.demo --days` does that."""
    now = start_of(day)
    first, second, current = periods(now)
    assert Rulebook.load().timetable(first)["final_statement"].date < day
    assert morning_of(second.last_date + 3 * DAY) < now
    assert sum(each < day for each in current.dates) >= 4
    assert running_period(now).first_date < day


def test_each_stop_of_the_tour_signs_in_and_opens_a_page_that_has_work(monkeypatch):
    monkeypatch.setattr(settings, "DEMO", True)
    page = Client().get("/account/sign-in/").text
    assert demo_password() not in re.sub("<[^>]*>", "", page)
    buttons = re.findall(r'name="login" value="([^"]+)" formaction="([^"]+)"', page)
    for (login, action), stop in zip(buttons, TOUR, strict=True):
        typed = {"login": login, "password": demo_password()}
        opened = Client().post(f"/account/sign-in/{action}", typed, follow=True)
        assert (opened.redirect_chain[-1][0], opened.status_code) == (stop.url, 200)
        assert 'class="empty"' not in opened.text, stop.url


def test_the_real_sign_in_page_has_no_tour():
    page = Client().get("/account/sign-in/").text
    assert [text for text in ("five-minute tour", demo_password()) if text in page] == []


def test_a_request_waits_for_the_crb_with_a_refusal_overridden():
    officer = client_of("operator")
    [(request, _)] = [
        row for row in officer.get("/switches/queue/").context["to_read"] if "Bagoong" in row[0].known_as
    ]
    assert "overrides the signer" in officer.get(request.get_absolute_url()).text
