"""Lets a command use a second core, as a worker would. The fork may die at any time."""

import mmap
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import takewhile
from multiprocessing import Pipe
from typing import TypeVar

from django.db import connection, connections

Item = TypeVar("Item")
Ready = TypeVar("Ready")
Result = TypeVar("Result")

# Fewer parts do not repay a new process and its connection.
LEAST_PARTS = 20


def can_fork() -> bool:
    return sys.platform == "linux" and (os.cpu_count() or 1) > 1 and not connection.in_atomic_block


@contextmanager
def forked(work: Callable[[], object], *, stop: signal.Signals) -> Iterator[None]:
    """`stop` is sent to the fork if this process is interrupted."""
    if (child := os.fork()) == 0:
        # Kept referenced, since closing it would end the parent's session.
        _inherited = connections["default"]
        try:
            connections["default"] = connections.create_connection("default")
            work()
            connections["default"].close()
        finally:
            os._exit(0)
    try:
        yield
    except BaseException:
        os.kill(child, stop)
        raise
    finally:
        os.waitpid(child, 0)


@contextmanager
def second_process(run_part: Callable[[int], object], part_ids: Sequence[int]) -> Iterator[Iterator[int]]:
    """Yields this process's parts, while a fork takes them from the other end."""
    if len(part_ids) < LEAST_PARTS or not can_fork():
        yield iter(part_ids)
        return
    # Shared between the two. It only saves asking: locks keep a part from being done twice.
    is_taken, parent = mmap.mmap(-1, len(part_ids)), os.getpid()

    def claimed(places: Iterable[int]) -> Iterator[int]:
        for at in takewhile(lambda at: not is_taken[at], places):
            is_taken[at] = True
            yield part_ids[at]

    def work() -> None:
        for part_id in claimed(reversed(range(len(part_ids)))):
            if os.getppid() == parent:
                run_part(part_id)

    with forked(work, stop=signal.SIGKILL):
        yield claimed(range(len(part_ids)))


def in_turns(
    items: Sequence[Item], prepare: Callable[[Item], Ready], finish: Callable[[Ready], Result]
) -> Generator[Result, None, None]:
    """Finishes the items in order. A fork takes every other one, so that one is prepared while another is finished.

    An item on which the fork died is done again here.
    """
    if len(items) < 2 or not can_fork():
        yield from (finish(prepare(item)) for item in items)
        return
    here, there = Pipe()

    def work() -> None:
        here.close()
        # So that Ctrl-C reaches it only once, through this process.
        os.setsid()
        for ready in map(prepare, items[1::2]):
            there.recv()
            there.send(finish(ready))
            del ready

    def forks(item: Item) -> Result:
        with suppress(EOFError, OSError):
            result: Result = here.recv()
            return result
        return finish(prepare(item))

    with forked(work, stop=signal.SIGINT), closing(here):
        there.close()
        for at in range(0, len(items), 2):
            ready = prepare(items[at])
            if at:
                yield forks(items[at - 1])
            result = finish(ready)
            del ready
            with suppress(OSError):
                here.send("Your turn")
            yield result
        if len(items) % 2 == 0:
            yield forks(items[-1])
