"""Crosses every route with every role, on the demonstration market."""

import re
from collections import Counter
from contextlib import suppress
from html import unescape
from urllib.parse import urljoin

import pytest
from django.contrib import auth
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.api.guard import TokenAuthentication
from core.catalogue.rows import count_of
from core.market.refusals import NotFound
from core.market.roles import Role
from core.market.time import BillingPeriod, market_date
from core.models import Membership, Organisation, Webhook
from core.web import guard
from crb_portal.demo.market import LOGINS
from crb_portal.demo.retail import periods
from tests.access.routes import ALL, NEEDED, PUBLIC, ROLES, SHARED
from tests.market import actor, api, membership, mentions, signed_in

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


GUARDED = [route for route in routes() if route not in PUBLIC]


def listed_as(route):
    """Its own entry, or that of the report or import whose usual companion it is."""
    route = route.removeprefix("api/v1/")
    return route if route in ROLES else re.sub(r"(entry/|entries/|<int:pk>/(files/<int:file>/)?)$", "", route)


def includes(roles, role):
    return roles == ALL or role in roles.split()


def demo_actors():
    return [
        Actor.of(each, Channel.PAGE)
        for each in Membership.objects.filter(person__username__in=[login.username for login in LOGINS])
    ]


@pytest.fixture(scope="module")
def examples(demo_market, django_db_blocker):
    with django_db_blocker.unblock():
        return find_examples()


@pytest.fixture
def known_callers(monkeypatch):
    """Skips what is the same on every route: looking the caller up again, and drawing the refusal. Guards all run."""

    def remember(owner, name, key):
        look_up, known = getattr(owner, name), {}

        def once(*arguments):
            if (asked := key(arguments[-1])) not in known:
                known[asked] = look_up(*arguments)
            return known[asked]

        monkeypatch.setattr(owner, name, once)

    remember(TokenAuthentication, "authenticate", lambda request: request.headers["Authorization"])
    remember(auth, "get_user", lambda request: request.session.session_key)
    remember(guard, "memberships_of", lambda request: request.session.session_key)
    monkeypatch.setattr(guard, "refusal_page", lambda request, refusal: HttpResponse(status=refusal.status))


def find_examples():
    """For each record, a row that belongs to someone in the demonstration market, and a file of it."""
    supplier = Actor.of(Membership.objects.get(person__username="supplier"), Channel.PAGE)
    now = timezone.now()
    invitation = {"email": "new@example.com", "participant": "", "roles": [], "administrator": False}
    catalogue.acts()["people/invite/"].carry_out(actor=supplier, row=None, values=invitation, now=now)
    catalogue.acts()["tokens/new/"].carry_out(
        actor=supplier, row=None, values={"name": "x", "days": 1, "read_only": True}, now=now
    )
    Webhook.objects.create(
        membership=supplier.person.memberships.get(), url="https://example.com", created_at=now
    )
    found, actors = {}, demo_actors()
    for name, record in catalogue.records().items():
        seen = [(each, row) for each in actors if each.may(record.right) for row in record.rows(each)[:1]]
        assert seen, f"The demonstration market has no {name}."
        file = record.files_for(*seen[0]).first()
        found[name] = {"pk": seen[0][1].pk, "file": file.pk if file else 1}
    return found


def address(route, examples):
    numbers = examples.get(route.removeprefix("api/v1/").split("/")[0], {})
    return "/" + re.sub(r"<int:(\w+)>", lambda match: str(numbers[match[1]]), route)


def stranger(role):
    """An organisation with one role, and nothing to do with anyone."""
    Organisation.objects.create(code="STRANGER", name="Stranger", roles=[] if role == "admin" else [role])
    membership("STRANGER", administrator=role == "admin")
    return "STRANGER"


def test_every_route_is_listed_and_every_listed_route_exists():
    assert {listed_as(route) for route in GUARDED} == set(ROLES)
    assert set(routes()) >= PUBLIC


def test_every_act_that_belongs_to_no_record_has_a_button_on_a_list():
    buttons = {action.url for report in catalogue.reports().values() for action in report.actions}
    # These have theirs on every list, every record, the inbox and a switch's first step.
    buttons |= {
        "/switches/new/",
        "/views/new/",
        "/notes/new/",
        "/notices/choose-mail/",
        *(act.url() for name in catalogue.reports() for act in catalogue.bulk_acts_on(name)),
    }
    assert {act.url() for act in catalogue.acts().values() if not act.record} - buttons == set()


def test_no_guarded_route_answers_without_a_login(examples):
    for route in GUARDED:
        for send in (Client().get, Client().post):
            answer = send(address(route, examples))
            if route.startswith("api/"):
                assert answer.status_code == 401, route
            else:
                assert answer.url.startswith("/account/sign-in/"), route


@pytest.mark.parametrize("role", Role.values)
def test_a_role_opens_only_its_routes_and_another_partys_object_is_not_found(role, examples, known_callers):
    code = stranger(role)
    pages, program = signed_in(code), api(code)
    for turn, route in enumerate(GUARDED, Role.values.index(role)):
        client, url = program if route.startswith("api/") else pages, address(route, examples)
        name = route.removeprefix("api/v1/").split("/")[0]
        if not includes(ROLES[listed_as(route)], role):
            # One guard serves both methods, so the roles take them in turn.
            assert (client.get, client.post)[turn % 2](url).status_code == 403, route
        elif "<int:pk>" in route and role != "CRB" and not includes(SHARED.get(name, ""), role):
            assert {client.get(url).status_code, client.post(url).status_code} - {405} == {404}, route
        else:
            assert client.get(url).status_code not in (401, 403), route


def test_an_administrator_manages_only_their_own_organisation(examples):
    pages = signed_in(stranger("admin"))
    for route in (
        route for route in GUARDED if "admin" in ROLES[listed_as(route)] and not route.startswith("api/")
    ):
        assert pages.get(address(route, examples)).status_code == (404 if "<int:pk>" in route else 200), route
    assert not any(mentions(pages.get(url).text, "ARAW") for url in ("/people/", "/audit/", "/invitations/"))


def arguments_for(report, viewer):
    """What its page opens with, for each period of the demonstration market."""
    form = report.arguments_form()
    form.fit(viewer)
    usual = {field.name: str(field.initial) for field in form if field.initial is not None}
    usual |= {
        name: value
        for name, value in NEEDED.items()
        if name in form.fields and (form.fields[name].required or name == "q") and name not in usual
    }
    # In a period's first days, the demonstration's meter data is older than its live events.
    months = {*periods(timezone.now()), BillingPeriod.containing(market_date(timezone.now()))}
    return [usual | {"period": str(period)} for period in months] if "period" in form.fields else [usual]


@pytest.mark.parametrize("role", [role for role in Role.values if role != "CRB"])
def test_a_stranger_finds_no_row_of_another_party_in_any_report(role):
    viewer = actor(stranger(role))
    for name, report in catalogue.reports().items():
        if viewer.may(report.right) and not includes(SHARED.get(name, ""), role):
            for arguments in arguments_for(report, viewer):
                with suppress(NotFound):
                    assert count_of(report.select(viewer, arguments)) == 0, name


def test_the_demonstration_market_shows_something_in_every_report(examples):
    actors = demo_actors()

    def has_rows(report, viewer):
        with suppress(NotFound):
            return any(count_of(report.select(viewer, given)) for given in arguments_for(report, viewer))

    empty = [
        name
        for name, report in catalogue.reports().items()
        if not any(has_rows(report, each) for each in actors if each.may(report.right))
    ]
    assert empty == []


@pytest.fixture(scope="module")
def opened():
    """A list's orders, downloads and API route need the list's own right, so the first role to meet one opens it."""
    return set()


@pytest.mark.parametrize(
    "login", [each.username for each in LOGINS if each.username not in ("operator2", "rival")]
)
def test_every_link_that_a_role_is_shown_opens(login, opened):
    client = Client()
    client.force_login(Membership.objects.get(person__username=login).person)
    waiting, tried = [("/", "")], Counter()
    while waiting:
        url, found_on = waiting.pop()
        shape = re.sub(r"\d+|(?<==)(?!csv|xlsx)[^&]*", "", url)
        tried[shape] += 1
        if tried[shape] > (2 if re.fullmatch(r"/[\w-]+/\d+/", url) else 1) or re.search(
            r"/gesq/.*format=xlsx|sort=.*(page|format)=", url
        ):
            continue
        if re.search(r"[?&](sort|format)=", url):
            if shape in opened:
                continue
            opened.add(shape)
        page = client.get(url, follow=url.startswith("/account/"))
        assert page.status_code == 200, f"{url}, linked from {found_on}"
        if page["Content-Type"].startswith("text/html"):
            links = re.findall(r'<a [^>]*href="([^"#]+)', page.text)
            waiting += [(urljoin(url, unescape(link)), url) for link in links]
            is_page_only = url.strip("/") in ("reports", *catalogue.desks())
            if re.fullmatch(r"/[\w-]+/(\d+/)?", url) and shape not in opened and not is_page_only:
                opened.add(shape)
                assert client.get(f"/api/v1{url}").status_code in (200, 400), url
        else:
            assert page.getvalue()
