"""Reads and writes the far part of a huge file past the system's cache.

Filling the cache with a file that is read once can cost more than parsing it, and pushes the database out.
"""

import io
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

CACHED_BYTES = 2**26


@contextmanager
def _direct(descriptor: int) -> Iterator[None]:
    """Raises OSError where the system cannot do this, as does a transfer that is not of whole pages."""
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
    """Stands for a stream's `read` and `write`, in pieces of at most `size` bytes."""

    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream, self._size = stream, size
        # Django wraps the files that it opens.
        while hasattr(stream, "file"):
            stream = stream.file
        self._is_on_disk = isinstance(stream, io.BufferedReader | io.BufferedWriter)
        self._pages: memoryview | None = None

    def _buffer(self) -> memoryview | None:
        """One that starts on a page, once the stream is beyond what is cached."""
        if self._pages is None and self._is_on_disk and self._stream.tell() >= CACHED_BYTES:
            self._pages = memoryview(mmap.mmap(-1, self._size))
        return self._pages

    def read(self) -> bytes:
        if pages := self._buffer():
            at, descriptor = self._stream.tell(), self._stream.fileno()
            with suppress(OSError), _direct(descriptor):
                count = os.preadv(descriptor, [pages], at)
                self._stream.seek(at + count)
                return bytes(pages[:count])
        return self._stream.read(self._size)

    def write(self, piece: bytes) -> None:
        count = 0
        if (pages := self._buffer()) and len(piece) == self._size:
            self._stream.flush()
            at, descriptor = self._stream.tell(), self._stream.fileno()
            pages[:] = piece
            with suppress(OSError), _direct(descriptor):
                count = os.pwrite(descriptor, pages, at)
            self._stream.seek(at + count)
        self._stream.write(piece[count:])
