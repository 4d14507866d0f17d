"""Columns and arguments that several of the programme's lists have."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Protocol

from django.utils import timezone

from core.catalogue import Column
from core.catalogue.rows import Row
from core.forms import Form, PeriodField
from ilp.models import Activation, Alert, Call

TONES = {
    **dict.fromkeys(
        ("agreed", "confirmed", "activated", "de-loading", "re-declared", "finished", "call"), "good"
    ),
    **dict.fromkeys(
        ("proposed", "expected", "calling", "notified", "received", "computed", "dry run"), "busy"
    ),
    **dict.fromkeys(("to send", "to confirm", "to re-declare", "to sign", "to pay", "to receipt"), "busy"),
    **dict.fromkeys(("yellow", "not signed", "provisional", "to adjust", "under way", "no answer"), "warn"),
    **dict.fromkeys(("red", "declined", "held", "disputed", "with the ERC"), "bad"),
}


class AnyPeriod(Form):
    period = PeriodField(required=False)


class HasPage(Protocol):
    def get_absolute_url(self) -> str: ...


class HasStatus(Protocol):
    @property
    def status(self) -> str: ...


def own_page(row: HasPage) -> str:
    return row.get_absolute_url()


def page_of(path: str) -> Callable[[object], str]:
    found = attrgetter(path.replace("__", "."))
    return lambda row: own_page(found(row))


def code_of(name: str, label: str, path: str) -> Column:
    """A facility or an agreement, linked to its page."""
    return Column(name, label, "code", f"{path}__code", link=page_of(path))


def status_column(compute: Callable[[Row], str]) -> Column[Row]:
    return Column("status", "Status", "status", compute=compute, tones=TONES)


STATUS: Column[HasStatus] = status_column(lambda row: row.status)
STATUS_NOW: Column[Alert | Activation | Call] = status_column(lambda row: row.status_at(timezone.now()))
FACILITY = replace(code_of("facility", "Facility", "site"), named_by="name")
OWN_FACILITY = Column("facility", "Facility", "code", "site__code", link=own_page, named_by="name")
ADMINISTRATOR = Column("administrator", "Administrator", "code", "administrator__code")
PERIOD = Column("period", "Billing month")
