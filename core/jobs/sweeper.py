"""Runs the apps' sweeps: whatever time alone brings about. Each catches up, however long none has run."""

import logging
from datetime import datetime

from django.db import InterfaceError, OperationalError, transaction

from core import catalogue
from core.storage.locks import session_lock

logger = logging.getLogger(__name__)


def run_sweeps(now: datetime, *, keep_going: bool = False) -> None:
    """With `keep_going`, a sweep that breaks is logged and does not hold up the others."""
    with session_lock("sweeps", wait=not keep_going) as held:
        for sweep in sorted(catalogue.sweeps().values(), key=lambda sweep: sweep.position) if held else ():
            try:
                with transaction.atomic():
                    sweep.run(now)
            except Exception as problem:
                if not keep_going or isinstance(problem, OperationalError | InterfaceError):
                    raise
                logger.exception("The sweep %s failed", sweep.name)
