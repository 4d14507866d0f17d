"""Numbers the SEINs of an upload as they are met."""

from django.core.exceptions import ValidationError

from core.forms import CodeField
from metering.intake.readings import NO_METER


class Seins:
    def __init__(self, seins: list[str], only: str) -> None:
        """`seins` grows, and a SEIN's number is its place there. `only` is the meter that the sender named."""
        # Why a text stands for NO_METER.
        self.problems: dict[str, str] = {}
        self._seins, self._only = seins, only
        self._numbers: dict[str, int] = {}
        self._field = CodeField(error_messages={"required": "The SEIN is blank."})

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, text: str) -> int:
        if text not in self._numbers:
            try:
                sein = self._cleaned(text)
            except ValidationError as problem:
                self._numbers[text], self.problems[text] = NO_METER, " ".join(problem.messages)
            else:
                if sein not in self._numbers:
                    self._numbers[sein] = len(self._seins)
                    self._seins.append(sein)
                self._numbers[text] = self._numbers[sein]
        return self._numbers[text]

    def _cleaned(self, text: str) -> str:
        is_plain = text.isascii() and text.isalnum() and text.isupper() and len(text) <= CodeField.LONGEST
        sein: str = text if is_plain else self._field.clean(text)
        if self._only not in ("", sein):
            raise ValidationError(f"This row is for {sein}, but the meter was given as {self._only}.")
        return sein
