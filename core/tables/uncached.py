"""Reads and writes the far part of a huge file past the system's cache.

Filling the cache with a file that is read once can cost more than parsing it, and pushes the database out.
"""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from mmap import PAGESIZE
from typing import IO

import numpy as np

CACHED_BYTES = 2**26
_FILES = io.BufferedReader | io.BufferedWriter | io.BufferedRandom | io.FileIO


def whole_pages(size: int) -> int:
    return -(-size // PAGESIZE) * PAGESIZE


def in_pages(pieces: Iterable[bytes], size: int = 2**22) -> Iterator[memoryview]:
    """The same bytes, in pieces that can be written past the cache."""
    held, count = [], 0
    for piece in pieces:
        held.append(piece)
        if (count := count + len(piece)) >= size:
            joined, cut = b"".join(held), count - count % PAGESIZE
            yield memoryview(joined)[:cut]
            held, count = [joined[cut:]], count - cut
    yield memoryview(b"".join(held))


@contextmanager
def _direct(descriptor: int) -> Iterator[None]:
    """Raises OSError where the system cannot do this, as does a transfer that does not start on a page."""
    if sys.platform != "linux":
        raise OSError
    import fcntl

    flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
    fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_DIRECT)
    try:
        yield
    finally:
        fcntl.fcntl(descriptor, fcntl.F_SETFL, flags)


class Uncached:
    """Stands for a stream's `read` and `write`."""

    def __init__(self, stream: IO[bytes], *, cached: int | None = None) -> None:
        self._stream = stream
        self._cached = CACHED_BYTES if cached is None else cached
        # Django wraps the files that it opens.
        while hasattr(stream, "file"):
            stream = stream.file
        self._is_on_disk = isinstance(stream, _FILES) and stream.seekable()
        self._pages = memoryview(b"")

    def _is_far(self) -> bool:
        return self._is_on_disk and self._stream.tell() >= self._cached

    def _buffer(self, size: int) -> memoryview:
        """One that starts on a page."""
        if len(self._pages) < size:
            memory = np.empty(size + size // 4 + PAGESIZE, np.uint8)
            self._pages = memory[-memory.ctypes.data % PAGESIZE :].data
        return self._pages[:size]

    def read(self, size: int) -> bytes:
        return bytes(self._view(size))

    def pieces(self, size: int) -> Iterator[bytes | memoryview]:
        """To the end. Each is good only until the next."""
        while piece := self._view(size):
            yield piece

    def _view(self, size: int) -> bytes | memoryview:
        if size and self._is_far():
            self._stream.flush()
            at, descriptor = self._stream.tell(), self._stream.fileno()
            pages = self._buffer(whole_pages((before := at % PAGESIZE) + size))
            with suppress(OSError), _direct(descriptor):
                found = pages[: os.preadv(descriptor, [pages], at - before)][before : before + size]
                self._stream.seek(at + len(found))
                return found
        return self._stream.read(size)

    def write(self, piece: bytes | memoryview) -> None:
        count = 0
        if self._is_far() and (size := len(piece) // PAGESIZE * PAGESIZE):
            self._stream.flush()
            at, descriptor, pages = self._stream.tell(), self._stream.fileno(), self._buffer(size)
            # Other threads go on while NumPy copies.
            np.copyto(np.frombuffer(pages, np.uint8), np.frombuffer(piece, np.uint8, size))
            with suppress(OSError), _direct(descriptor):
                count = os.pwrite(descriptor, pages, at)
            self._stream.seek(at + count)
        self._stream.write(piece[count:])
