"""A telemetry file's samples. One that cannot be trusted is absent, and counted."""

from collections import Counter
from datetime import datetime

import numpy as np

from compliance.intake.reader import Cells
from compliance.rules.grid import ABSENT, INTERVAL, Mask, ticks
from compliance.rules.samples import Standards
from core.market.refusals import Finding, Level, counted
from core.tables.cells import clean_code, parse_yes_no
from metering.intake.spool import Columns

UNKNOWN = -1
_STATES = {"ON": 1, "ONLINE": 1, "CLOSED": 1, "OFF": 0, "OFFLINE": 0, "OPEN": 0}
# 192 is the OPC standard's code.
_GOOD = ("G", "OK", "VALID", "NORMAL", "192")


def _state(text: str) -> int:
    word = clean_code(text).removesuffix(".0")
    try:
        return int(parse_yes_no(word))
    except ValueError:
        return _STATES.get(word.replace("-", "").replace(" ", ""), UNKNOWN)


def _quality(text: str) -> int:
    word = clean_code(text)
    return int(word in _GOOD or word.startswith("GOOD")) if word else UNKNOWN


class SampleReader:
    """An absent sample has the frequency ABSENT."""

    def __init__(self, standards: Standards, now: datetime) -> None:
        self.absent: Counter[str] = Counter()
        self._first: dict[str, Finding] = {}
        # The sender's clock may run a little ahead.
        self.standards, self._latest = standards, ticks(now) + INTERVAL

    def columns_of(self, cells: Cells) -> Columns:
        cells.refuse(cells.time_column, cells.time > self._latest, "is in the future.")
        hz, mw = cells.readings("frequency_hz"), cells.readings("mw")
        online, quality = cells.words("online", _state), cells.words("quality", _quality)
        causes: dict[str, Mask] = {
            # A column that is left empty says nothing.
            "not of good quality": (quality < 1) & (quality.max() > UNKNOWN),
            "blank or unreadable": (hz == ABSENT) | (mw == ABSENT) | (online == UNKNOWN),
            "of an impossible frequency": ~self.standards.is_plausible(hz),
        }
        is_absent = np.zeros(len(hz), bool)
        for cause, rows in causes.items():
            if (new := rows & ~is_absent & ~cells.passed_over).any():
                self.absent[cause] += int(new.sum())
                self._first.setdefault(
                    cause, cells.table.finding(int(cells.batch.lines[new.argmax()]), "", "")
                )
                is_absent |= new
        hz[is_absent] = ABSENT
        return {"hz": hz, "mw": mw, "desired": cells.readings("desired_mw"), "online": online > 0}

    def warnings(self) -> list[Finding]:
        return [
            Finding(
                f"{counted(count, 'sample')} {cause}, and so absent. The first is on this line.",
                Level.WARNING,
                file=self._first[cause].file,
                line=self._first[cause].line,
            )
            for cause, count in self.absent.items()
        ]
