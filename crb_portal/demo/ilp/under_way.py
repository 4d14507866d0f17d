"""A red alert that is in force now: one facility de-loading, one declined, one yet to answer, one to call."""

from datetime import datetime, timedelta

from core.market.time import interval_containing, write_moment
from crb_portal.demo.ilp.doing import do
from crb_portal.demo.logins import acting
from ilp.models import Activation, Agreement, Alert


def load_under_way(now: datetime) -> None:
    start = interval_containing(now - timedelta(minutes=15))

    def at(minutes: int) -> datetime:
        return start + timedelta(minutes=minutes)

    utility, customer = acting("utility"), acting("customer")
    span = {"start_at": write_moment(start), "end_at": write_moment(at(300))}
    cause = "A gas plant is on forced outage, and supply is short of demand."
    issued = do(
        acting("system"),
        "ilp-alerts/new",
        at(-190),
        grid="LUZON",
        level="red",
        deficiency_mw=310,
        cause=cause,
        **span,
    )
    activation = Activation.objects.get(
        pk=do(utility, "ilp-alerts/answer", at(-185), Alert.objects.get(pk=issued), mw_needed="2.2", **span)
    )
    do(utility, "ilp-activations/notify", at(-180), activation)
    steel, flour = (activation.calls.get(site__code=code) for code in ("STEEL", "FLOUR"))
    do(customer, "ilp-calls/accept", at(-172), steel)
    do(
        utility,
        "ilp-calls/phone",
        at(-170),
        flour,
        contact="Duty engineer",
        result="unable",
        note="Our generator is being overhauled.",
    )
    do(utility, "ilp-activations/activate", at(-125), activation)
    do(customer, "ilp-calls/receipt", at(-121), steel)
    do(customer, "ilp-calls/begin", at(-10), steel)
    do(utility, "ilp-activations/notify", at(5), activation, facilities="LAUNDRY")
    reason = "The mill's baseline no longer fits, since its second line closed."
    do(
        acting("supplier"),
        "ilp-agreements/dispute",
        at(-2880),
        Agreement.objects.get(code="HARINA-ILP"),
        reason=reason,
    )
