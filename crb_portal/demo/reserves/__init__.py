"""The demonstration of reserve compliance."""

from collections.abc import Callable
from datetime import datetime

from crb_portal.demo.reserves import cast, history

LOGINS = cast.LOGINS
STAGES: dict[str, Callable[[datetime], None]] = {
    "Registering reserve facilities": cast.register,
    "Enforcing three periods of reserve breaches": history.load_enforced_periods,
    "Opening reserve cases": history.load_open_cases,
}

__all__ = ["LOGINS", "STAGES"]
