"""The demonstration of reserve compliance."""

from collections.abc import Callable
from datetime import datetime

from crb_portal.demo.logins import Login

LOGINS: tuple[Login, ...] = ()
STAGES: dict[str, Callable[[datetime], None]] = {}
