"""A file on its way to storage. It is copied and hashed as it is read, so its bytes are fetched only once."""

import hashlib
import io
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO

from core.tables.uncached import Uncached

CHUNK_BYTES = 4 * 2**20
CHUNKS_WAITING = 4


class Draft(io.BufferedIOBase):
    """Reads as the file does. Whatever is asked for out of turn comes from the finished copy."""

    def __init__(self, content: IO[bytes], copy: IO[bytes], check_size: Callable[[int], None]) -> None:
        self._content, self._copy, self._check_size = content, copy, check_size
        self._digest, self._uncached = hashlib.sha256(), Uncached(copy, cached=0)
        self._hasher, self._writer = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._waiting: deque[Future[None]] = deque()
        self._chunk, self._at, self._is_whole = b"", 0, False
        # A reader may pass over an error, but the copy then has a hole.
        self._failure: BaseException | None = None
        self.size = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        """A reader may open it again."""

    def stop(self) -> None:
        self._hasher.shutdown()
        self._writer.shutdown()

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self.finish()
        at = offset + (0, self._at, self.size)[whence]
        if at < 0:
            raise OSError("This place is before the start of the file.")
        self._at = at
        return at

    def read(self, size: int | None = -1) -> bytes:
        pieces, left = [], -1 if size is None else size
        while left and (piece := self._piece(left if left > 0 else CHUNK_BYTES)):
            pieces.append(piece)
            self._at, left = self._at + len(piece), left - len(piece)
        return b"".join(pieces)

    def _piece(self, most: int) -> bytes:
        if self._at == self.size and not self._is_whole:
            self._fetch()
        start = self._at - self.size + len(self._chunk)
        if 0 <= start < len(self._chunk):
            return self._chunk[start : start + most]
        self.finish()
        return os.pread(self._copy.fileno(), most, self._at)

    def _fetch(self) -> None:
        if self._failure:
            raise self._failure
        try:
            self._chunk = chunk = self._content.read(CHUNK_BYTES)
            self.size += len(chunk)
            self._check_size(self.size)
            self._waiting.append(self._hasher.submit(self._digest.update, chunk))
            self._waiting.append(self._writer.submit(self._write, chunk))
            while len(self._waiting) > (2 * CHUNKS_WAITING if chunk else 0):
                self._waiting.popleft().result()
            self._is_whole = not chunk
        except BaseException as problem:
            self._failure = problem
            raise

    def _write(self, chunk: bytes) -> None:
        self._uncached.write(chunk)
        if not chunk:
            self._copy.flush()

    def finish(self) -> str:
        """Copy the rest. Returns the SHA-256."""
        while not self._is_whole:
            self._fetch()
        return self._digest.hexdigest()
