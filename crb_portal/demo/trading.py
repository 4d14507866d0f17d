"""Prices and bilateral contracts."""

from datetime import datetime

import numpy as np

from core.market.time import interval_end, write_moment
from crb_portal.demo.doing import morning_of, send_rows, send_text
from crb_portal.demo.loads import HOURS
from crb_portal.demo.logins import acting
from crb_portal.demo.retail import periods
from settlement.operations import contracts


def load_prices(now: datetime) -> None:
    period, rows = periods(now)[1], []
    shape = np.interp(HOURS, [0, 5, 11, 14, 17, 19, 24], [3300, 2700, 4100, 5200, 4600, 6400, 3300])
    for day in period.dates:
        random = np.random.default_rng(day.toordinal())
        prices = shape * random.normal(1, 0.12) * random.normal(1, 0.03, len(shape))
        rows += [
            {
                "TIME_INTERVAL": write_moment(interval_end(day, at)),
                "REGION_NAME": "SYSTEM",
                "LWAP": f"{price:.4f}",
            }
            for at, price in enumerate(prices)
        ]
    send_rows(acting("operator"), "energy-prices", rows, morning_of(period.shifted(1).first_date))


def load_contracts(now: datetime) -> None:
    period = periods(now)[1]
    then = morning_of(period.shifted(1).first_date)
    for buyer, mwh in (("ARAW", "2.8"), ("HANGIN", "3")):
        lines = [
            f"01AGOS_G01,{buyer},01DEMO_T1L1,{day} {hour:02}:00,{mwh}"
            for day in period.dates
            for hour in range(1, 25)
        ]
        text = "\n".join(["Interval,Hourly", "Selling MTN,Billing ID,Reference MTN,Date,BCQ", *lines])
        send_text(acting("generator"), "contract-quantities", f"{buyer.lower()}-{period}.csv", text, then)
    contracts.confirm(actor=acting("supplier"), period=period, now=then)
    rival, reason = acting("rival"), "We nominated 2.4 MWh an hour for this day, not 3."
    day_wrong = contracts.waiting(rival, period).get(date=period.dates[9])
    contracts.object_to(actor=rival, declaration=day_wrong, reason=reason, now=then)


def load_trading(now: datetime) -> None:
    load_prices(now)
    load_contracts(now)
