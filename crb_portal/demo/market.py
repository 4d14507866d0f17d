"""Loads the demonstration market, dated relative to today."""

from collections.abc import Callable
from datetime import datetime

from django.db import transaction

from core.jobs.sweeper import run_sweeps
from core.models import Membership
from core.storage.locks import lock_until_commit
from crb_portal.demo import corrections, ilp, rehearsal, reserves, retail, switching, trading

LOGINS = (*retail.LOGINS, *reserves.LOGINS)
STAGES: dict[str, Callable[[datetime], None]] = {
    "Registering participants, customers and meters": retail.load_registry,
    "Settling two billing periods": retail.load_settled_periods,
    "Receiving this period's readings": retail.load_current_period,
    "Loading prices and contracts": trading.load_trading,
    "Filing switch requests": switching.load_requests,
    "Opening the other retail cases": switching.load_other_cases,
    **reserves.STAGES,
    **ilp.STAGES,
    "Rehearsing a change of the rules": rehearsal.load_rehearsal,
    "Correcting the registers": corrections.load_corrections,
    "Sending reminders": run_sweeps,
}


@transaction.atomic
def load_market(*, now: datetime, tell: Callable[[str], None]) -> None:
    """All or nothing, and only once."""
    lock_until_commit("demo")
    if Membership.objects.exists():
        return
    for stage, load in STAGES.items():
        tell(f"{stage}...")
        load(now)
