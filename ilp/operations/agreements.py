"""An agreement's life: signing, contacts, renewal, suspension and end (ILP Agreement 11, 14 and 17)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.refusals import NotAllowed
from core.market.roles import SUPPLIERS, Role
from core.market.time import DAY, market_date, say_date
from core.registers.changes import Changes
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from ilp.models import Agreement, Compensation, Suspension
from ilp.operations.calls import release_uncovered
from ilp.operations.faults import participant, wrong
from ilp.operations.sites import NEEDS_SUPPLIER, NGCP_IS_STANDARD, ShortNotice
from ilp.operations.supply import follow_supply
from ilp.programme.messages import EVERYONE, inform
from ilp.programme.parties import (
    CUSTOMERS,
    SELLERS,
    OutOfTurn,
    Party,
    begin,
    is_party,
    parties_of,
    require_administrator,
    require_any_party,
    require_party,
    spoken_for,
)
from ilp.rules.terms import MARKET_BILLING_DAY, next_renewal


def _announce(actor: Actor, agreement: Agreement, done: str, title: str, body: str, now: datetime) -> None:
    action = done.replace("-", " ")
    audit.record(actor=actor, action=action, subject=agreement, now=now, details={"note": body})
    inform(agreement, EVERYONE, f"ilp.agreement.{done}", title, body, now)


def _take_effect(agreement: Agreement, day: date, today: date) -> date:
    """Returns the day of its next renewal."""
    agreement.awaiting = []
    agreement.start_date = day
    agreement.renewal_date = next_renewal(day, today, Rulebook.load().on(today).count("ilp.term"))
    return agreement.renewal_date


def _check_cap(scheme: str, cap: object) -> None:
    if cap is not None and scheme != Agreement.Scheme.TRIPARTITE:
        raise wrong("maintenance_cap", "Only the tripartite scheme caps maintenance (ILP Agreement 8.3.1).")


@transaction.atomic
def draw_up(
    *,
    actor: Actor,
    code: str,
    customer: str,
    customer_name: str,
    supplier: str,
    scheme: str,
    grid: str,
    monthly_hours: Decimal,
    billing_day: int | None,
    maintenance_cap: Decimal | None,
    payment_days: int | None,
    signed_date: date | None,
    now: datetime,
) -> Agreement:
    """With `signed_date` it was signed on paper. Otherwise it waits for each party's signature."""
    begin(actor, "ilp.administer")
    require_administrator(actor, "can administer an agreement")
    is_direct = actor.organisation.holds(Role.SO)
    today = market_date(now)
    if Agreement.objects.filter(code=code).exists():
        raise wrong("code", f"The code {code} is taken.")
    if not customer and (is_direct or not customer_name):
        said = "Give the customer's participant code" + ("." if is_direct else ", or its name.")
        raise wrong("customer", said)
    if scheme == Agreement.Scheme.TRIPARTITE and is_direct:
        raise wrong("scheme", NGCP_IS_STANDARD)
    if scheme == Agreement.Scheme.TRIPARTITE and not supplier:
        raise wrong("supplier", NEEDS_SUPPLIER)
    if signed_date and signed_date > today:
        raise wrong("signed_date", f"{signed_date} is in the future.")
    _check_cap(scheme, maintenance_cap)
    role = Role.CC if supplier else Role.CAPTIVE
    if is_direct:
        role = Role.DCC
    party = participant("customer", customer, {role}) if customer else None
    sellers = SELLERS if is_direct else SUPPLIERS
    agreement = Agreement(
        code=code,
        administrator=actor.organisation,
        supplier=participant("supplier", supplier, sellers) if supplier else None,
        customer=party,
        customer_name=party.name if party else customer_name,
        grid=grid,
        scheme=scheme,
        monthly_hours=monthly_hours,
        billing_day=billing_day or MARKET_BILLING_DAY,
        maintenance_cap=maintenance_cap,
        payment_days=payment_days,
    )
    agreement.awaiting = [each.value for each in parties_of(agreement)]
    body = "It takes effect once every party has signed."
    if signed_date:
        _take_effect(agreement, signed_date, today)
        body = f"It was signed on {say_date(signed_date)}."
    agreement.save()
    title = f"{actor.organisation.name} has entered agreement {code}"
    _announce(actor, agreement, "drew-up", title, body, now)
    return agreement


def _begin(actor: Actor, agreement: Agreement, now: datetime) -> None:
    begin(actor, "ilp.act")
    follow_supply(now)
    agreement.refresh_from_db()
    require_any_party(actor, agreement)
    if agreement.status_during((now, now)) == "ended":
        raise OutOfTurn(f"Agreement {agreement} has ended.")


@transaction.atomic
def sign(*, actor: Actor, agreement: Agreement, now: datetime) -> None:
    _begin(actor, agreement, now)
    signing = spoken_for(actor, agreement, agreement.awaiting)
    if not signing:
        raise OutOfTurn("This agreement does not wait for your signature.")
    if not agreement.sites.exists():
        said = "The agreement has no facility."
        raise OutOfTurn(said, clause="ILP Agreement 1.1", remedy="Add its facilities first.")
    agreement.awaiting = [party for party in agreement.awaiting if party not in signing]
    if agreement.awaiting:
        body = f"It waits for the {' and the '.join(agreement.awaiting)}."
    else:
        _take_effect(agreement, market_date(now), market_date(now))
        body = "It is now in force."
    agreement.save()
    title = f"{actor.organisation.name} has signed agreement {agreement}"
    _announce(actor, agreement, "signed", title, body, now)


@transaction.atomic
def amend(
    *,
    actor: Actor,
    agreement: Agreement,
    reason: str,
    customer: str,
    now: datetime,
    **terms: Decimal | int | str | None,
) -> None:
    """A blank keeps a term. Those that price a month are fixed once the month has been stated."""
    _begin(actor, agreement, now)
    require_party(actor, agreement, Party.ADMINISTRATOR)
    given: dict[str, object] = {
        name: value for name, value in terms.items() if value not in (None, "", getattr(agreement, name))
    }
    _check_cap(agreement.scheme, given.get("maintenance_cap"))
    months = Compensation.objects.filter(site__agreement=agreement)
    if "billing_day" in given and months.exists():
        said = "Compensation has been computed by the present billing month. Make a new agreement."
        raise wrong("billing_day", said)
    if "maintenance_cap" in given and months.exclude(stated_php=None).exists():
        said = "A new cap would change months that are already stated. Make a new agreement."
        raise wrong("maintenance_cap", said)
    if customer:
        given["customer"] = participant("customer", customer, CUSTOMERS)
        if agreement.customer not in (None, given["customer"]):
            raise wrong("customer", "The agreement already has its customer (ILP Agreement 18).")
    changes = Changes(Agreement)
    changes.put(0, agreement, **given)
    if not changes.updated:
        raise OutOfTurn("No term has changed.")
    said = changes.save(actor=actor, now=now).findings[0].message
    if agreement.awaiting:
        agreement.awaiting = [party.value for party in parties_of(agreement)]
        agreement.save()
    _announce(actor, agreement, "amended", f"Agreement {agreement} is amended", f"{said} {reason}", now)


def _require_own_contact(actor: Actor, agreement: Agreement, party: str) -> None:
    if party not in parties_of(agreement):
        raise wrong("party", f"The agreement has no {party}.")
    if not (is_party(actor, agreement, Party.ADMINISTRATOR) or is_party(actor, agreement, Party(party))):
        raise NotAllowed("You can change only your own contacts.")


@transaction.atomic
def add_contact(
    *,
    actor: Actor,
    agreement: Agreement,
    party: str,
    name: str,
    phone: str,
    email: str,
    alternate: bool,
    now: datetime,
) -> None:
    _begin(actor, agreement, now)
    _require_own_contact(actor, agreement, party)
    details = {"name": name, "phone": phone, "is_alternate": alternate}
    contact, _ = agreement.contacts.update_or_create(party=party, email=email, defaults=details)
    title = f"The {party} has a new contact under agreement {agreement}"
    _announce(actor, agreement, "named-a-contact-for", title, f"{contact}, {email}.", now)


@transaction.atomic
def remove_contact(*, actor: Actor, agreement: Agreement, party: str, email: str, now: datetime) -> None:
    _begin(actor, agreement, now)
    _require_own_contact(actor, agreement, party)
    contact = agreement.contacts.filter(party=party, email__iexact=email).first()
    if contact is None:
        raise wrong("email", f"The {party} has no contact with this address.")
    title = f"A contact is removed from agreement {agreement}"
    body = f"{contact.name} no longer gets its notices."
    _announce(actor, agreement, "removed-a-contact-of", title, body, now)
    contact.delete()


def _end(actor: Actor, agreement: Agreement, last_date: date, reason: str, now: datetime) -> None:
    if agreement.end_date and agreement.end_date <= last_date:
        raise OutOfTurn(f"The agreement already ends on {say_date(agreement.end_date)}.")
    agreement.end_date, agreement.end_reason = last_date, reason
    agreement.save()
    title = f"The last day of agreement {agreement} is {say_date(last_date)}"
    _announce(actor, agreement, "ended", title, f"{reason} What is owed under it is still due.", now)
    release_uncovered(now)


@transaction.atomic
def give_notice(
    *, actor: Actor, agreement: Agreement, effective_date: date, reason: str, now: datetime
) -> None:
    """The agreement stops at 00:00 of the effective date."""
    _begin(actor, agreement, now)
    today = market_date(now)
    days = 0 if agreement.awaiting else Rulebook.load().on(today).count("ilp.termination_notice")
    if effective_date < today + DAY * days:
        said = f"Too late for {say_date(effective_date)}: ending an agreement needs {days} days' notice."
        raise ShortNotice(
            said, clause="ILP Agreement 11.2", remedy=f"The earliest date is {say_date(today + DAY * days)}."
        )
    _end(actor, agreement, effective_date - DAY, f"Notice by {actor.organisation.name}: {reason}", now)


@transaction.atomic
def report_link(
    *, actor: Actor, agreement: Agreement, link: str, change: str, reason: str, now: datetime
) -> None:
    """A linked agreement is suspended, resumed or ended, and this one follows at once (ILP Agreement 11.3)."""
    _begin(actor, agreement, now)
    said = f"The {Suspension.Link(link).label.lower()} is {change}: {reason}"
    standing = agreement.suspensions.filter(link=link, end_at=None)
    if change == "ended":
        _end(actor, agreement, market_date(now), said, now)
    elif standing.exists() == (change == "suspended"):
        raise wrong("change", f"That agreement is {'already' if change == 'suspended' else 'not'} suspended.")
    if change == "resumed":
        standing.update(end_at=now)
    elif not standing.exists():
        # An agreement's end is a date. This covers the rest of its last day.
        agreement.suspensions.create(link=link, start_at=now, reason=said)
    agreement.refresh_from_db()
    if change != "ended":
        title = f"Agreement {agreement} is {agreement.status_during((now, now))}"
        _announce(actor, agreement, change, title, said, now)
    release_uncovered(now)


def renew(now: datetime) -> None:
    """Year on year, unless it has been ended (ILP Agreement 11.1)."""
    today = market_date(now)
    due = Agreement.objects.filter(renewal_date__lte=today)
    if not due.exists():
        return
    lock_until_commit("ilp")
    for agreement in due:
        has_ended = agreement.end_date and agreement.end_date < today
        if has_ended or agreement.start_date is None:
            agreement.renewal_date = None
        else:
            renewal = _take_effect(agreement, agreement.start_date, today)
            body = f"Its next renewal is on {say_date(renewal)} (ILP Agreement 11.1)."
            portal = Actor.operator(Channel.SCHEDULE)
            _announce(portal, agreement, "renewed", f"Agreement {agreement} is renewed", body, now)
        agreement.save()
