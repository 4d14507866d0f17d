"""The deadlines of the reports of Article VII, which run for each month and year with something to report."""

from datetime import date, datetime

from core.market.roles import Role
from core.market.time import DAY, BillingPeriod
from core.models import Organisation
from core.notices import deadlines
from core.storage.rulebook import Rulebook
from ilp.models import Filing, Programme


def programme_of(administrator: Organisation) -> Programme:
    return Programme.objects.get_or_create(administrator=administrator)[0]


def deadline_kind(kind: str, covers: object) -> str:
    return f"ilp.{kind}.{covers}"


def _owe(
    administrator: Organisation, kind: Filing.Kind, covers: object, section: int, last: date, now: datetime
) -> None:
    programme = programme_of(administrator)
    name = deadline_kind(kind, covers)
    filed = Filing.objects.filter(administrator=administrator, kind=kind, covers=str(covers))
    if not deadlines.of(programme, name).exists() and not filed.exists():
        deadlines.start(
            kind=name,
            subject=programme,
            organisation=administrator,
            right="ilp.administer",
            task=f"File the {kind.label.lower()}",
            about=f"Interruptible load, {covers}",
            clause=f"ILP Rules, Article VII, section {section}",
            due=deadlines.Due.on(last),
            now=now,
        )


def _monthly_date(period: BillingPeriod, rulebook: Rulebook) -> date:
    return period.month_end_date + DAY * rulebook.on(period.month_end_date).count("ilp.monthly_report_due")


def owe_reports(
    administrator: Organisation, period: BillingPeriod, rulebook: Rulebook, now: datetime
) -> None:
    section = 3 if administrator.holds(Role.SO) else 2
    year_end = date(period.year, 12, 31)
    _owe(administrator, Filing.Kind.MONTHLY, period, section, _monthly_date(period, rulebook), now)
    last = year_end + DAY * rulebook.on(year_end).count("ilp.annual_report_due")
    _owe(administrator, Filing.Kind.ANNUAL, period.year, 4, last, now)


def owe_red_alert_report(operator: Organisation, period: BillingPeriod, now: datetime) -> None:
    _owe(operator, Filing.Kind.RED_ALERTS, period, 3, _monthly_date(period, Rulebook.load()), now)
