"""An alert heads the home page of each administrator with an agreement on its grid."""

from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Duty, Task, register
from core.forms import today
from core.storage.prepared import prepared
from ilp import queries
from ilp.models import Activation, Agreement, Alert
from ilp.papers.wording import say_mw, say_span
from ilp.programme import console


@prepared
def _on_its_grids(actor: Actor, *, now: datetime) -> QuerySet[Alert]:
    own = Agreement.objects.filter(administrator=actor.organisation).exclude(end_date__lt=today())
    alerts = queries.alerts(actor).filter(end_at__gt=now, grid__in=own.values("grid"))
    return alerts.select_related(None).order_by("start_at")


@prepared
def _answers(actor: Actor, *, alert: int) -> QuerySet[Activation]:
    return queries.activations(actor).filter(alert=alert)


def _alerts_to_run(actor: Actor) -> list[Task]:
    now, tasks = timezone.now(), []
    for alert in _on_its_grids(actor, now=now):
        name, tone = alert.get_level_display(), "warn" if alert.level == Alert.Level.YELLOW else "bad"
        where = f"{alert.get_grid_display()}, {say_span(alert.span)}"
        answers = _answers(actor, alert=alert.pk)
        for each in answers:
            if not each.is_over(now):
                note = f"{where}. {say_mw(console.tally(each, now).committed)} of {say_mw(each.mw_needed)} committed"
                tasks.append(
                    Task(
                        f"Run the {name.lower()}",
                        note,
                        each.get_absolute_url(),
                        "Open the console",
                        None,
                        name,
                        tone,
                    )
                )
        if not answers and not alert.lifted_at:
            url = f"{alert.get_absolute_url()}answer/"
            tasks.append(
                Task(
                    f"Answer the {name.lower()}",
                    f"{where}. {alert.cause}",
                    url,
                    "Find customers to call",
                    None,
                    name,
                    tone,
                )
            )
    return tasks


register(Duty(name="alerts", right="ilp.administer", tasks=_alerts_to_run))
