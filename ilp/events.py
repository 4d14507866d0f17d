"""The Interruptible Load Program's events."""

from datetime import datetime
from decimal import Decimal

from core.catalogue import Events, register

for events in (
    Events(
        name="ilp alert",
        description="An alert on a grid.",
        is_urgent=True,
        prefix="ilp.alert",
        endings="issued lifted",
        data={"grid": str, "level": str, "from": datetime, "to": datetime},
    ),
    Events(
        name="ilp call",
        description="A customer is called. `ilp.sms` has the text and the numbers for a gateway.",
        is_urgent=True,
        prefix="ilp",
        endings="call.notified call.activated call.released call.declined call.recorded call.began"
        " call.reloading sms",
        data={
            "facility": str | None,
            "step": str | None,
            "mw": Decimal | None,
            "phones": list[str] | None,
            "text": str | None,
        },
    ),
    Events(
        name="ilp agreement",
        description="An agreement changes.",
        prefix="ilp.agreement",
        endings="drew-up signed amended changed named-a-contact-for removed-a-contact-of suspended resumed"
        " renewed ended restored",
    ),
    Events(
        name="ilp",
        description="Any other step in the programme.",
        prefix="ilp",
        endings="programme.changed facility.supply-changed meter-reading baseline.proposed baseline.agreed"
        " baseline.refused event.activation event.load-drop reading.sent reading.confirmed"
        " allocation.made statement.sent statement.signed statement.paid statement.receipted"
        " payment.moved settlement.offered settlement.signed settlement.settled dispute.raised"
        " dispute.elevated dispute.resolved invoice.sent filing.manifestation filing.monthly"
        " filing.red-alerts filing.annual",
        data={"reading_at": datetime | None},
    ),
):
    register(events)
