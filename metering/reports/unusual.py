"""The list of days whose values were hard to believe."""

from django.db.models import Case, QuerySet, Value, When

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.report import LONG_LIST
from core.forms import Arguments, CodeField, PeriodArguments
from metering import queries
from metering.models import UnusualDay
from registry.forms import filter_field

STATUSES = ("held", "to approve", "approved", "replaced")


class UnusualArguments(PeriodArguments):
    sein = CodeField(required=False, label="SEIN")
    status = filter_field(STATUSES)


def _rows(actor: Actor, given: Arguments) -> QuerySet[UnusualDay]:
    status = Case(
        When(meter_day__approval__isnull=False, then=Value("approved")),
        When(queries.is_replaced("meter_day__"), then=Value("replaced")),
        When(is_held=True, then=Value("held")),
        default=Value("to approve"),
    )
    days = queries.unusual_days(actor).filter(meter_day__date__range=given["period"].bounds)
    return days.annotate(status=status)


register(
    Report[UnusualDay](
        name="unusual-values",
        title="Unusual values",
        description="Days that lie far outside their meter's history, or only rise as a register does. A held day is"
        " approved only by an officer who has seen its warning. Corrected readings replace it.",
        right="completeness.view",
        form=UnusualArguments,
        filters={"sein": "meter_day__meter__sein", "status": "status"},
        rows=_rows,
        counted_up_to=LONG_LIST,
        columns=[
            Column("number", "Warning", "count", "id"),
            Column("sein", "SEIN", "code", "meter_day__meter__sein"),
            Column(
                "date", "Date", "date", "meter_day__date", link=lambda row: row.meter_day.get_absolute_url()
            ),
            Column("cause", "Cause", "status", on_page=False),
            Column("detail", "What is unusual"),
            Column("status", "Status", "status", tones={"held": "bad", "to approve": "busy"}),
        ],
        actions=[
            Action("Upload corrected readings", "/imports/meter-data/"),
            Action("Approve", "/run/approve/", carries=["period", "sein"]),
        ],
        empty="No day of this billing period has unusual values.",
    )
)
