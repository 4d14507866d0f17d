"""Receiving a metering provider's file."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise

import numpy as np
from django.db import transaction
from django.db.models import Count, Exists, OuterRef

from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Progress, no_progress
from core.forms import Arguments, checked_arguments, cleaned
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, Offer, counted
from core.market.time import BillingPeriod, day_of_number, market_date, say_dates, write_moment
from core.market.timeline import Stretch, stretch_on
from core.models import Upload
from core.storage.locks import lock_until_commit
from core.storage.packing import Integers
from core.storage.request_cache import remembering
from core.storage.threads import one_ahead
from core.tables.dates import ORDER_OFFERS
from core.tables.layout import UnknownLayout
from metering.days.matrices import Days
from metering.days.summaries import Periods
from metering.days.versions import METER_DATA, new_delivery
from metering.intake.days import as_days, trading_days
from metering.intake.meter_file import MeterFile, read_meter_file
from metering.intake.meters import Meters
from metering.intake.options import MeterDataOptions, reads_alike
from metering.intake.readings import NO_METER, Complaints, Readings
from metering.intake.receipt import Receipt
from metering.models import METER_PROVIDER, Delivery, MeterDay, Repeat
from metering.operations import orphans
from metering.operations.mappings import with_remembered_mapping
from metering.validation import unusual_values

ONLY_CLEAN = Offer("Submit only the meters that have no fault", {"only_clean_meters": True})
RESTORE = Offer("Restore this file's values", {"restore": True})
# The timelines of the meters that have had several, by id.
Providers = Mapping[int, list[Stretch]]


@transaction.atomic
def receive_meter_data(
    *,
    actor: Actor,
    upload: Upload,
    arguments: Arguments,
    now: datetime,
    progress: Progress = no_progress,
    read: object = None,
) -> Outcome:
    """`arguments` are those of MeterDataOptions, as typed. `read` may be the file, read already."""
    actor.require("meter-data.upload")
    arguments = with_remembered_mapping(actor, upload, arguments)
    spelt, options = checked_arguments(MeterDataOptions, arguments), cleaned(MeterDataOptions, arguments)
    # A remembered mapping may have changed the options.
    if not isinstance(read, MeterFile) or read.options != options:
        read = read_meter_file(upload, options, progress)
    with closing(read) as file:
        # Taken after the parsing, so that files are read side by side and stored one after another.
        lock_until_commit(METER_DATA)
        earlier = None if options["restore"] else _same_file(actor, upload, spelt)
        if earlier and not earlier.left_out:
            return _repeated(actor, earlier)
        delivery = new_delivery(actor, upload.received_at, upload=upload, options=spelt)
        meters = Meters.named(file.complaints.seins)
        receipt = Receipt(delivery, meters)
        had = _taken_before(earlier, file.complaints.seins)
        orphaned = _store(actor, file, meters, receipt, had, progress)
        _refuse_or_leave_out(file, delivery)
        stored = set(np.flatnonzero(meters.pk).tolist()) - had - file.complaints.faulty_meters
        receipt.store_logs(file.mdef.logs(stored))
    of_orphans = orphans.report(dates_by_sein=orphaned, delivery=delivery, now=now)
    return _outcome(actor, file, receipt, of_orphans, now)


def _taken_before(earlier: Delivery | None, seins: list[str]) -> set[int]:
    """The numbers of the meters that an earlier delivery of the same file did not leave out."""
    return {number for number, sein in enumerate(seins) if sein not in earlier.left_out} if earlier else set()


def _store(
    actor: Actor, file: MeterFile, meters: Meters, receipt: Receipt, had: set[int], progress: Progress
) -> dict[str, list[date]]:
    """Stores the registered meters' days, and keeps the others aside. Returns those others' dates by SEIN."""
    orphaned = {}
    providers = {} if actor.is_staff else METER_PROVIDER.timelines()
    periods = Periods(meters.pk[meters.pk > 0])
    with remembering(), closing(one_ahead(_checked(actor, file, meters, providers))) as groups:
        for readings, all_days, sound, share in groups:
            progress("Checking and storing each meter's days", 0.6 + 0.35 * share)
            new = sound[~np.isin(sound, list(had))]
            is_known = meters.pk[new] > 0
            for days in all_days:
                is_stored = np.isin(days.meter, new[is_known])
                receipt.store(days if is_stored.all() else days.rows(is_stored), periods)
            for number in new[~is_known].tolist():
                sein, own = file.complaints.seins[number], readings.of_meter(number)
                orphaned[sein] = orphans.keep_aside(sein=sein, readings=own, delivery=receipt.delivery)
    periods.write()
    return orphaned


def _checked(
    actor: Actor, file: MeterFile, meters: Meters, providers: Providers
) -> Iterator[tuple[Readings, list[Days], Integers, float]]:
    """Each group's readings, its days, the meters that may be stored, and the share of the file before it."""
    complaints = file.complaints
    only_clean = file.options["only_clean_meters"]
    for readings, share in file.groups():
        _check_provider(actor, readings, meters, providers, complaints)
        days = [each for each in as_days(readings, meters, complaints) if only_clean or not complaints.faults]
        if complaints.faults and not only_clean:
            yield readings, [], np.zeros(0, np.int64), share
        else:
            numbers = readings.meter[readings.first_rows()].astype(np.int64)
            yield readings, days, numbers[~np.isin(numbers, list(complaints.faulty_meters))], share


def _same_file(actor: Actor, upload: Upload, options: Arguments) -> Delivery | None:
    same_bytes = Delivery.objects.filter(upload__sha256=upload.sha256, withdrawn_by=None).order_by("-id")
    for delivery in same_bytes:
        is_own = actor.is_staff or delivery.is_by_staff or delivery.sender_id == actor.organisation.pk
        if is_own and reads_alike(delivery.options, options):
            return delivery
    return None


def _repeated(actor: Actor, earlier: Delivery) -> Outcome:
    """An old file that comes again must not undo a correction unasked, nor hide that its values were replaced."""
    said = f"The same file was received on {write_moment(earlier.received_at)}"
    figures = {"readings": 0, "new_versions": 0}
    its_own = {"meter": OuterRef("meter"), "date": OuterRef("date"), "delivery": earlier}
    later = MeterDay.objects.filter(
        Exists(MeterDay.objects.filter(**its_own)) | Exists(Repeat.objects.filter(**its_own)),
        version__gt=1,
        delivery__in=Delivery.objects.filter(pk__gt=earlier.pk, is_restatement=False, withdrawn_by=None),
    )
    counts = dict(later.order_by("delivery").values_list("delivery").annotate(Count("id")))
    if not counts:
        return Outcome(f"{said}, so nothing has changed.", figures, link="/meter-days/")
    findings = []
    for other in Delivery.objects.filter(pk__in=counts).select_related("upload", "sender").order_by("id"):
        name = (
            other if actor.is_staff or other.sender == actor.organisation else f"A delivery by {other.sender}"
        )
        changed = (
            f"{name}, of {write_moment(other.received_at)}, changed {counted(counts[other.pk], 'meter-day')}"
        )
        findings.append(Finding(f"{changed} of this file, and its values still stand.", Level.WARNING))
    said += (
        ", but later deliveries have changed its days, and it was not stored again. If they were wrong, withdraw"
        " them, or restore this file's values (--restore)."
    )
    return Outcome(said, figures, findings, "/meter-days/", [RESTORE])


def _check_provider(
    actor: Actor, readings: Readings, meters: Meters, providers: Providers, complaints: Complaints
) -> None:
    """A provider sends the days on which the meter was its own."""
    if actor.is_staff:
        return
    own = actor.organisation
    foreign, causes = [], {}
    for row, stop in pairwise([*readings.first_rows().tolist(), len(readings.line)]):
        number = readings.meter[row]
        if timeline := providers.get(meters.pk[number]):
            days, firsts = np.unique(trading_days(readings.rows(slice(row, stop))), return_index=True)
            dates = dict(zip((row + firsts).tolist(), map(day_of_number, days), strict=True))
            others = {at: day for at, day in dates.items() if stretch_on(timeline, day).value != own.pk}
            if others:
                foreign.append(min(others))
                causes[min(others)] = f" on {say_dates(list(others.values()))}"
        elif number in meters and meters.provider[number] != own.pk:
            foreign.append(row)

    def cause(row: int) -> str:
        return f"{own} is not this meter's provider{causes.get(row, '')}, and cannot send its readings."

    complaints.fault(readings, np.array(foreign, np.int64), "sein", cause)


def _refuse_or_leave_out(file: MeterFile, delivery: Delivery) -> None:
    complaints = file.complaints
    if file.reader.lacks_header:
        raise UnknownLayout.of(complaints.faults.in_order())
    faulty = complaints.faulty_meters - {NO_METER}
    can_go_on = (
        file.reader.is_whole and not file.has_ambiguous_dates and len(faulty) < len(complaints.seins) - 1
    )
    if complaints.faults and file.options["only_clean_meters"] and can_go_on:
        delivery.left_out = sorted(complaints.seins[number] for number in faulty)
        delivery.save(update_fields=["left_out"])
    elif can_go_on:
        remedy = "Mend the file, or submit only the meters that have no fault (--only-clean-meters)."
        complaints.faults.refuse(remedy=remedy, offers=[ONLY_CLEAN])
    else:
        offers = ORDER_OFFERS if file.has_ambiguous_dates else ()
        complaints.faults.refuse(remedy="Mend the file and send it again.", offers=offers)


def _outcome(
    actor: Actor, file: MeterFile, receipt: Receipt, orphaned: list[Finding], now: datetime
) -> Outcome:
    followed, gaps = receipt.follow_up(now), receipt.review(now)
    left_out = receipt.delivery.left_out
    findings = [replace(fault, level=Level.WARNING) for fault in file.complaints.faults.in_order()]
    doubts = unusual_values.for_the_sender(receipt.delivery.unusual_days.all())
    findings += doubts + file.reader.warnings + file.mdef.warnings + file.complaints.warnings
    findings += orphaned + followed + gaps + receipt.failures()
    if future := sorted(day for day in receipt.dates if day > market_date(now)):
        warning = f"The file has readings for days to come: {say_dates(future)}."
        findings.append(Finding(warning, Level.WARNING))
    figures = {
        "readings": receipt.values,
        "meters": receipt.meter_count,
        "new_versions": receipt.new_versions,
        "trouble_reports": len(gaps),
        "orphans": len(orphaned),
        "left_out": len(left_out),
    }
    audit.record(actor=actor, action="loaded meter data", subject=receipt.delivery, now=now, details=figures)
    said = [
        f"{counted(receipt.values, 'reading')} of {counted(receipt.meter_count, 'meter')} received:"
        f" {counted(receipt.new_versions, 'meter-day')} new or changed."
    ]
    for count, noun, rest in (
        (len({doubt.subject for doubt in doubts}), "meter", "with unusual values"),
        (len(gaps), "trouble report", "on missing values"),
        (len(orphaned), "SEIN", "not registered"),
        (len(left_out), "meter", "left out for faults"),
    ):
        if count:
            said.append(f"{counted(count, noun)} {rest}.")
    link = "/trouble-reports/"
    if receipt.dates:
        link = f"/meter-days/?period={BillingPeriod.containing(max(receipt.dates))}"
    return Outcome(" ".join(said), figures, findings, link)
