"""The demonstration market's logins: one for each role."""

from dataclasses import dataclass

from django.contrib.auth.hashers import make_password

from core.access import Actor, Channel
from core.models import Membership, Organisation, Person
from crb_portal.home import kept_secret


@dataclass(frozen=True)
class Login:
    username: str
    participant: str
    role_name: str
    purpose: str


LOGINS = (
    Login("operator", "CRB", "CRB officer", "Approves meter data and settles"),
    Login("utility", "ISLADU", "Distribution utility", "Files customers, and reads most meters"),
    Login("metering", "SUKAT", "Metering provider", "Uploads readings"),
    Login("supplier", "ARAW", "Supplier", "Sees its customers and quantities"),
    Login("rival", "HANGIN", "Another supplier", "Sees none of the first one's"),
    Login("customer", "BAKAL", "Contestable customer", "A Direct WESM Member"),
)


def demo_password() -> str:
    """Made for each installation, so that no known password exists anywhere."""
    return kept_secret("demo-password", 12)


def create_logins() -> None:
    password = make_password(demo_password())
    for login in LOGINS:
        person = Person.objects.create(username=login.username, first_name=login.role_name, password=password)
        organisation = Organisation.objects.get(code=login.participant)
        Membership.objects.create(person=person, organisation=organisation, is_administrator=True)


def acting(username: str) -> Actor:
    return Actor.of(Membership.objects.get(person__username=username), Channel.COMMAND)
