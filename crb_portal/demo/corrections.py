"""A change and a correction that are stored, and a correction that waits for the second officer."""

from dataclasses import replace
from datetime import datetime, timedelta

from core.accounts.actor import Channel
from core.market.time import DAY, market_date
from crb_portal.demo.cast import NORTH, SITE, SOUTH
from crb_portal.demo.logins import acting
from registry.imports import CUSTOMERS


def load_corrections(now: datetime) -> None:
    utility = replace(acting("utility"), channel=Channel.PAGE)
    feeder_transfer = {"grid_sein": SOUTH.sein, "change_date": market_date(now) + 20 * DAY}
    never_true = {"grid_sein": NORTH.sein, "correction_reason": "The form named the wrong feeder."}
    for hours_ago, site, entry in (
        (3, "DATA", feeder_transfer),
        (2, "SCHOOL", never_true),
        # The hotel has been settled, so this one moves published quantities.
        (1, "HOTEL", never_true),
    ):
        row = {**SITE[site].account, **entry}
        CUSTOMERS.enter(actor=utility, rows=[row], now=now - timedelta(hours=hours_ago))
