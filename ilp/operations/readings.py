"""De-loaded kWh: sent to the supplier, and confirmed with their allocation (ILP Agreement 8.1 and 8.2)."""

import re
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import Refusal
from core.market.time import DAY, market_date
from core.market.units import micro_kwh
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from ilp.measurement.dropped_load import counted_on, events_between
from ilp.models import Reading
from ilp.operations.allocations import allot, redeclared
from ilp.operations.compensation import refresh
from ilp.operations.faults import wrong
from ilp.papers.wording import say_kwh
from ilp.programme.messages import OTHERS, inform, owe, tell
from ilp.programme.parties import OutOfTurn, Party, begin, require_party
from ilp.rules.allocation import allocate, hourly_quantities
from ilp.rules.energy import narrowed

SHARE = re.compile(r"(?P<code>\S+)( (?P<hour>\d\d?))?", re.ASCII)


class Held(Refusal):
    """Something that the figure needs is missing."""


def _refresh(reading: Reading, rulebook: Rulebook, now: datetime) -> None:
    agreement = reading.site.agreement
    refresh(agreement, agreement.period_of(reading.date), rulebook, now)


@transaction.atomic
def send(*, actor: Actor, reading: Reading, now: datetime) -> None:
    """As the meter data now stands. From here the figure never changes."""
    begin(actor, "ilp.administer", reading)
    site = reading.site
    rulebook = Rulebook.load()
    today = market_date(now)
    require_party(actor, site.agreement, Party.ADMINISTRATOR)
    _refresh(reading, rulebook, now)
    if not Reading.objects.filter(pk=reading.pk, sent_at=None).exists():
        raise OutOfTurn("The supplier already has this day's figure.")
    reading.refresh_from_db()
    if reading.kwh is None:
        raise Held(" ".join(reading.holds), remedy="Send it once that is mended.")
    for earlier in site.readings.filter(date=reading.date, sent_at__isnull=False, confirmed_at=None):
        _replace(earlier, now)
    reading.sent_at = now
    reading.save()
    deadlines.meet(reading, now=now)
    details = {"kwh": say_kwh(reading.kwh)}
    audit.record(actor=actor, action="sent the de-loaded kWh of", subject=reading, now=now, details=details)
    same_day = Reading.objects.filter(
        site__agreement=site.agreement, date=reading.date, sent_at__isnull=False
    )
    total = sum(row.kwh or 0 for row in same_day.order_by("site", "-version").distinct("site"))
    title = f"{reading}: {say_kwh(reading.kwh)} de-loaded"
    body = f"The total sent for the agreement on that day is {say_kwh(total)}. The supplier checks it with the customer."
    tell(site.agreement, OTHERS, subject=reading, kind="ilp.reading.sent", title=title, body=body, now=now)
    task = "Confirm the de-loaded kWh, with the allocation to generators"
    due = Due.on(today + DAY * rulebook.on(today).count("ilp.confirmation_due"))
    owe(site.agreement, Party.SUPPLIER, "ilp.confirmation", reading, task, "ILP Agreement 8.2", due, now)


def _replace(reading: Reading, now: datetime) -> None:
    reading.is_replaced = True
    reading.save(update_fields=["is_replaced"])
    for subject in (reading, *reading.allocations.all()):
        deadlines.drop(subject, now=now)


def _shares(given: Mapping[str, str], hours: list[int]) -> dict[int, dict[str, Decimal]]:
    """By hour ending. An hour that has lines of its own takes none of the day's."""
    lines: dict[int | None, dict[str, Decimal]] = {}
    for name, text in given.items():
        match = SHARE.fullmatch(name)
        share = text.removesuffix("%").strip()
        if not match or not re.fullmatch(r"\d{1,3}(\.\d{1,6})?", share, re.ASCII):
            said = f"“{name}={text}” is not a generator's code and its percentage, such as AGOS=60."
            raise wrong("generators", said)
        hour = int(match["hour"]) if match["hour"] else None
        if hour is not None and hour not in hours:
            raise wrong("generators", f"Nothing was de-loaded in the hour ending {hour}.")
        lines.setdefault(hour, {})[match["code"].upper()] = Decimal(share)
    shares = {hour: lines.get(hour) or lines.get(None, {}) for hour in hours}
    for hour, of_hour in shares.items():
        if sum(of_hour.values()) != 100:
            said = f"The shares of the hour ending {hour} add up to {sum(of_hour.values())}, not 100."
            raise wrong("generators", said)
    return shares


@transaction.atomic
def confirm(
    *,
    actor: Actor,
    reading: Reading,
    generators: Mapping[str, str],
    kwh: Decimal | None = None,
    note: str = "",
    now: datetime,
) -> None:
    begin(actor, "ilp.act", reading)
    agreement = reading.site.agreement
    rulebook = Rulebook.load()
    require_party(actor, agreement, Party.SUPPLIER)
    if reading.status != "to confirm" or reading.kwh is None:
        raise OutOfTurn(f"This figure does not wait for confirmation: its status is “{reading.status}”.")
    hours = reading.deloaded_hours
    events = events_between(reading.site, reading.date, reading.date)
    if narrowed(hours, counted_on(reading.date, events)) != hours:
        said = "Some of this time has since been withdrawn, or lost to load dropping."
        raise OutOfTurn(said, remedy="Wait for the corrected figure.")
    confirmed = reading.kwh if kwh is None else micro_kwh(kwh)
    if confirmed > reading.kwh:
        said = f"The meter shows {say_kwh(reading.kwh)}. To claim more, raise a dispute (ILP Agreement 9)."
        raise wrong("kwh", said)
    if confirmed != reading.kwh and not note:
        raise wrong("note", "Say why you confirm less than was metered.")
    allocated = allocate(hours, confirmed, _shares(generators, list(hourly_quantities(hours, confirmed))))
    # A generator that re-declared an earlier version, and has no part now, must take that back.
    allocated = {row.generator.code: {} for row in redeclared(reading)} | allocated
    for earlier in reading.site.readings.filter(date=reading.date, version__lt=reading.version):
        _replace(earlier, now)
    reading.confirmed_kwh, reading.confirmed_at, reading.note = confirmed, now, note
    reading.save()
    deadlines.meet(reading, now=now)
    details = {"kwh": say_kwh(confirmed)}
    audit.record(actor=actor, action="confirmed", subject=reading, now=now, details=details)
    for code, intervals in allocated.items():
        allot(reading, code, intervals, rulebook, now)
    title = f"{reading}: {say_kwh(confirmed)} confirmed"
    body = f"It is allocated to {', '.join(allocated) or 'no generator'}. {note}".strip()
    inform(reading, [Party.ADMINISTRATOR], "ilp.reading.confirmed", title, body, now)
    _refresh(reading, rulebook, now)
