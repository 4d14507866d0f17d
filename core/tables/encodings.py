"""Turns a text file of any usual encoding into UTF-8, in blocks of whole rows."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

from core.tables.layout import Unreadable
from core.tables.uncached import Uncached

BLOCK_BYTES = 4 * 2**20
LONGEST_ROW_BYTES = 16 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8 come out of the decoder as these code points.
_STRAY = "[\udc80-\udcff]"
_ADVICE = "Save it as UTF-8, or name its encoding with --encoding."


def count_lines(block: bytes) -> int:
    return block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")


def utf8_blocks(stream: IO[bytes], encoding: str | None, warn: Callable[[str], None]) -> Iterator[bytes]:
    first = stream.read(BLOCK_BYTES)
    encoding = _marked_encoding(first, encoding)
    if encoding:
        yield from _whole_rows(_transcoded(first, stream, encoding))
        return
    code_page = None
    for block in _whole_rows(_chunks(first.removeprefix(codecs.BOM_UTF8), stream)):
        if not block.isascii() and re.search(_STRAY, text := block.decode(errors="surrogateescape")):
            if code_page is None:
                code_page = _code_page(text)
                warn(f"The file is not UTF-8, and was read as {code_page}. Check names with accents.")
            letters = {0xDC00 + byte: bytes([byte]).decode(code_page, "replace") for byte in range(128, 256)}
            yield text.translate(letters).encode()
        else:
            yield block


def _marked_encoding(first: bytes, named: str | None) -> str | None:
    """The encoding, unless it is UTF-8 or has to be inferred."""
    if first.startswith(codecs.BOM_UTF8):
        return None
    for mark, encoding in _MARKS:
        if first.startswith(mark):
            return encoding
    start = first[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not named and len(start) > 8 and high_bytes.count(0) > len(start) * 0.4 > start.count(0) * 0.7:
            return encoding
    if not named and (start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG")) or start.count(0) > 8):
        raise Unreadable("This is not a table. Send CSV, TSV, XLSX or XLS, or a ZIP of them.")
    return named


def _code_page(text: str) -> str:
    """One of the code pages in use in the Philippines, told apart by where each keeps ñ."""
    if re.search(f"{_STRAY}{{3}}|{_STRAY}[^\x00-\x7f]{{2}}|({_STRAY}[@-~]){{4}}", text):
        raise Unreadable(f"The file is neither UTF-8 nor in a Western code page. {_ADVICE}")
    if re.search("[a-z]\udca4[a-z]|[A-Z]\udca5[A-Z]", text):
        return "cp850"
    if "\n" not in text and re.search("[a-z]\udc96[a-z]|[A-Z]\udc84[A-Z]", text):
        return "mac-roman"
    return "windows-1252"


def _chunks(first: bytes, stream: IO[bytes]) -> Iterator[bytes]:
    yield first
    yield from iter(partial(Uncached(stream).read, BLOCK_BYTES), b"")


def _transcoded(first: bytes, stream: IO[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(_chunks(first, stream), encoding):
            yield text.encode()
    except UnicodeError as problem:
        raise Unreadable(f"The file is cut short, or is not {encoding}. {_ADVICE}") from problem


def _whole_rows(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Cuts after a line end, and not inside quotes."""
    held = b""
    for chunk in chunks:
        # A final CR may be the first half of a CRLF.
        cut = (chunk.rfind(b"\n") + 1) or (chunk.rfind(b"\r", 0, -1) + 1)
        block = b"".join((held, memoryview(chunk)[:cut]))
        is_in_quotes = b'"' in block and block.count(b'"') % 2 == 1
        # An inch mark leaves the count odd for good, so the wait for a closing quote has an end.
        if cut and (not is_in_quotes or len(block) > 2 * BLOCK_BYTES):
            yield block
            held = chunk[cut:]
        else:
            held = block + chunk[cut:]
            if len(held) > LONGEST_ROW_BYTES:
                raise Unreadable(
                    f"A line is longer than {LONGEST_ROW_BYTES:,} bytes, so this is not a table."
                )
    if held:
        yield held
