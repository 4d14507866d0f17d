"""What every page shows around its content: who is acting, and where they can go."""

from functools import lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.administration import queries
from core.models import Deadline
from core.storage.prepared import prepared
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
        "new_notices": len(_new_notices(actor)) if actor else 0,
        "is_demo": settings.DEMO,
    }


@prepared
def _new_notices(actor: Actor) -> QuerySet[Deadline, Any]:
    """The menu shows no count above 99."""
    return queries.asked_of(actor).values_list("notice").distinct()[:100]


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
