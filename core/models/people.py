"""Organisations, and the people who act for them."""

from typing import NamedTuple

from django.contrib.auth.models import AbstractUser
from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.roles import Role
from core.models.triggers import never_deleted


class Organisation(models.Model):
    code = models.CharField(max_length=32, unique=True)
    name = models.CharField(max_length=200)
    roles = ArrayField(models.CharField(max_length=16))

    class Meta:
        verbose_name = "participant"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.code

    def holds(self, *roles: str) -> bool:
        return not set(self.roles).isdisjoint(roles)

    def roles_among(self, chosen: list[str]) -> set[str]:
        """With none chosen, all."""
        return set(self.roles) & set(chosen or self.roles)

    @property
    def role_names(self) -> list[str]:
        return [Role(role).label for role in self.roles]


class Arm(NamedTuple):
    """An organisation in some of its roles, such as a utility as the supplier of last resort."""

    organisation: Organisation
    roles: frozenset[str]


class Person(AbstractUser):
    class Meta:
        verbose_name = "person"
        verbose_name_plural = "people"

    def __str__(self) -> str:
        return self.get_full_name() or self.username


class Membership(models.Model):
    person = models.ForeignKey(Person, models.PROTECT, related_name="memberships")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="memberships")
    # Empty means every role that the organisation holds.
    roles = ArrayField(models.CharField(max_length=16), default=list, blank=True)
    is_administrator = models.BooleanField(default=False)
    has_daily_mail = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["person", "organisation"], name="one_membership")]

    def __str__(self) -> str:
        return f"{self.person} at {self.organisation}"

    @property
    def market_roles(self) -> set[str]:
        return self.organisation.roles_among(self.roles)


class Invitation(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    roles = ArrayField(models.CharField(max_length=16), default=list, blank=True)
    is_administrator = models.BooleanField(default=False)
    key_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    # None for the operator's command.
    invited_by = models.ForeignKey(Membership, models.CASCADE, null=True, related_name="invitations")

    def __str__(self) -> str:
        return f"{self.email} to {self.organisation}"


class ApiToken(models.Model):
    """Binds a hashed, expiring token to the membership in whose name it acts."""

    secret = models.OneToOneField("knox.AuthToken", models.CASCADE, related_name="api_token")
    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    is_read_only = models.BooleanField(default=False)

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name
