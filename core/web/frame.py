"""What every page shows around its content: who is acting, and where they can go."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from core import catalogue, queries
from core.access import Actor, Channel
from core.web.guard import may_open, memberships_of, session_actor


def frame(request: HttpRequest) -> dict[str, Any]:
    if not hasattr(request, "user"):
        return {}
    actor = session_actor(request, Channel.PAGE)
    return {
        "actor": actor,
        "other_memberships": memberships_of(request)[1:],
        "menus": _menus(actor, request.path) if actor else [],
        "new_notices": queries.inbox(actor).filter(acknowledged_at=None).order_by()[:100].count()
        if actor
        else 0,
        "is_demo": settings.DEMO,
    }


def _menus(actor: Actor, path: str) -> list[dict[str, Any]]:
    shown = []
    for menu in sorted(catalogue.menus().values(), key=lambda menu: menu.position):
        links = [
            {"url": url, "label": label, "is_here": path.startswith(url)}
            for url, label in menu.links.items()
            if may_open(actor, url)
        ]
        if links:
            shown.append(
                {"name": menu.name, "links": links, "is_here": any(link["is_here"] for link in links)}
            )
    return shown
