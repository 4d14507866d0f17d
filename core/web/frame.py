"""What every page shows around its content: who is acting, and where they can go."""

from functools import lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.http import HttpRequest

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.administration import queries
from core.models import Organisation
from core.web.guard import PUBLIC, memberships_of, right_at, session_actor

# With Home, Inbox and All reports, the main menu has twelve links at most.
MOST_PLACES = 9
INBOX_TABS = {"/inbox/": "To answer", "/notices/": "History", "/deadlines/": "Deadlines"}


class Link(NamedTuple):
    label: str
    url: str
    icon: str = ""
    tabs: tuple["Link", ...] = ()


def frame(request: HttpRequest) -> dict[str, object]:
    if not hasattr(request, "user"):
        return {}
    actor = session_actor(request, Channel.PAGE)
    links = main_links(actor.roles, actor.rights) if actor else ()
    here = _here(links, request.path)
    is_tab = here and len(here.tabs) > 1 and any(tab.url == request.path for tab in here.tabs)
    return {
        "actor": actor,
        "other_memberships": memberships_of(request)[1:],
        "main_links": links,
        "here": here,
        "tabs": here.tabs if here and is_tab else (),
        "new_notices": _new_notices(actor) if actor else 0,
        "is_demo": settings.DEMO,
    }


def _new_notices(actor: Actor) -> int:
    with connection.cursor() as cursor:
        cursor.execute(*_counting(actor.organisation.pk, tuple(actor.organisation.roles), actor.roles))
        return len(cursor.fetchall())


@lru_cache(maxsize=2000)
def _counting(organisation: int, held: tuple[str, ...], roles: frozenset[str]) -> tuple[str, Any]:
    """Every page runs it, and building it takes longer than running it. The menu shows no count above 99."""
    reader = Actor(Organisation(pk=organisation, roles=list(held)), roles, Channel.PAGE)
    return queries.asked_of(reader).values_list("notice").distinct()[:100].query.sql_with_params()


def _open_to(rights: frozenset[str], labels: dict[str, str]) -> tuple[Link, ...]:
    return tuple(Link(label, url) for url, label in labels.items() if right_at(url) in {*rights, PUBLIC})


@lru_cache(maxsize=500)
def main_links(roles: frozenset[str], rights: frozenset[str]) -> tuple[Link, ...]:
    places = [
        Link(place.name, tabs[0].url, place.icon, tabs)
        for place in catalogue.places().values()
        if not roles.isdisjoint(place.roles) and (tabs := _open_to(rights, dict(place.tabs)))
    ]
    return (
        Link("Home", "/", "home"),
        Link("Inbox", "/inbox/", "inbox", _open_to(rights, INBOX_TABS)),
        *places[:MOST_PLACES],
        Link("All reports", "/reports/", "grid"),
    )


def _here(links: tuple[Link, ...], path: str) -> Link | None:
    """The place whose tab is the longest beginning of the path."""
    starts = [(tab.url, link) for link in links for tab in link.tabs or (link,)]
    fitting = [(url, link) for url, link in starts if path == url or (url != "/" and path.startswith(url))]
    return max(fitting, key=lambda each: len(each[0]))[1] if fitting else None
