"""What a participant needs in order to trade or to meter."""

from django.db import models

from core.models import Organisation
from core.models.triggers import never_deleted, only_struck_out


class Licence(models.Model):
    """From the ERC, for one role."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="licences")
    role = models.CharField(max_length=16)
    number = models.CharField(max_length=64)
    start_date = models.DateField()
    # The last valid day.
    expiry_date = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["organisation", "role", "number"], name="one_licence")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.role} licence {self.number} of {self.organisation}"


class Standing(models.Model):
    """A participant's standing in the WESM from a date. Of two with one date, the newer holds."""

    class Status(models.TextChoices):
        MEMBER = "member", "Direct WESM Member"
        SUSPENDED = "suspended"
        DEREGISTERED = "deregistered", "De-registered"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="standings")
    status = models.CharField(max_length=16, choices=Status)
    start_date = models.DateField()
    reason = models.TextField(blank=True)
    # When it was found never to have been true.
    struck_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "WESM standing"
        triggers = [never_deleted(), only_struck_out()]

    def __str__(self) -> str:
        return f"{self.organisation} {self.status} from {self.start_date}"
