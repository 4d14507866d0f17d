"""The lists of facilities and their supply."""

from datetime import datetime

from django.db.models import Q

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, CodeField, DateField, Form, TextField, today
from core.market.time import DAY, end_of, first_day_from
from registry import queries
from registry.forms import filter_field
from registry.models import Facility, SupplyEntry, SupplyPeriod
from registry.operations.customers import lacking_columns
from registry.reports.columns import ACCOUNT, CUSTOMER, UTILITY


class CustomerArguments(Form):
    du = CodeField(required=False, label="Utility")
    grid_sein = CodeField(required=False, label="Grid point")
    certificate = filter_field(["awaited", "confirmed", "refused"])


class RegistrationArguments(Form):
    on = DateField(required=False, label="Supplied on")
    known_on = DateField(
        required=False, label="As known on", help_text="At the end of that day. By default, now."
    )
    supplier = CodeField(required=False)
    du = CodeField(required=False, label="Utility")
    account_number = TextField(required=False, label="Account")


def _customers(actor: Actor, given: Arguments) -> Rows[Facility]:
    by_certificate = {
        "awaited": Q(certificate_answered_at=None),
        "confirmed": ~Q(certificate_number=""),
        "refused": ~Q(certificate_refusal=""),
    }
    rows = queries.facilities(actor).filter(by_certificate.get(given["certificate"], Q()))
    return queries.with_supplier(actor, rows, today())


def _registrations(actor: Actor, given: Arguments) -> Rows[SupplyPeriod]:
    known = Q(known_until=None)
    if given["known_on"]:
        moment = end_of(given["known_on"])
        known = (known | Q(known_until__gte=moment)) & Q(known_from__lt=moment)
    elif given["updated_since"]:
        # A row that was corrected away is a change too.
        known = Q()
    rows = queries.supply_periods(actor).filter(known)
    if day := given["on"]:
        return rows.filter(Q(last_day=None) | Q(last_day__gte=day), Q(first_day__lte=day))
    return rows


def _supply_updated(actor: Actor, since: datetime) -> Q:
    return Q(known_from__gte=since) | Q(known_until__gte=since)


def _customer_updated(actor: Actor, since: datetime) -> Q:
    """Its form, or the supply that the actor sees. Today's supplier also changes at midnight, by itself."""
    first, last = first_day_from(since), today()
    turned = Q(first_day__range=(first, last)) | Q(last_day__range=(first - DAY, last - DAY))
    supply = queries.supply_periods(actor).filter(_supply_updated(actor, since) | Q(turned, known_until=None))
    return Q(changed_at__gte=since) | Q(pk__in=supply.order_by().values("facility"))


FORM_STATUS = Column[Facility](
    "form",
    "Form",
    "status",
    compute=lambda row: "incomplete" if row.lacking else "complete",
    choices=("incomplete", "complete"),
)

CUSTOMERS = register(
    Report[Facility](
        name="customers",
        title="Customers",
        description="Contestable customers' facilities, as their utilities reported them.",
        right="customers.view",
        form=CustomerArguments,
        filters={"du": "du__code", "grid_sein": "grid_point__sein"},
        search=["customer_name", "account_number", "certificate_number", "meter_number"],
        rows=_customers,
        updated=_customer_updated,
        columns=[
            ID,
            Column("customer_name", "Customer", link=Facility.get_absolute_url),
            Column("du", "Utility", "code", "du__code"),
            Column("account_number", "Account", "code", link=Facility.get_absolute_url),
            Column("grid_sein", "Grid point", "code", "grid_point__sein"),
            Column("certificate_number", "Certificate", "code"),
            Column("supplier", "Supplier today", "code", "supplier_code"),
            FORM_STATUS,
            Column("lacking", "Lacking", compute=lacking_columns, on_page=False),
            Column("billing_address", "Billing address", on_page=False),
            Column("service_address", "Service address", on_page=False),
            Column("telephone", "Telephone", on_page=False),
            Column("email", "E-mail", on_page=False),
            Column("meter_number", "Meter number", on_page=False),
            Column("meter_specification", "Meter specification", on_page=False),
            Column("validated_on", "Validated on", "date", "validated_date", on_page=False),
            Column("filed_at", "First filed", "moment", on_page=False),
            Column("certificate_refusal", "Not certified", on_page=False),
            Column("ceased_on", "Registration ceased", "date", "ceased_date"),
        ],
        actions=[
            Action("Upload the form", "/imports/customers/"),
            Action("File one customer", "/imports/customers/entry/"),
            Action("Confirm certificates", "/imports/certificates/"),
        ],
        empty="No customer has been filed that is yours to see.",
    )
)

SUPPLY_COLUMNS = [
    Column("supplier", "Supplier", "code", "supplier__code"),
    Column("member", "Direct member", "code", "member__code"),
    Column("start_date", "First day", "date", "first_day"),
    Column("end_date", "Last day", "date", "last_day"),
    Column("known_from", "Recorded", "moment"),
]

register(
    Report[SupplyPeriod](
        name="registrations",
        title="Registrations",
        description="Who supplies each facility and when: on any day, as it was known on any other.",
        right="registrations.view",
        form=RegistrationArguments,
        filters={
            "supplier": "supplier__code",
            "du": "facility__du__code",
            "account_number": "facility__account_number",
        },
        search=["facility__customer_name", "facility__account_number", "facility__certificate_number"],
        rows=_registrations,
        updated=_supply_updated,
        columns=[
            CUSTOMER,
            UTILITY,
            ACCOUNT,
            Column("certificate_number", "Certificate", "code", "facility__certificate_number"),
            *SUPPLY_COLUMNS,
            Column("known_until", "Replaced", "moment", on_page=False),
            Column("customer_id", "Customer's number", "count", "facility_id", on_page=False),
        ],
        actions=[
            Action("Upload opening registrations", "/imports/registrations/"),
            Action("Add or correct one", "/imports/registrations/entry/"),
        ],
        empty="No supply is registered that is yours to see.",
    )
)

register(
    Report[SupplyEntry](
        name="connections",
        title="Disconnections and closures",
        description="With reconnections, and with those that were corrected since.",
        right="customers.file",
        search=["facility__customer_name", "facility__account_number"],
        rows=lambda actor, given: queries.connections(actor),
        columns=[
            CUSTOMER,
            UTILITY,
            ACCOUNT,
            Column("event", "Event", path="kind"),
            Column("date", "From", "date", "start_date"),
            Column("known_from", "Recorded", "moment"),
            Column("known_until", "Corrected", "moment"),
        ],
        actions=[
            Action("Record one", "/imports/connections/entry/"),
            Action("Upload", "/imports/connections/"),
        ],
        empty="None is recorded that is yours to see.",
    )
)
