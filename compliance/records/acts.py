"""What the acts of several records share."""

from dataclasses import replace
from functools import partial

from django import forms

from core.catalogue import Act, Record, register
from core.catalogue.record import Subject
from core.forms import Form

OFFICE, PROVIDER, MARKET = "reserves.enforce", "reserves.provide", "reserves.operate-market"
documents_field = partial(
    forms.FileField, label="Supporting documents", help_text="One file. Put several in a ZIP."
)


def asking(**fields: forms.Field) -> type[Form]:
    """A form of these fields, in this order."""
    return type("Answers", (Form,), fields)


def register_acts(record: Record[Subject], subject: str, *acts: Act[Subject]) -> None:
    """`subject` is the argument in which their operations take the record's row."""
    for act in acts:
        register(replace(act, record=record, subject=subject))
