"""An alert heads the home page of each administrator with an agreement on its grid."""

from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Duty, Task, register
from core.market.time import market_date
from ilp import queries
from ilp.models import Agreement, Alert
from ilp.papers.wording import say_mw, say_span
from ilp.programme import console


def _alerts_to_run(actor: Actor) -> list[Task]:
    now = timezone.now()
    own = Agreement.objects.filter(administrator=actor.organisation).exclude(end_date__lt=market_date(now))
    alerts = queries.alerts(actor).filter(end_at__gt=now, grid__in=own.values("grid")).select_related(None)
    tasks = []
    for alert in alerts.order_by("start_at"):
        name, tone = alert.get_level_display(), "warn" if alert.level == Alert.Level.YELLOW else "bad"
        where = f"{alert.get_grid_display()}, {say_span(alert.span)}"
        answers = list(queries.activations(actor).filter(alert=alert))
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
