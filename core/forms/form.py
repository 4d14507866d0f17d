"""The forms that many declarations share, and checking arguments against a form."""

import codecs
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.market.refusals import BadInput, Finding
from core.market.time import BillingPeriod, market_date
from core.tables.cells import clean_text, quoted
from core.tables.measures import OFFERED_UNITS

if TYPE_CHECKING:
    from core.accounts.actor import Actor
from core.forms.fields import ChoiceField, DateField, Flag, LongTextField, PairsField, PeriodField, TextField

# A form's values by field, each of the type that its field gives.
Arguments = Mapping[str, Any]


def today() -> date:
    return market_date(timezone.now())


def last_ended_period() -> BillingPeriod:
    return BillingPeriod.containing(today()).shifted(-1)


class Form(forms.Form):
    # The portal's own messages, not the browser's, say what is missing.
    use_required_attribute = False

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # By field: the values that a page proposes while one types, each with its name.
        self.suggestions: dict[str, Mapping[str, str]] = {}

    def fit(self, actor: "Actor", subject: Any = None) -> None:
        """Set the suggestions and initial values that depend on who asks, and about what."""

    @classmethod
    def pinned(cls, actor: "Actor", values: Arguments) -> Mapping[str, object]:
        """What "the latest" means just now, for the arguments that default to it. Later pages then name it."""
        return {}


class NoArguments(Form):
    pass


class ReasonForm(Form):
    reason = LongTextField()


class CorrectionForm(Form):
    """For an act that says a record was never true."""

    correction_reason = LongTextField(label="Reason", max_length=1000, help_text="Why the record was wrong.")


def correction_reason() -> TextField:
    """A register's last column."""
    said = "Only if the record was never true: say why. The old record stays, as what was known then."
    return TextField(required=False, max_length=1000, help_text=said)


def change_date(what: str) -> DateField:
    """A register's column, for the facts that are dated."""
    return DateField(
        required=False,
        label="Changed from",
        help_text=f"Only if {what} changed: the first day as given here.",
    )


class PeriodArguments(Form):
    period = PeriodField(initial=last_ended_period)


class ReadingOptions(Form):
    """What every import kind can be told about its file."""

    preview = Flag(
        label="Preview only", help_text="Check the file and show what would change, but store nothing."
    )
    dates = ChoiceField(
        {"dmy": "Day first", "mdy": "Month first"},
        blank="As the file shows",
        required=False,
        label="Order of dates",
        help_text="Needed only where every date could be either, such as 03/04/2026.",
    )
    decimal = ChoiceField(
        {"point": "Point", "comma": "Comma"},
        blank="As the file shows",
        required=False,
        label="Decimal mark",
        help_text="A comma is assumed only in a file separated by semicolons.",
    )
    encoding = TextField(required=False, help_text="Such as cp932. Unicode and Western files need none.")
    column = PairsField(
        required=False,
        label="Columns",
        help_text="Which header holds what, as in FIELD=HEADER. Give a column's number, as in FIELD=4, or"
        " HEADER#2 for the second of two with one name.",
    )
    unit = ChoiceField(
        {name: name for name in OFFERED_UNITS},
        blank="As usual",
        required=False,
        label="Unit of the values",
        help_text="If they are not in their fields' own.",
    )

    def clean_encoding(self) -> str:
        name: str = self.cleaned_data["encoding"]
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValidationError(f"{quoted(name)} is not an encoding.") from None
        return codecs.lookup(name).name if name else ""


def cleaned(form_class: type[forms.Form], arguments: Arguments, files: Any = None) -> dict[str, Any]:
    form = form_class(arguments, files)
    if not form.is_valid():
        findings = [
            Finding(str(message), subject="" if name == "__all__" else name)
            for name, messages in form.errors.items()
            for message in messages
        ]
        raise BadInput("An argument is missing or wrong.", findings=findings)
    return form.cleaned_data


def refuse_unknown(arguments: Iterable[str], known: Collection[str]) -> None:
    """A misspelt argument that was passed over would give a wrong answer that looks right."""
    if unknown := sorted(set(arguments) - set(known)):
        raise BadInput(
            f"There is no argument {', '.join(map(quoted, unknown))}.",
            remedy=f"The arguments are: {', '.join(known) or 'none'}.",
            findings=[Finding("There is no such argument.", subject=clean_text(name)) for name in unknown],
        )


def checked_arguments(form_class: type[forms.Form], arguments: Arguments) -> dict[str, object]:
    """The arguments that were given, checked, and spelt one way so that they can be stored and compared."""
    refuse_unknown(arguments, form_class.base_fields)
    return {name: spelt(value) for name, value in cleaned(form_class, arguments).items() if value}


def spelt(value: object) -> object:
    if isinstance(value, dict):
        return "\n".join(f"{name}={text}" for name, text in sorted(value.items()))
    return value if isinstance(value, bool | list) else str(value)
