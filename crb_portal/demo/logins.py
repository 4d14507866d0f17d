"""The demonstration market's logins: one for each role."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from django.contrib.auth.hashers import make_password

from core.accounts.actor import Actor, Channel
from core.models import Membership, Organisation, Person
from crb_portal.home import kept_secret


@dataclass(frozen=True)
class Login:
    username: str
    participant: str
    role_name: str
    purpose: str
    # By default, all of the organisation's.
    roles: tuple[str, ...] = ()


def demo_password() -> str:
    """Made for each installation, so that no known password exists anywhere."""
    return kept_secret("demo-password", 12)


@cache
def _hashed(password: str) -> str:
    return make_password(password)


def create_logins(logins: Iterable[Login]) -> None:
    password = _hashed(demo_password())
    for login in logins:
        person = Person.objects.create(username=login.username, first_name=login.role_name, password=password)
        organisation = Organisation.objects.get(code=login.participant)
        Membership.objects.create(
            person=person, organisation=organisation, roles=list(login.roles), is_administrator=True
        )


def acting(username: str) -> Actor:
    memberships = Membership.objects.select_related("person", "organisation")
    return Actor.of(memberships.get(person__username=username), Channel.COMMAND)


def acting_for(code: str) -> Actor:
    """For a company that has no login."""
    organisation = Organisation.objects.get(code=code)
    return Actor(organisation, frozenset(organisation.roles), Channel.COMMAND)
