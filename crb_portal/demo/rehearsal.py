"""One proposal that bears on settlement, reserve penalties and interruptible load."""

from datetime import datetime

from core.accounts.actor import Actor
from crb_portal.demo.doing import run_job
from crb_portal.demo.retail import periods

PROPOSED = [
    "timetable.meter_correction_cutoff=17",
    "reserves.offer_penalty=1500",
    "ilp.fuel_consumption=0.30",
]


def load_rehearsal(now: datetime) -> None:
    run_job(Actor.operator(), "rehearse", now, period=str(periods(now)[0]), set=PROPOSED)
