"""The demonstration of the Interruptible Load Program."""

from collections.abc import Callable
from datetime import datetime

from crb_portal.demo.ilp import agreements, finished, under_way

STAGES: dict[str, Callable[[datetime], None]] = {
    "Signing interruptible load agreements": agreements.load_agreements,
    "Paying for a past red alert": finished.load_finished,
    "Calling customers in a red alert": under_way.load_under_way,
}
