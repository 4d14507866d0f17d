"""Midnight in a contract file, by the rules of meter files."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np

from core.market.time import day_number
from core.tables.cells import clean_code
from core.tables.dates import SECONDS_A_DAY, Stamp, parse_moment, parse_stamp
from metering.rules.midnight import closing_midnights, opening_midnights

_SERIES = ("seller", "selling_mtn", "billing_id", "reference_mtn", "buyer_mtn")


def place_midnights(rows: Sequence[dict[str, Any]], order: str | None) -> None:
    """Respell each midnight that its neighbours show to be at the other end of its date."""
    parse, code = cache(parse_stamp), cache(clean_code)
    numbers: dict[tuple[str, ...], int] = {}
    stamped: list[tuple[int, Stamp, dict[str, Any]]] = []
    for row in rows:
        number = numbers.setdefault(tuple(code(row.get(name) or "") for name in _SERIES), len(numbers))
        # A faulty date is told of later.
        with suppress(ValueError):
            stamped.append((number, parse(row.get("date", ""), order), row))
    if not stamped:
        return
    stamped.sort(key=lambda each: each[0])
    series, days, clock = np.array(
        [(number, day_number(stamp.day), stamp.seconds or 0) for number, stamp, _ in stamped], np.int64
    ).T
    written = days * SECONDS_A_DAY + clock
    seconds = written.copy()
    seconds[opening_midnights(seconds, clock == SECONDS_A_DAY, series)] -= SECONDS_A_DAY
    seconds[closing_midnights(seconds, clock == 0, series)] += SECONDS_A_DAY
    for at in np.flatnonzero(seconds != written).tolist():
        row = stamped[at][2]
        moment = parse_moment(row["date"], order) + timedelta(seconds=int(seconds[at] - written[at]))
        row["date"] = moment.isoformat()
