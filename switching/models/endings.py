"""The end of a supply contract."""

from django.db import models

from core.models import Organisation
from core.models.triggers import never_deleted
from registry.models import Facility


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
