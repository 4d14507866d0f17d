"""An agreement's page, and what its parties do to it."""

from functools import partial

from django import forms
from django.utils import timezone

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG
from core.catalogue import Action, Column, Facts, Record, Section, query_link, register
from core.catalogue.overview import Banner, Overview
from core.forms import (
    ChoiceField,
    CodeField,
    CountField,
    DateField,
    Flag,
    Form,
    LongTextField,
    ReasonForm,
    TextField,
    today,
)
from core.market.roles import Role
from core.market.time import DAY, say_date
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.forms import GridField, HoursField, MoneyField
from ilp.models import Agreement, Contact, Site, Statement, Suspension
from ilp.operations import agreements, disputes
from ilp.programme.parties import CUSTOMERS, SELLERS, Party, is_party, spoken_for
from ilp.records.declarations import Acts, facts_of
from ilp.reports.agreements import AGREEMENTS, SITES, STANDING
from ilp.reports.statements import STATEMENTS
from registry.queries import codes_of

PARTIES = {party.value: party.title() for party in Party}
HOURS_A_MONTH = 744
_MonthlyHours = partial(
    HoursField,
    max_value=HOURS_A_MONTH,
    label="Hours a month",
    help_text="Beyond these, the customer may choose.",
)


def _is_running(actor: Actor, row: Agreement) -> bool:
    return row.status_during((timezone.now(),) * 2) != "ended"


def _administers(actor: Actor, row: Agreement) -> bool:
    return is_party(actor, row, Party.ADMINISTRATOR) and _is_running(actor, row)


def _overview(actor: Actor, row: Agreement) -> Overview:
    banners = [Banner(each.reason, "bad") for each in row.suspensions.all() if not each.end_at]
    if row.end_date:
        banners = [Banner(f"Its last day is {say_date(row.end_date)}. {row.end_reason}")]
    elif row.awaiting:
        banners.append(Banner(f"It takes effect once it is signed by the {' and the '.join(row.awaiting)}."))
    return Overview(banners=banners)


def _links(actor: Actor, row: Agreement) -> list[Action]:
    url = query_link("/imports/ilp-facilities/entry/", agreement=row.code, scheme=row.scheme)
    return [Action("Add a facility", url)] if _administers(actor, row) else []


AGREEMENT = register(
    Record[Agreement](
        name="ilp-agreements",
        right="ilp.view",
        rows=queries.agreements,
        title=lambda row: f"Agreement {row} with {row.customer_name}",
        status=STANDING,
        overview=_overview,
        links=_links,
        facts=[
            facts_of("Parties", AGREEMENTS, "agreement", "scheme", "start_date", "end_date"),
            Facts(
                "Terms",
                [
                    Column("scheme", "Scheme"),
                    Column("monthly_hours", "Hours a month", "number"),
                    Column("billing_day", "Billing month ends on day", "count"),
                    Column("maintenance_cap", "Own maintenance cap, PHP", "money"),
                    Column("payment_days", "Own days to pay", "count"),
                    Column("start_date", "In force from", "date"),
                    Column(
                        "renewal_date",
                        "Renews on",
                        "date",
                        compute=lambda row: None if row.end_date else row.renewal_date,
                    ),
                    Column("end_date", "Last day", "date"),
                ],
            ),
        ],
        sections=[
            Section[Agreement, Site](
                name="facilities",
                title="Facilities",
                columns=[column for column in SITES.columns if column.name != "agreement"],
                rows=lambda actor, row: queries.sites(actor).filter(agreement=row),
                empty="It has no facility yet.",
            ),
            Section[Agreement, Contact](
                name="contacts",
                title="Contacts",
                columns=[
                    Column("party", "For the"),
                    Column("name", "Name"),
                    Column("phone", "Telephone"),
                    Column("email", "E-mail"),
                    Column("is_alternate", "Alternate", "yes-no"),
                ],
                rows=lambda actor, row: row.contacts.all(),
                empty="No contact is named, so no notice goes by SMS.",
            ),
            Section[Agreement, Suspension](
                name="suspensions",
                title="Suspensions",
                columns=[
                    Column("from", "From", "moment", "start_at"),
                    Column("to", "To", "moment", "end_at"),
                    Column("reason", "Why"),
                ],
                rows=lambda actor, row: row.suspensions.order_by("id"),
            ),
            Section[Agreement, Statement](
                name="statements",
                title="Statements",
                columns=STATEMENTS.columns,
                rows=lambda actor, row: queries.statements(actor).filter(agreement=row),
            ),
            CHANGE_LOG,
        ],
    )
)


class TermsForm(Form):
    customer = CodeField(
        required=False, label="Customer's code", help_text="If it is a participant, whose people sign in."
    )
    grid = GridField(required=False)
    monthly_hours = _MonthlyHours()
    billing_day = CountField(
        required=False,
        max_value=31,
        label="Last day of the billing month",
        help_text="By default the market's, the 25th.",
    )
    maintenance_cap = MoneyField(
        required=False, help_text="PHP a facility and month, if it is not the model agreement's."
    )
    payment_days = CountField(
        required=False, max_value=366, label="Days to pay", help_text="If they are not the rules' own."
    )

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["customer"] = codes_of(*([Role.DCC] if actor.holds(Role.SO) else CUSTOMERS))
        self.suggestions["supplier"] = codes_of(*SELLERS)


class AgreementForm(TermsForm):
    field_order = ["code", "customer", "customer_name", "supplier", "scheme"]

    code = CodeField(help_text="A short name of your choice.")
    customer_name = TextField(required=False, label="Customer's name", help_text="If it has no code.")
    supplier = CodeField(required=False, help_text="Blank for a captive customer.")
    scheme = ChoiceField(dict(Agreement.Scheme.choices))
    grid = GridField()
    monthly_hours = _MonthlyHours(required=True)
    signed_date = DateField(
        required=False,
        label="Signed on paper",
        help_text="The last signature's date. If blank, the parties sign here.",
    )


class AmendmentForm(TermsForm):
    reason = LongTextField(label="Signed amendment", help_text="Its date and reference (ILP Agreement 14).")


class ContactAddressForm(Form):
    party = ChoiceField(PARTIES, label="For the")
    email = forms.EmailField(label="E-mail", max_length=254)

    def fit(self, actor: Actor, subject: Agreement | None = None) -> None:
        own = [party.value for party in Party if subject and is_party(actor, subject, party)]
        self.initial.setdefault("party", own[0] if own else "")


class ContactForm(ContactAddressForm):
    field_order = ["party", "name", "phone"]

    name = TextField()
    phone = TextField(max_length=40, label="Mobile number")
    alternate = Flag(label="This is an alternate")


class NoticeForm(ReasonForm):
    field_order = ["effective_date"]

    effective_date = DateField(label="Ends on", help_text="The first day without the agreement.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        days = Rulebook.load().on(today()).count("ilp.termination_notice")
        self.initial.setdefault("effective_date", today() + DAY * days)


class LinkForm(ReasonForm):
    field_order = ["link", "change"]

    link = ChoiceField(dict(Suspension.Link.choices), label="Linked agreement")
    change = ChoiceField(
        {change: change.title() for change in ("suspended", "resumed", "ended")}, label="It is now"
    )


Acts[Agreement](under="ilp-agreements").add(
    "new",
    "Draw up an agreement",
    "With a captive customer, with a supplier and its customer, or for NGCP with a directly connected "
    "customer or ecozone. Add its facilities next.",
    right="ilp.administer",
    form=AgreementForm,
    operation=agreements.draw_up,
    done="The agreement is entered.",
)
_acts = Acts[Agreement](AGREEMENT, "agreement")
_acts.add(
    "sign",
    "Sign",
    "You agree to the terms and the facilities as they stand. The administrator also signs for a party that has "
    "signed on paper and has nobody in the portal.",
    operation=agreements.sign,
    offered=lambda actor, row: bool(spoken_for(actor, row, row.awaiting)) and _is_running(actor, row),
    tone="primary",
    done="You have signed.",
)
_acts.add(
    "contact",
    "Add a contact",
    "Contacts get each notice by e-mail, and the customer's also by SMS and telephone.",
    form=ContactForm,
    operation=agreements.add_contact,
    offered=_is_running,
    done="The contact is saved.",
)
_acts.add(
    "remove-contact",
    "Remove a contact",
    "They get no further notice.",
    form=ContactAddressForm,
    operation=agreements.remove_contact,
    offered=lambda actor, row: _is_running(actor, row) and row.contacts.exists(),
    done="The contact is removed.",
)
_acts.add(
    "amend",
    "Amend",
    "Record an amendment that the parties have signed. A blank keeps the term.",
    right="ilp.administer",
    form=AmendmentForm,
    operation=agreements.amend,
    offered=_administers,
    is_binding=True,
    done="The parties have been told.",
)
_acts.add(
    "link",
    "Report a linked agreement",
    "This agreement is suspended or ends with the connection, supply or wheeling agreement (ILP Agreement 11.3).",
    form=LinkForm,
    operation=agreements.report_link,
    offered=_is_running,
    is_binding=True,
    done="The parties have been told.",
)
_acts.add(
    "dispute",
    "Raise a dispute",
    "If it is not settled in time, it goes to the ERC (ILP Agreement 9).",
    form=ReasonForm,
    operation=disputes.raise_dispute,
    is_binding=True,
    done="The parties have your notice.",
)
_acts.add(
    "end",
    "Give notice to end",
    "What is owed under the agreement stays due (ILP Agreement 11.2 and 11.4).",
    form=NoticeForm,
    operation=agreements.give_notice,
    offered=_is_running,
    is_binding=True,
    tone="danger",
    done="The parties have your notice.",
)
