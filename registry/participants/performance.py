"""Utilities' timeliness and completeness (Retail Rules 2.3.1.3 and 2.3.1.4, Retail Registration Manual II.3.4)."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Count, F, Min, Q
from django.db.models.functions import TruncDate

from core import notices
from core.accounts.actor import Actor, Channel
from core.catalogue import Column
from core.market.roles import Role
from core.market.time import DAY, PHT, end_of, market_date, say_date, start_of
from core.models import Deadline, Organisation
from core.notices import deadlines
from core.notices.deadlines import Due
from core.notices.documents import Grid, issue_document
from core.storage.rulebook import Rulebook
from registry.models import Facility, UtilityReport

# Later apps start the kinds of what a utility owes on request with this.
ASKED_OF_UTILITY = "utility."
CLAUSE = "Retail Registration Manual II.3.4"
QUARTERLY_DAY = 15

COLUMNS = [
    Column("du", "Utility", "code", "du__code"),
    Column("forms", "Customers filed", "count"),
    Column("on_time", "On time", "count"),
    Column("complete", "Complete when filed", "count"),
    Column("requests", "Requests due", "count"),
    Column("requests_late", "Not met in time", "count"),
]


@dataclass(frozen=True)
class Performance:
    du: Organisation
    forms: int
    on_time: int
    complete: int
    requests: int
    requests_late: int


def performance(
    utilities: list[Organisation], first_date: date, last_date: date, now: datetime
) -> list[Performance]:
    """Of the forms first filed on those days. One with no validation date cannot show that it was on time."""
    rulebook = Rulebook.load()
    counts = Counter[tuple[int, str]]()
    filed = Facility.objects.filter(
        du__in=utilities, filed_at__gte=start_of(first_date), filed_at__lt=end_of(last_date)
    )
    alike = filed.values_list("du", "validated_date", TruncDate("filed_at", tzinfo=PHT), "was_filed_complete")
    for du, validated, filed_date, was_complete, forms in alike.annotate(Count("id")):
        counts[du, "forms"] += forms
        if validated:
            allowed = rulebook.on(validated).count("registry.form_filing")
            if filed_date <= rulebook.calendar.after(validated, allowed):
                counts[du, "on_time"] += forms
        if was_complete:
            counts[du, "complete"] += forms
    asked = Deadline.objects.filter(kind__startswith=ASKED_OF_UTILITY)
    asked = asked.filter(due_at__gt=start_of(first_date), due_at__lte=min(end_of(last_date), now))
    is_late = Q(closed_at=None) | Q(closed_at__gte=F("due_at"))
    counted = asked.values_list("organisation").annotate(
        due=Count("id", filter=Q(was_met=True) | is_late), late=Count("id", filter=is_late)
    )
    for du, due, late in counted:
        counts.update({(du, "requests"): due, (du, "requests_late"): late})
    names = [column.name for column in COLUMNS[1:]]
    return [Performance(du, **{name: counts[du.pk, name] for name in names}) for du in utilities]


def _month_after(day: date) -> date:
    return (day.replace(day=1) + 32 * DAY).replace(day=1)


def make_due_reports(now: datetime) -> None:
    """For each calendar month and quarter that has ended since the first form."""
    made = UtilityReport.objects.order_by("last_date").last()
    first_filed = None if made else Facility.objects.aggregate(first=Min("filed_at"))["first"]
    month = made.last_date + DAY if made else market_date(first_filed or now).replace(day=1)
    while (following := _month_after(month)) <= market_date(now):
        utilities = notices.holders_of(Role.DU)
        report = UtilityReport.objects.create(first_date=month, last_date=following - DAY)
        for du in utilities:
            _issue(report, [du], [du], f"{du}, {month:%B %Y}", _month_after(following) - DAY, now)
        if month.month % 3 == 0:
            quarter_start = month.replace(month=month.month - 2)
            report = UtilityReport.objects.create(first_date=quarter_start, last_date=following - DAY)
            name = f"quarter {month.month // 3} of {month.year}"
            regulators = notices.holders_of(Role.ERC, Role.DOE)
            _issue(report, utilities, regulators, name, following.replace(day=QUARTERLY_DAY), now)
        month = following


def _issue(
    report: UtilityReport,
    utilities: list[Organisation],
    to: list[Organisation],
    name: str,
    due: date,
    now: datetime,
) -> None:
    crb = Actor.operator(Channel.SCHEDULE).organisation
    title = f"Timeliness and completeness of customer information, {name}"
    text = (
        f"This covers the customers first filed from {say_date(report.first_date)} to {say_date(report.last_date)}, and"
        f" the requests for information or metering that fell due then ({CLAUSE})."
    )
    table = Grid.of(COLUMNS, performance(utilities, report.first_date, report.last_date, now))
    document = issue_document(
        series="DUR", issuer=crb.name, title=title, subject=report, blocks=[text, table], now=now
    )
    link = f"/utility-performance/?since={report.first_date}&until={report.last_date}"
    notices.notify(
        to=[*to, crb],
        right="utilities.monitor",
        kind="utility.report",
        subject=report,
        title=title,
        body=text,
        link=link,
        document=document,
        now=now,
    )
    owed = deadlines.start(
        kind="report.utilities",
        subject=report,
        organisation=crb,
        right="utilities.monitor",
        task=f"Report to {', '.join(map(str, to)) or 'the ERC and the DOE'}",
        about=name,
        link=link,
        clause=CLAUSE,
        due=Due.on(due),
        now=now,
    )
    deadlines.close(owed, now=now)
