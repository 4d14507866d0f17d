"""What the acts of several records share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django import forms

from core.accounts.actor import Actor
from core.catalogue import Act, Facts, Record, register
from core.catalogue.record import Subject
from core.forms import Form

OFFICE, PROVIDER, MARKET = "reserves.enforce", "reserves.provide", "reserves.operate-market"
documents_field = partial(
    forms.FileField, label="Supporting documents", help_text="One file. Put several in a ZIP."
)


def asking(**fields: forms.Field) -> type[Form]:
    """A form of these fields, in this order."""
    return type("Answers", (Form,), fields)


def register_acts(record: Record[Subject], subject: str, *acts: Act[Subject]) -> dict[str, Act[Subject]]:
    """`subject` is the argument in which their operations take the record's row."""
    return {act.name: register(replace(act, record=record, subject=subject)) for act in acts}


def say_facts(facts: Facts[Subject]) -> Callable[[Actor, Subject], str]:
    """For ticked rows: what the act's own page would show of each."""

    def says(actor: Actor, row: Subject) -> str:
        return "\n".join(f"{column.label}: {text}" for column in facts.columns if (text := column.text(row)))

    return says
