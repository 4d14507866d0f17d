"""Hides known readings of public loads, and reports each estimation method's error on them.

The folder holds the files named in LOADS, as their publishers saved them: docs/performance.md has the sources.
Each goes in through the column mapping, as an unknown layout would.
"""

import argparse
import random
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from typing import Any

from benchmarks.harness import new_bench

_CAMPUS = {
    "interval_end_column": "DateTime",
    "kw_net_column": "RealPower",
    "time_zone": "America/Los_Angeles",
}
LOADS = {
    "uci_Steel_industry_data.csv": {"interval_end_column": "date", "kwh_del_column": "Usage_kWh"},
    "ucsd_GeiselLibrary.csv": _CAMPUS,
    "ucsd_MusicBuilding.csv": _CAMPUS,
    "ucsd_TradeStreetTotal.csv": _CAMPUS,
    "lbnl_test_kw.csv": {"interval_end_column": "1", "kw_del_column": "2"},
}
GAP_HOURS = (1, 6)
GAPS_EACH = 300


def _load(file: Path, sein: str) -> Any:
    from django.utils import timezone

    from core import catalogue
    from core.accounts.actor import Actor
    from core.jobs.operations import start_import
    from core.jobs.runner import run_here
    from metering.operations.mappings import map_columns
    from metering.operations.meters import register_site_meter

    actor, now, kind = Actor.operator(), timezone.now(), catalogue.import_kinds()["meter-data"]
    meter = register_site_meter(
        actor=actor,
        sein=sein,
        owner=actor.organisation,
        rmsp=actor.organisation,
        interval_minutes=15,
        now=now,
    )
    with file.open("rb") as content:
        refused = run_here(
            start_import(actor=actor, kind=kind, name=file.name, content=content, arguments={}, now=now)
        )
    choices = {"sein": sein, "stamps": "", "time_zone": "", "dates": ""} | LOADS[file.name]
    job = run_here(map_columns(actor=actor, job=refused, now=now, **choices))
    if job.status != job.Status.DONE:
        raise SystemExit("\n".join([f"{file.name}: {job.summary}", *map(str, job.findings.all()[:10])]))
    print(f"{file.name}: {job.summary}")
    return meter


def _errors(meter: Any, hours: int) -> dict[str, float]:
    """Each method's absolute error in net energy, as a share of the hidden energy, over the gaps that it could fill."""
    from core.market.time import BillingPeriod, start_of
    from core.storage.rulebook import Rulebook
    from metering.rules.estimation import METHODS, SCALE, proposals
    from metering.validation.gaps import Gap, Surroundings

    dice, dates = random.Random(1), sorted(set(meter.days.values_list("date", flat=True)))
    starts = sorted(
        start_of(dice.choice(dates)) + timedelta(minutes=15 * dice.randrange(96)) for _ in range(GAPS_EACH)
    )
    wrong, hidden, rulebook, around = (
        defaultdict[str, int](int),
        defaultdict[str, int](int),
        Rulebook.load(),
        None,
    )
    for start in starts:
        if around is None or around.period != BillingPeriod.containing(start.date()):
            around = Surroundings(BillingPeriod.containing(start.date()), rulebook)
        gap = Gap(meter, start, start + timedelta(hours=hours))
        if around.of(meter)[1][around.place(gap.start) : around.place(gap.end)].all():
            case = around.case(gap)
            delivered, received = case.main.values[:, case.places] // SCALE
            for method, values in proposals(case, list(METHODS)):
                wrong[method.label] += int(abs(values[0] - values[1] - delivered + received).sum())
                hidden[method.label] += int(abs(delivered - received).sum())
    return {
        method.label: wrong[method.label] / hidden[method.label] for method in METHODS if hidden[method.label]
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with new_bench() as bench:
        bench.crb("export", "timetable")
        with bench.django():
            meters = [_load(folder / name, f"LOAD{number}") for number, name in enumerate(LOADS)]
            for hours in GAP_HOURS:
                errors = [_errors(meter, hours) for meter in meters]
                print(f"\n| Gaps of {hours} h | {' | '.join(Path(name).stem for name in LOADS)} |")
                for method in errors[0]:
                    print(
                        f"| `{method}` | {' | '.join(f'{each[method]:.1%}' if method in each else '' for each in errors)} |"
                    )


if __name__ == "__main__":
    main()
