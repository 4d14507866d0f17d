"""Loads the demonstration market, dated relative to today."""

import signal
from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime

from django.core.cache import cache
from django.db import transaction

from core.jobs.second_process import can_fork, forked
from core.jobs.sweeper import run_sweeps
from core.models import Membership
from core.storage.locks import lock_until_commit
from crb_portal.demo import corrections, ilp, rehearsal, reserves, retail, switching, trading

Stages = dict[str, Callable[[datetime], None]]
Tell = Callable[[str], None]

LOGINS = (*retail.LOGINS, *reserves.LOGINS)
# All that locks what both of the next two chapters need.
OPENING: Stages = {
    "Registering participants, customers and meters": retail.load_registry,
    **reserves.REGISTERING,
    "Loading prices": trading.load_prices,
}
CHAPTERS: dict[str, Stages] = {
    "retail": {
        "Settling two billing periods": retail.load_settled_periods,
        "Receiving this period's readings": retail.load_current_period,
        "Declaring contracts": trading.load_contracts,
        "Filing switch requests": switching.load_requests,
        "Opening the other retail cases": switching.load_other_cases,
        **ilp.STAGES,
    },
    "reserves": reserves.ENFORCING,
    "ending": {
        "Rehearsing a change of the rules": rehearsal.load_rehearsal,
        "Correcting the registers": corrections.load_corrections,
        "Sending reminders": run_sweeps,
    },
}
STAGES = OPENING | {name: load for stages in CHAPTERS.values() for name, load in stages.items()}


def load_market(*, now: datetime, tell: Tell) -> None:
    """Only once. Each chapter is stored whole, and a load that was cut short goes on with those that it lacks.

    A second process takes the reserves. This one comes to them after the retail market, and finds them done.
    """

    def load(*chapters: str) -> None:
        _open(now, tell)
        for chapter in chapters:
            _load_if_owed(chapter, tell)

    with forked(lambda: load("reserves"), stop=signal.SIGKILL) if can_fork() else nullcontext():
        load(*CHAPTERS)


@transaction.atomic
def _open(now: datetime, tell: Tell) -> None:
    lock_until_commit("demo")
    if not Membership.objects.exists():
        _load(OPENING, now, tell)
        # The cache is a table, so these commit with the stages.
        cache.set_many({f"demo:{chapter}": now for chapter in CHAPTERS}, None)


@transaction.atomic
def _load_if_owed(chapter: str, tell: Tell) -> None:
    lock_until_commit(key := f"demo:{chapter}")
    if now := cache.get(key):
        _load(CHAPTERS[chapter], now, tell)
        cache.delete(key)


def _load(stages: Stages, now: datetime, tell: Tell) -> None:
    for stage, load in stages.items():
        tell(f"{stage}...")
        load(now)
