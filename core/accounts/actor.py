"""Who is acting, and whether they may. Every door asks here; the grants are one table, named in settings."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Any, Self, TypeVar

from django.conf import settings
from django.db.models import Model, Q, QuerySet
from django.utils.module_loading import import_string

from core.market.refusals import NotAllowed, NotFound
from core.market.roles import ARMS, EVERY_ROLE, OPERATOR_CODE, Role
from core.models import Membership, Organisation, Person

Row = TypeVar("Row", bound=Model)
Rows = TypeVar("Rows", bound="QuerySet[Any]")
# A role, or several.
Holders = TypeVar("Holders", bound=Iterable[str])

# Held, beside the market roles, by a person who administers their organisation.
ADMINISTRATOR = "administrator"
# Held only by the `crb` command and the schedule, which also work where the CRB's officers may not.
OPERATOR = "operator"


class Channel(StrEnum):
    PAGE = "page"
    API = "api"
    COMMAND = "command"
    SCHEDULE = "schedule"


@dataclass(frozen=True)
class Actor:
    """A person, or the operator's own command, acting for one organisation."""

    organisation: Organisation
    roles: frozenset[str]
    channel: Channel
    person: Person | None = None

    @classmethod
    def of(cls, membership: Membership, channel: Channel) -> Self:
        roles = membership.market_roles | ({ADMINISTRATOR} if membership.is_administrator else set())
        return cls(membership.organisation, frozenset(roles), channel, membership.person)

    @classmethod
    def operator(cls, channel: Channel = Channel.COMMAND) -> Self:
        organisation, _ = Organisation.objects.get_or_create(
            code=OPERATOR_CODE, defaults={"name": Role.CRB.label, "roles": [Role.CRB]}
        )
        return cls(organisation, frozenset({Role.CRB, ADMINISTRATOR, OPERATOR}), channel)

    @property
    def name(self) -> str:
        if self.person:
            return str(self.person)
        return "The portal" if self.channel == Channel.SCHEDULE else "Operator"

    @property
    def query_key(self) -> Hashable:
        """All of it that can shape a query: see `prepared`."""
        own, person = self.organisation, self.person and self.person.pk
        return own.pk, own.code, own.name, tuple(own.roles), self.roles, self.channel, person

    @property
    def is_staff(self) -> bool:
        return Role.CRB in self.roles

    def holds(self, *roles: str) -> bool:
        return not self.roles.isdisjoint(roles)

    def acts_as(self, organisation: Organisation | None, *roles: str) -> bool:
        """Belonging to an organisation is not enough: a utility's supply arm is not the utility."""
        return self.organisation == organisation and self.holds(*roles)

    @property
    def rights(self) -> frozenset[str]:
        return _rights_of(frozenset(self.roles))

    def may(self, right: str) -> bool:
        return right in self.rights

    def require(self, right: str) -> None:
        if not self.may(right):
            raise NotAllowed(
                f"Your role at {self.organisation.name} does not allow this.",
                remedy="If you act for several organisations, check which one you have chosen.",
            )

    def leading_roles(self, right: str) -> frozenset[str]:
        """The roles that see, by this right, what is the whole organisation's, such as its settlement."""
        return _leading_roles(frozenset(self.organisation.roles), right)

    def reads(self, right: str, roles: Iterable[str]) -> bool:
        """Whether its organisation's notice or deadline is the actor's. With no roles, it is for the leading ones."""
        return self.may(right) and self.holds(*(roles or self.leading_roles(right)))

    @property
    def addressed(self) -> Q:
        """`reads`, for a query."""
        led = _rights_led(frozenset(self.organisation.roles), frozenset(self.roles))
        return Q(roles__overlap=sorted(self.roles), right__among=self.rights) | Q(roles=[], right__among=led)

    def scope(self, right: str, rows: Rows, own: Mapping[Holders, Q | Callable[[], Q]]) -> Rows:
        """The rows that the actor sees: all for staff, else those that any of their roles owns.

        `own` maps a role, or a set of roles, to a condition. An empty one grants every row. One that is costly
        to build can be a function, which is called only for an actor who holds the role.
        """
        if not self.may(right):
            return rows.none()
        if self.is_staff:
            return rows
        allowed = None
        for roles, given in own.items():
            if self.holds(*([roles] if isinstance(roles, str) else roles)):
                condition = given() if callable(given) else given
                if not condition:
                    return rows
                allowed = condition if allowed is None else allowed | condition
        return rows.none() if allowed is None else rows.filter(allowed)


def own_membership(actor: Actor) -> QuerySet[Membership]:
    """The operator's command has none."""
    return Membership.objects.filter(
        person=actor.person.pk if actor.person else 0, organisation=actor.organisation
    )


def _grants() -> Mapping[str, Set[str]]:
    grants: Mapping[str, Set[str]] = import_string(settings.GRANTS)
    return grants


@cache
def _rights_of(roles: frozenset[str]) -> frozenset[str]:
    return frozenset(right for right, holders in _grants().items() if not roles.isdisjoint(holders))


@cache
def _leading_roles(held: frozenset[str], right: str) -> frozenset[str]:
    holders = frozenset(_grants().get(right, ()))
    if holders >= EVERY_ROLE:
        return holders
    arm = next((arm for arm in ARMS if arm & held & holders), holders)
    return holders & arm | holders - EVERY_ROLE


@cache
def _rights_led(held: frozenset[str], roles: frozenset[str]) -> frozenset[str]:
    return frozenset(right for right in _rights_of(roles) if roles & _leading_roles(held, right))


def one(rows: QuerySet[Row], **lookup: object) -> Row:
    """A row of a scoped queryset. Another party's row looks like one that does not exist."""
    rows = rows.filter(**lookup)
    row = next(iter(rows.order_by()), None) if "pk" in lookup else rows.first()
    if row is None:
        raise not_found(rows.model)
    return row


def not_found(model: type[Model]) -> NotFound:
    return NotFound(f"There is no such {model._meta.verbose_name}, or it is not yours to see.")
