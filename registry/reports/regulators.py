"""The lists that regulators follow."""

from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, DateField, Form, today
from core.market.time import DAY
from registry import queries
from registry.models import TransmissionCustomer
from registry.participants import performance


class SpanArguments(Form):
    since = DateField(label="From", initial=lambda: today() - 365 * DAY)
    until = DateField(label="To", initial=today)


def _performance(actor: Actor, given: Arguments) -> Rows[performance.Performance]:
    utilities = list(queries.monitored_utilities(actor))
    rows = performance.performance(utilities, given["since"], given["until"], timezone.now())
    return [row for row in rows if row.forms or row.requests]


register(
    Report[performance.Performance](
        name="utility-performance",
        title="Utilities' timeliness",
        description="Whether utilities filed their customers on time and in full. The monthly and quarterly "
        "reports come to the inbox by themselves.",
        right="utilities.monitor",
        form=SpanArguments,
        rows=_performance,
        key=["du"],
        columns=performance.COLUMNS,
        empty="No customer was filed on these days.",
    )
)

register(
    Report[TransmissionCustomer](
        name="transmission-customers",
        title="Transmission customers",
        description="Contestable customers on the transmission grid. They are listed for monitoring, and do not "
        "switch here (Retail Rules 1.3.3 and 2.2.5).",
        right="transmission-customers.view",
        search=["customer_name", "certificate_number"],
        rows=lambda actor, given: TransmissionCustomer.objects.order_by("customer_name", "id"),
        columns=[
            Column("customer_name", "Customer"),
            Column("certificate_number", "Certificate", "code"),
            Column("service_address", "Service address"),
            Column("region", "Region"),
        ],
        actions=[
            Action("Add one", "/imports/transmission-customers/entry/"),
            Action("Upload", "/imports/transmission-customers/"),
        ],
    )
)
