"""The demonstration of reserve compliance."""

from collections.abc import Callable
from datetime import datetime

from crb_portal.demo.reserves import cast, history

LOGINS = cast.LOGINS
REGISTERING: dict[str, Callable[[datetime], None]] = {"Registering reserve facilities": cast.register}
ENFORCING: dict[str, Callable[[datetime], None]] = {
    "Enforcing three periods of reserve breaches": history.load_enforced_periods,
    "Opening reserve cases": history.load_open_cases,
}
STAGES = REGISTERING | ENFORCING

__all__ = ["ENFORCING", "LOGINS", "REGISTERING", "STAGES"]
