"""What every page shows around its content: who is acting, and where they can go."""

from functools import lru_cache

from django.conf import settings
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.administration import queries
from core.web.guard import PUBLIC, memberships_of, right_at, session_actor


def frame(request: HttpRequest) -> dict[str, object]:
    if not hasattr(request, "user"):
        return {}
    actor = session_actor(request, Channel.PAGE)
    return {
        "actor": actor,
        "other_memberships": memberships_of(request)[1:],
        "menus": _menus(actor.rights, _places(request.path)) if actor else "",
        "new_notices": _new_notices(actor) if actor else 0,
        "is_demo": settings.DEMO,
    }


def _new_notices(actor: Actor) -> int:
    """The menu shows no count above 99."""
    return len(queries.inbox(actor).filter(acknowledged_at=None).order_by().values_list("pk")[:100])


def _places(path: str) -> tuple[str, ...]:
    return tuple(url for menu in catalogue.menus().values() for url in menu.links if path.startswith(url))


@lru_cache(maxsize=2000)
def _menus(rights: frozenset[str], here: tuple[str, ...]) -> SafeString:
    shown = []
    for menu in sorted(catalogue.menus().values(), key=lambda menu: menu.position):
        links = [
            {"url": url, "label": label, "is_here": url in here}
            for url, label in menu.links.items()
            if right_at(url) in {*rights, PUBLIC}
        ]
        if links:
            shown.append(
                {"name": menu.name, "links": links, "is_here": any(link["is_here"] for link in links)}
            )
    return render_to_string("components/menus.html", {"menus": shown})
