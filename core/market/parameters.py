"""Rule parameters as dated values with citations."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation

from core.market.refusals import Refusal

MOST_DAYS = 3660


class UnknownParameter(Refusal):
    """No app declares the parameter. There are no defaults in code."""


@dataclass(frozen=True)
class DatedValue:
    text: str
    citation: str
    start_date: date | None = None
    is_assumed: bool = False


@dataclass(frozen=True)
class Parameter:
    key: str
    title: str
    unit: str
    # "count", "decimal" or "choice".
    kind: str
    choices: tuple[str, ...]
    # Oldest first; the first has no start date.
    values: tuple[DatedValue, ...]

    def on(self, day: date) -> DatedValue:
        return [value for value in self.values if (value.start_date or date.min) <= day][-1]

    def check(self, text: str) -> str:
        """The value as it is kept. Raises ValueError if the parameter cannot take it."""
        if self.kind == "choice":
            if text.lower() not in self.choices:
                raise ValueError(f"“{text}” is not one of: {', '.join(self.choices)}.")
            return text.lower()
        if self.kind == "count":
            if not (text.isascii() and text.isdigit() and int(text) <= MOST_DAYS):
                raise ValueError(f"“{text}” is not a whole number of {self.unit} from 0 to {MOST_DAYS:,}.")
            return str(int(text))
        try:
            if 0 <= Decimal(text) < 10**12 and "e" not in text.lower():
                return f"{Decimal(text):f}"
        except InvalidOperation:
            pass
        raise ValueError(f"“{text}” is not a plain number of {self.unit}, zero or more.")


@dataclass(frozen=True)
class InForce:
    """The parameters as they stand on one day."""

    parameters: Mapping[str, Parameter]
    day: date

    def value(self, key: str) -> DatedValue:
        if key not in self.parameters:
            raise UnknownParameter(f"There is no rule parameter “{key}”.")
        return self.parameters[key].on(self.day)

    def count(self, key: str) -> int:
        return int(self.value(key).text)

    def decimal(self, key: str) -> Decimal:
        return Decimal(self.value(key).text)

    def choice(self, key: str) -> str:
        return self.value(key).text
