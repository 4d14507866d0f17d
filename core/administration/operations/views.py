"""Keeping and dropping a view of a list."""

from datetime import datetime

from django.http import QueryDict

from core import catalogue
from core.accounts.actor import Actor, own_membership
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Finding, NotAllowed
from core.models import SavedView

NOT_KEPT = ("page", "format", "etag")


def save_view(*, actor: Actor, report: str, name: str, query: str, now: datetime) -> Outcome:
    """A second of the same name replaces the first."""
    found = catalogue.reports().get(report)
    if found is None or not actor.may(found.right):
        raise BadInput(
            "An argument is wrong.", findings=[Finding("There is no such list.", subject="report")]
        )
    member = own_membership(actor).first()
    if member is None:
        raise NotAllowed("A view is saved by a person who is signed in.")
    arguments = QueryDict(query, mutable=True)
    for key in NOT_KEPT:
        arguments.pop(key, None)
    view, _ = member.views.update_or_create(
        report=report, name=name, defaults={"query": arguments.urlencode()}
    )
    return Outcome(f"The view “{name}” is saved.", link=view.address, id=view.pk)


def remove_view(*, actor: Actor, view: SavedView, now: datetime) -> Outcome:
    view.delete()
    return Outcome(f"The view “{view.name}” is removed.", link="/views/")
