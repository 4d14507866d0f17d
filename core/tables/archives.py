"""A ZIP file whose damage always shows as one kind of error."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

# What reading a member's content can raise.
DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, RuntimeError, OverflowError, struct.error) as problem:
        raise zipfile.BadZipFile("its directory does not match its content") from problem


class Archive(zipfile.ZipFile):
    def __init__(self, content: IO[bytes]) -> None:
        with _as_damage():
            super().__init__(content)

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        if name.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The others unpack without a bound on memory.
            raise zipfile.BadZipFile("it is packed by an unusual method")
        with _as_damage():
            return super().open(name, *arguments, **options)
