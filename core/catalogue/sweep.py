from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Sweep:
    """Runs every few seconds, in one transaction, with the time. It must be quick when nothing is due."""

    name: str
    run: Callable[[datetime], object]
    position: int = 50
