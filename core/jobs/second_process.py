"""Lets a command use a second core for a job's parts, as a worker would."""

import mmap
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile

from django.db import connection, connections

# Fewer parts do not repay a new process and its connection.
LEAST_PARTS = 20


@contextmanager
def second_process(run_part: Callable[[int], object], part_ids: Sequence[int]) -> Iterator[Iterator[int]]:
    """Yields this process's parts, while a fork takes them from the other end. The fork may die at any time."""
    is_worth_it = len(part_ids) >= LEAST_PARTS and (os.cpu_count() or 1) > 1
    if sys.platform != "linux" or not is_worth_it or connection.in_atomic_block:
        yield iter(part_ids)
        return
    # Shared between the two. It only saves asking: locks keep a part from being done twice.
    is_taken = mmap.mmap(-1, len(part_ids))

    def claimed(places: Iterable[int]) -> Iterator[int]:
        for at in takewhile(lambda at: not is_taken[at], places):
            is_taken[at] = True
            yield part_ids[at]

    parent, child = os.getpid(), os.fork()
    if child == 0:
        # Kept referenced, since closing it would end the parent's session.
        _inherited = connections["default"]
        try:
            connections["default"] = connections.create_connection("default")
            for part_id in claimed(reversed(range(len(part_ids)))):
                if os.getppid() == parent:
                    run_part(part_id)
            connections["default"].close()
        finally:
            os._exit(0)
    try:
        yield claimed(range(len(part_ids)))
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        os.waitpid(child, 0)
