"""Last resort, relocation, the end of a contract, and the release of customer information."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from core.models import Organisation, Upload
from core.models.triggers import append_only, never_deleted
from registry.models import Facility, GridPoint


class LastResortEvent(models.Model):
    """Retail Rules 3.4."""

    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    transfer_date = models.DateField()
    reason = models.TextField()
    declared_at = models.DateTimeField()
    # The first moment that is too late to file.
    closes_at = models.DateTimeField()

    class Meta:
        verbose_name = "last-resort event"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Last-resort event of {self.supplier}"

    def get_absolute_url(self) -> str:
        return f"/last-resort/{self.pk}/"


class Transfer(models.Model):
    """One facility in a last-resort event. Once filed, it is the request to switch to the supplier of last resort."""

    class Status(models.TextChoices):
        NOTIFIED = "notified"
        CHOSEN = "chosen"
        DECLINED = "declined"
        FILED = "filed"
        TRANSFERRED = "transferred"
        NOT_FILED = "not filed"

    event = models.ForeignKey(LastResortEvent, models.PROTECT, related_name="transfers")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="transfers")
    solr = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=16, choices=Status, default=Status.NOTIFIED)
    chosen_at = models.DateTimeField(null=True)
    chosen_by = models.TextField(blank=True)
    filed_at = models.DateTimeField(null=True)
    # The joint attestation, unless the customer chose in the portal.
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["event", "facility"], name="one_transfer")]
        indexes = [models.Index(fields=["status"], name="transfers_by_status")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Last resort for {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/transfers/{self.pk}/"


class Relocation(models.Model):
    """Retail Rules 3.2.3."""

    class Status(models.TextChoices):
        ASKED = "asked"
        AGREED = "agreed"
        DECLINED = "declined"
        # It has a new certificate, or no supplier to ask.
        NOTIFIED = "notified"
        DONE = "done"
        WITHDRAWN = "withdrawn"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="relocations")
    # The first day at the new site.
    date = models.DateField()
    service_address = models.CharField(max_length=500)
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, null=True, related_name="+")
    has_new_certificate = models.BooleanField()
    supplier = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=16, choices=Status)
    reason = models.TextField(blank=True)
    notified_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["facility"],
                condition=~Q(status__in=["done", "withdrawn"]),
                name="one_open_relocation",
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Relocation of {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/relocations/{self.pk}/"

    @property
    def is_open(self) -> bool:
        return self.status not in (self.Status.DONE, self.Status.WITHDRAWN)


class ContractEnd(models.Model):
    """A notice of termination or non-renewal (Retail Rules 3.2.5)."""

    class Kind(models.TextChoices):
        TERMINATION = "termination"
        NON_RENEWAL = "non-renewal", "Non-renewal"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="contract_ends")
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    last_date = models.DateField()
    given_at = models.DateTimeField()
    # How many of its reminders have gone out or are past.
    reminders = models.SmallIntegerField(default=0)
    withdrawn_at = models.DateTimeField(null=True)
    # The first day without supply.
    disconnected_date = models.DateField(null=True)

    # Added by switching.queries.with_progress.
    status: str

    class Meta:
        verbose_name = "contract end"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"End of the contract for {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/contract-ends/{self.pk}/"


class Release(models.Model):
    """A supplier's request for a customer's information, and the consent to it (Disclosure Manual 5)."""

    class Scope(models.TextChoices):
        CONTACT = "contact", "Name, addresses and contacts"
        METERING = "metering", "Metering and connection details"
        LOAD = "load", "Metered quantities and load profile"

    class Status(models.TextChoices):
        ASKED = "asked"
        # A signed consent waits for the CRB's check.
        TO_VERIFY = "to verify"
        CONSENTED = "consented"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="releases")
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    purpose = models.TextField()
    scope = ArrayField(models.CharField(max_length=16))
    last_date = models.DateField()
    status = models.CharField(max_length=16, choices=Status)
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    fee_php = models.DecimalField(max_digits=18, decimal_places=2)
    fee_reference = models.CharField(max_length=200, blank=True)
    asked_at = models.DateTimeField()
    answered_at = models.DateTimeField(null=True)
    answered_by = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Information on {self.facility} for {self.supplier}"

    def get_absolute_url(self) -> str:
        return f"/releases/{self.pk}/"


class ReleaseEntry(models.Model):
    """Each time that information left the portal under a consent."""

    release = models.ForeignKey(Release, models.PROTECT, related_name="entries")
    what = models.TextField()
    to = models.TextField()
    released_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.what} to {self.to}"
