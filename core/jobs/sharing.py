"""Lets a command use a second core for a job's parts, as a worker would."""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from django.db import connection, connections

# Fewer parts do not repay a new process and its connection.
LEAST_PARTS = 50


@contextmanager
def second_process(run_part: Callable[[int], object], part_ids: Sequence[int]) -> Iterator[None]:
    """Meanwhile, a fork takes the parts from the other end. Locks keep the two apart, and it may die at any time."""
    is_worth_it = len(part_ids) >= LEAST_PARTS and (os.cpu_count() or 1) > 1
    if sys.platform != "linux" or not is_worth_it or connection.in_atomic_block:
        yield
        return
    parent, child = os.getpid(), os.fork()
    if child == 0:
        # Kept referenced, since closing it would end the parent's session.
        _inherited = connections["default"]
        try:
            connections["default"] = connections.create_connection("default")
            for part_id in reversed(part_ids):
                if os.getppid() == parent:
                    run_part(part_id)
            connections["default"].close()
        finally:
            os._exit(0)
    try:
        yield
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        os.waitpid(child, 0)
