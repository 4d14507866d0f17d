"""What a job's page shows of a register's file: how many rows come to what, and the first of each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache

from core.market.outcome import Outcome, RowResult
from core.market.refusals import Finding, Level
from core.registers.mends import FileRow
from core.tables.cells import storable

FAULTY, UNTRIED = "faulty", "untried"
# Each faulty row has a field for every cell, and a form may have a thousand.
SHOWN, LONGEST_CELL = 20, 1000


def review_of(
    rows: Sequence[FileRow], outcome: Outcome | None, faults: Sequence[Finding], mends: Sequence[Finding]
) -> dict[str, object]:
    """`faults` number all the rows, and `outcome` only those that have none."""
    said: dict[int, list[Finding]] = defaultdict(list)
    for fault in faults:
        if fault.entry is not None:
            said[fault.entry].append(fault)
    sound = [at for at in range(len(rows)) if at not in said]
    results = dict.fromkeys(said, FAULTY) | dict.fromkeys(sound, RowResult.ACCEPTED if outcome else UNTRIED)
    if outcome:
        results |= {sound[row.entry]: row.result for row in outcome.rows if row.entry is not None}
        for note in outcome.findings:
            if note.level == Level.NOTE and note.entry is not None:
                said[sound[note.entry]].append(note)

    @cache
    def values_of(field: str) -> Counter[str]:
        return Counter(row.cells.get(field, "") for row in rows)

    counts, shown = Counter[str](), []
    for at, row in enumerate(rows):
        counts[results[at]] += 1
        if counts[results[at]] <= SHOWN:
            wrong = [fault.column for fault in said[at] if results[at] == FAULTY and fault.column]
            shown.append(
                {
                    "file": row.table.name,
                    "line": row.line,
                    "result": results[at],
                    "is_misshapen": row.misshapen is not None,
                    "cells": {name: storable(text[:LONGEST_CELL]) for name, text in row.cells.items()},
                    "said": [(each.column, storable(each.message)) for each in said[at]],
                    "alike": {name: values_of(name)[row.cells.get(name, "")] for name in wrong},
                }
            )
    return {
        "counts": counts,
        "rows": shown,
        "mends": [storable(str(note)) for note in mends],
        "unplaced": [storable(str(fault)) for fault in faults if fault.entry is None][:SHOWN],
        "effects": [
            {name: value if value is None else str(value) for name, value in asdict(effect).items()}
            for effect in (outcome.effects if outcome and not faults else ())
        ],
    }
