"""The dates that follow from a billing period, and from the filing of a switch request."""

from dataclasses import dataclass
from datetime import date

from core.market.calendar import Calendar
from core.market.parameters import InForce
from core.market.time import DAY, BillingPeriod

ASMM = "Ancillary Services Monitoring Manual"


@dataclass(frozen=True)
class TimetableItem:
    item: str
    title: str
    date: date
    working: str
    citation: str
    is_assumed: bool = False


def business_days_after(day: date, count: int, *, rules: InForce, calendar: Calendar) -> date:
    if rules.choice("calendar.business_day") == "working":
        return calendar.after(day, count)
    return day + DAY * count


def timetable(period: BillingPeriod, *, rules: InForce, calendar: Calendar) -> dict[str, TimetableItem]:
    def counted(item: str, title: str, start: date, start_name: str, sign: int = 1) -> TimetableItem:
        key = f"timetable.{item}"
        value, days, unit = rules.value(key), rules.count(key), rules.parameters[key].unit
        day = start + DAY * days * sign
        if unit == "business days":
            day = business_days_after(start, days * sign, rules=rules, calendar=calendar)
        working = f"{days} {unit} {'after' if sign > 0 else 'before'} {start_name}"
        return TimetableItem(item, title, day, working, value.citation, value.is_assumed)

    end, following = period.last_date, period.shifted(1)
    preliminary = counted("preliminary_statement", "Preliminary statement", end, "the period's end")
    final = counted("final_statement", "Final statement", end, "the period's end")
    items = [
        TimetableItem("period_start", "First trading day", period.first_date, "The 26th", ""),
        TimetableItem("period_end", "Last trading day", end, "The 25th", ""),
        counted("rcs_reconciliation_due", "Reserve conformance data reconciled", end, "the period's end"),
        preliminary,
        counted("meter_correction_cutoff", "Meter correction cut-off", final.date, "the final statement", -1),
        counted(
            "reassessment_due", "Requests for reassessment", preliminary.date, "the preliminary statement"
        ),
        final,
        counted("rocc_assessment_due", "Reserve offers assessed", period.month_end_date, "the month's end"),
        TimetableItem(
            "rcs_assessment_due",
            "Reserve conformance assessed",
            following.last_date,
            "The end of the next billing period",
            f"{ASMM} 7.5.3",
        ),
        TimetableItem(
            "rcs_report_due",
            "Reserve conformance report",
            following.month_end_date,
            "The end of the next calendar month",
            f"{ASMM} 7.6.1",
        ),
    ]
    return {item.item: item for item in sorted(items, key=lambda item: item.date)}


@dataclass(frozen=True)
class SwitchDates:
    filed: date
    assessment_due: date
    earliest_effective_date: date


def switch_dates(filed: date, *, rules: InForce, calendar: Calendar) -> SwitchDates:
    """Retail Rules 3.2.2.1."""
    return SwitchDates(
        filed,
        assessment_due=calendar.after(filed, rules.count("switch.assessment")),
        earliest_effective_date=calendar.earliest_with_notice(filed, rules.count("switch.notice")),
    )
