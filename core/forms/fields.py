"""Fields that read a value as people and files write it."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, TypedDict, TypeVar, Unpack

from django import forms
from django.core.exceptions import ValidationError

from core.market.time import FIRST_YEAR, LAST_YEAR, BillingPeriod
from core.market.units import plain
from core.tables.cells import clean_code, clean_text, parse_yes_no, quoted
from core.tables.dates import parse_moment, parse_time

Choice = TypeVar("Choice")


class Options(TypedDict, total=False):
    """What the portal's fields pass on to Django's."""

    required: bool
    label: str | None
    help_text: str
    initial: object
    widget: forms.Widget
    validators: Sequence[Callable[..., None]]
    error_messages: dict[str, str]


class NumberOptions(Options, total=False):
    max_value: int | Decimal


class TextField(forms.CharField):
    def __init__(self, *, max_length: int = 200, **options: Unpack[Options]) -> None:
        super().__init__(max_length=max_length, **options)

    def to_python(self, value: object) -> str:
        return clean_text(super().to_python(value) or "")


class CodeField(TextField):
    """A participant's code or a SEIN, kept in capitals."""

    PATTERN = re.compile(r"[A-Z0-9][A-Z0-9_./&+#()-]*")
    LONGEST = 32

    def __init__(self, *, max_length: int = LONGEST, **options: Unpack[Options]) -> None:
        super().__init__(max_length=max_length, **options)

    def to_python(self, value: object) -> str:
        code = clean_code(super().to_python(value))
        if code and not self.PATTERN.fullmatch(code):
            raise ValidationError(f"{quoted(code)} is not a code: use letters and digits, with no spaces.")
        return code


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def __init__(self, **options: Unpack[Options]) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **options)
        self.error_messages["invalid"] = "Write the date as YYYY-MM-DD."

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and not FIRST_YEAR <= value.year <= LAST_YEAR:
            raise ValidationError(f"{value} is not a date between {FIRST_YEAR} and {LAST_YEAR}.")


class TimeField(forms.TimeField):
    """A time of day in market time, to the minute."""

    widget = forms.TimeInput(attrs={"type": "time"}, format="%H:%M")

    def to_python(self, value: object) -> time | None:
        if value in self.empty_values:
            return None
        try:
            seconds, offset = parse_time(str(value))
        except ValueError as problem:
            raise ValidationError(str(problem)) from problem
        if offset is not None or seconds % 60 or seconds >= 24 * 3600:
            raise ValidationError("Write a time from 00:00 to 23:59, in Philippine time.")
        return time(*divmod(seconds // 60, 60))


class MomentField(forms.DateTimeField):
    """In market time, unless the text has its own zone. A bare date is its 00:00."""

    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def to_python(self, value: object) -> datetime | None:
        if isinstance(value, datetime):
            return value
        try:
            return None if value in self.empty_values else parse_moment(str(value), None)
        except ValueError as problem:
            raise ValidationError(str(problem)) from problem


class SinceField(MomentField):
    """A part of a second is dropped, since rounding it up would miss what happened within it."""

    def to_python(self, value: object) -> datetime | None:
        return super().to_python(
            re.sub(r"(:\d\d:\d\d)\.\d+", r"\1", value) if isinstance(value, str) else value
        )


class NumberField(forms.DecimalField):
    """By default not negative, and with up to six decimals."""

    def __init__(
        self,
        *,
        min_value: int | Decimal | None = 0,
        max_digits: int = 18,
        decimal_places: int = 6,
        **options: Unpack[NumberOptions],
    ) -> None:
        super().__init__(min_value=min_value, max_digits=max_digits, decimal_places=decimal_places, **options)

    def to_python(self, value: object) -> Any:
        number = super().to_python(value)
        # Trailing zeros are no decimals too many.
        return (
            Decimal(plain(number))
            if number is not None and number.is_finite() and abs(number.adjusted()) < 40
            else number
        )


class LongTextField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 4})

    def __init__(self, *, max_length: int = 4000, **options: Unpack[Options]) -> None:
        super().__init__(max_length=max_length, **options)

    def to_python(self, value: object) -> str:
        return "\n".join(map(clean_text, (super().to_python(value) or "").splitlines())).strip()


class PeriodField(forms.Field):
    widget = forms.TextInput(attrs={"type": "month", "placeholder": "YYYY-MM"})

    def __init__(self, *, label: str = "Billing period", **options: Any) -> None:
        options.setdefault("help_text", "YYYY-MM: from the 26th of the month before to the 25th.")
        super().__init__(label=label, **options)

    def to_python(self, value: object) -> BillingPeriod | None:
        try:
            return None if value in self.empty_values else BillingPeriod.parse(str(value))
        except ValueError as problem:
            raise ValidationError(str(problem)) from problem


class ChoiceField(forms.ChoiceField):
    """Takes a choice in any letter case."""

    def __init__(
        self, choices: Mapping[Choice, object], *, blank: str = "Choose", **options: Unpack[Options]
    ) -> None:
        self.values = [str(value) for value in choices]
        super().__init__(choices=[("", blank), *choices.items()], **options)

    def to_python(self, value: object) -> str:
        text = re.sub(r"\.0*$", "", clean_code(super().to_python(value) or ""))
        known = {value.upper(): value for value in self.values}
        if text and text not in known:
            raise ValidationError(f"{quoted(str(value))} is not one of: {', '.join(self.values)}.")
        return known.get(text, "")


class ManyChoicesField(forms.MultipleChoiceField):
    """In a file, the choices stand in one cell, separated by spaces."""

    widget = forms.CheckboxSelectMultiple
    takes_list = True

    def __init__(self, choices: Mapping[Choice, object], **options: Unpack[Options]) -> None:
        self.one = ChoiceField(choices)
        super().__init__(choices=list(choices.items()), **options)

    def to_python(self, value: object) -> list[str]:
        text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        chosen = {self.one.to_python(word) for word in re.split(r"[\s,;/]+", text)}
        return [value for value in self.one.values if value in chosen]


class YesNoField(forms.Field):
    def __init__(self, **options: Unpack[Options]) -> None:
        options["widget"] = forms.Select(choices=[("", "Choose"), ("yes", "Yes"), ("no", "No")])
        super().__init__(**options)

    def to_python(self, value: object) -> bool | None:
        try:
            return None if value in self.empty_values else parse_yes_no(str(value))
        except ValueError as problem:
            raise ValidationError(str(problem)) from problem

    def prepare_value(self, value: object) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value


class _Checkbox(forms.CheckboxInput):
    def value_from_datadict(self, data: Mapping[str, object], files: object, name: str) -> Any:
        # Django's own takes "no" and "0" for a tick.
        given = str(data.get(name) or "no")
        try:
            return given == "on" or parse_yes_no(given)
        except ValueError:
            return given


class Flag(forms.BooleanField):
    widget = _Checkbox

    def __init__(self, *, required: bool = False, **options: Any) -> None:
        super().__init__(required=required, **options)

    def to_python(self, value: object) -> bool:
        if isinstance(value, str):
            raise ValidationError(f"{quoted(value)} is neither yes nor no.")
        return bool(value)


class CountField(forms.IntegerField):
    def __init__(self, *, min_value: int = 1, max_value: int = 2**63 - 1, **options: Unpack[Options]) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **options)


class PairsField(forms.Field):
    """`name=value` pairs: one on each line, or one for each use of a command's option."""

    widget = forms.Textarea(attrs={"rows": 3})
    takes_list = True
    metavar = "FIELD=NAME"

    def to_python(self, value: object) -> dict[str, str]:
        lines = "\n".join(map(str, value)) if isinstance(value, list) else str(value or "")
        pairs: dict[str, str] = {}
        for line in filter(str.strip, lines.splitlines()):
            name, _, text = (clean_text(part) for part in line.partition("="))
            if not name or not text:
                raise ValidationError(f"{quoted(line)} is not of the form name=value.")
            if pairs.setdefault(name.lower(), text) != text:
                raise ValidationError(f"{name} is given twice.")
        return pairs
