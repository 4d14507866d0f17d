"""Core's reads, each for an actor."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Model, Q, QuerySet

from core import catalogue
from core.accounts import audit
from core.accounts.actor import ADMINISTRATOR, Actor, own_membership
from core.market.calendar import national_holidays
from core.market.roles import EVERY_ROLE, METERING_PROVIDERS, SUPPLIERS, Role
from core.models import (
    Amendment,
    AmendmentEffect,
    ApiToken,
    AuditEntry,
    CalendarOverride,
    ColumnMapping,
    Deadline,
    Invitation,
    Job,
    JobFinding,
    Membership,
    Note,
    Notice,
    Outgoing,
    Rehearsal,
    RehearsalLine,
    SavedView,
    Webhook,
)
from core.models.notices import DeadlineQuerySet
from core.storage.rulebook import Rulebook


def jobs(actor: Actor) -> QuerySet[Job]:
    rows = Job.objects.select_related("organisation", "person", "upload").defer("review").order_by("-id")
    # Nobody may read, in a job's file or findings, what their own role hides.
    kinds = [*catalogue.import_kinds().values(), *catalogue.job_kinds().values()]
    rows = rows.filter(kind__in=[kind.name for kind in kinds if actor.may(kind.right)])
    confidential = [kind.name for kind in kinds if kind.is_confidential]
    rows = rows.filter(
        ~Q(kind__in=confidential) | Q(roles__contained_by=sorted({*actor.roles, ADMINISTRATOR}))
    )
    return actor.scope("jobs.view", rows, {EVERY_ROLE: Q(organisation=actor.organisation)})


def mappings(actor: Actor) -> QuerySet[ColumnMapping]:
    kinds = [kind.name for kind in catalogue.import_kinds().values() if actor.may(kind.right)]
    return ColumnMapping.objects.filter(sender=actor.organisation, kind__in=kinds).order_by("id")


def amendments(actor: Actor) -> QuerySet[Amendment]:
    rows = Amendment.objects.select_related("organisation").order_by("-id")
    # Staff see another's only within their own rights, or if it moves published quantities.
    rows = rows.filter(Q(right__among=actor.rights) | Q(pk__in=AmendmentEffect.objects.values("amendment")))
    own = Q(organisation=actor.organisation, right__among=actor.rights)
    return actor.scope("account.use", rows, {EVERY_ROLE: own})


def effects(actor: Actor) -> QuerySet[AmendmentEffect]:
    rows = AmendmentEffect.objects.select_related("participant").order_by("period", "participant__code")
    own = Q(participant=actor.organisation)
    return actor.scope("quantities.view", rows, {actor.leading_roles("quantities.view"): own})


def domains_seen(actor: Actor) -> list[str]:
    return [domain.name for domain in catalogue.domains().values() if actor.may(domain.right)]


def rehearsals(actor: Actor) -> QuerySet[Rehearsal]:
    rows = Rehearsal.objects.select_related("organisation").order_by("-id")
    return rows.filter(domains__overlap=domains_seen(actor))


def rehearsal_lines(actor: Actor) -> QuerySet[RehearsalLine]:
    return RehearsalLine.objects.filter(domain__in=domains_seen(actor)).order_by("id")


def findings(actor: Actor) -> QuerySet[JobFinding]:
    return JobFinding.objects.filter(job__in=jobs(actor).values("id")).order_by("id")


def _done_by_its_arm(actor: Actor) -> Q:
    """What one arm of an organisation did can name the customers of another arm's rivals."""
    own = actor.organisation
    roles = set(actor.roles)
    if actor.holds(Role.DU):
        roles |= METERING_PROVIDERS
    if actor.holds(*SUPPLIERS):
        roles |= SUPPLIERS
    if roles >= set(own.roles):
        return Q(organisation=own)
    of_people = Q(subject_key__regex=r"^core\.(person|membership|invitation|apitoken|webhook):")
    return Q(organisation=own) & (Q(roles__contained_by=sorted(roles)) | Q(person=actor.person) | of_people)


def audit_entries(actor: Actor) -> QuerySet[AuditEntry]:
    rows = AuditEntry.objects.select_related("organisation").order_by("-id")
    return actor.scope("audit.view", rows, {ADMINISTRATOR: _done_by_its_arm(actor)})


def changes(actor: Actor) -> QuerySet[AuditEntry]:
    """To narrow to things that the actor sees: what was done by anyone for staff, else by their own colleagues."""
    rows = AuditEntry.objects.select_related("organisation").order_by("-id")
    return actor.scope("account.use", rows, {EVERY_ROLE: _done_by_its_arm(actor)})


def change_log(actor: Actor, *subjects: Model) -> QuerySet[AuditEntry]:
    return changes(actor).filter(subject_key__in=[audit.key_of(subject) for subject in subjects])


def memberships(actor: Actor) -> QuerySet[Membership]:
    rows = Membership.objects.select_related("person", "organisation").order_by("organisation__code", "id")
    return actor.scope("people.manage", rows, {ADMINISTRATOR: Q(organisation=actor.organisation)})


def invitations(actor: Actor) -> QuerySet[Invitation]:
    rows = Invitation.objects.select_related("organisation").order_by("-id")
    return actor.scope("people.manage", rows, {ADMINISTRATOR: Q(organisation=actor.organisation)})


def tokens(actor: Actor) -> QuerySet[ApiToken]:
    own = ApiToken.objects.filter(
        membership__person=actor.person, membership__organisation=actor.organisation
    )
    return own.select_related("secret").order_by("-id")


def saved_views(actor: Actor) -> QuerySet[SavedView]:
    own = SavedView.objects.filter(
        membership__person=actor.person, membership__organisation=actor.organisation
    )
    return own.order_by("report", "name")


def has_daily_mail(actor: Actor) -> bool:
    return own_membership(actor).filter(has_daily_mail=True).exists()


def inbox(actor: Actor) -> QuerySet[Notice]:
    rows = Notice.objects.filter(actor.addressed, recipient=actor.organisation)
    return rows.select_related("document").defer("document__pdf").order_by("-id")


def due_from(actor: Actor) -> DeadlineQuerySet:
    return _deadlines(_owed_by(actor))


def asked_of(actor: Actor) -> DeadlineQuerySet:
    """What a notice has asked of the actor, and is not done yet."""
    return Deadline.objects.open().filter(_owed_by(actor), notice__isnull=False)


def deadlines(actor: Actor) -> DeadlineQuerySet:
    return _deadlines(_owed_by(actor) | Q(overseer__in=actor.roles))


def _owed_by(actor: Actor) -> Q:
    return Q(actor.addressed, organisation=actor.organisation)


def _deadlines(seen: Q) -> DeadlineQuerySet:
    return Deadline.objects.filter(seen).select_related("organisation").order_by("due_at", "id")


def notes(actor: Actor) -> QuerySet[Note]:
    rows = Note.objects.filter(organisation=actor.organisation, roles__contained_by=sorted(actor.roles))
    return rows.select_related("person").order_by("-id")


def webhooks(actor: Actor) -> QuerySet[Webhook]:
    """An administrator sees all of the organisation's, and anyone else those that get no more than they read."""
    rows = Webhook.objects.filter(organisation=actor.organisation).order_by("id")
    rows = rows.select_related("organisation", "membership__person")
    if actor.holds(ADMINISTRATOR) or actor.roles >= set(actor.organisation.roles):
        return rows
    return rows.filter(roles__contained_by=sorted(actor.roles)).exclude(roles=[])


def deliveries(actor: Actor, webhook: Webhook) -> QuerySet[Outgoing]:
    rows = webhook.outgoing.filter(notice__in=inbox(actor).values("pk"))
    return rows.select_related("notice").order_by("-id")


@dataclass(frozen=True)
class CalendarDay:
    date: date
    name: str
    working: bool
    source: str


def calendar_days(year: int) -> list[CalendarDay]:
    """The year's national holidays and staff's amendments."""
    calendar = Rulebook.load().calendar
    named = {day: (name, "National calendar") for day, name in national_holidays(year).items()}
    named |= {day.date: (day.name, "CRB staff") for day in CalendarOverride.objects.filter(date__year=year)}
    return [CalendarDay(day, name, calendar.is_working(day), by) for day, (name, by) in sorted(named.items())]
