"""What staff change in the rules without a release."""

from django.db import models

from core.models.triggers import append_only


class CalendarOverride(models.Model):
    date = models.DateField(unique=True)
    name = models.CharField(max_length=200)
    is_working = models.BooleanField()

    class Meta:
        verbose_name = "calendar day"

    def __str__(self) -> str:
        return str(self.date)


class ParameterValue(models.Model):
    """A later value of a rule parameter. Of two with one start date, the newer corrects the older."""

    key = models.CharField(max_length=100)
    start_date = models.DateField()
    value = models.CharField(max_length=100)
    citation = models.CharField(max_length=300)
    is_assumed = models.BooleanField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.key} from {self.start_date}"
