"""Numbers the SEINs of an upload as they are met."""

import re
from collections.abc import Sequence
from itertools import count, filterfalse

from django.core.exceptions import ValidationError

from core.forms import CodeField
from metering.intake.readings import NO_METER

_PLAIN = re.compile(rf"[A-Z0-9][A-Z0-9_-]{{,{CodeField.LONGEST - 1}}}")
_ALL_PLAIN = re.compile(f"(?:{_PLAIN.pattern},)*+")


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

    def numbers(self, texts: Sequence[str]) -> list[int]:
        """Of different texts. Those that are plain and new, as most of a daily file's are, are taken together."""
        new = list(filterfalse(self._numbers.__contains__, texts))
        if not self._only and _ALL_PLAIN.fullmatch(",".join([*new, ""])) and "," not in "".join(new):
            self._numbers.update(zip(new, count(len(self._seins))))
            self._seins += new
            return list(map(self._numbers.__getitem__, texts))
        return list(map(self.number, texts))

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
        sein: str = text if _PLAIN.fullmatch(text) else self._field.clean(text)
        if self._only not in ("", sein):
            raise ValidationError(f"This row is for {sein}, but the meter was given as {self._only}.")
        return sein
