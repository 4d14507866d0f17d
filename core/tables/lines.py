"""Sorts the lines of a block of separated text by their shape, without a step of Python for each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.intp]
_BLANK, _UNCLEAR, _VISIBLE = range(3)
_NOTHINGS = [text.encode() for text in ('""', "\xa0", "\u200b", "\u3000", "\ufeff")]


class Lines:
    """Lines are numbered from 0. One of nothing but spaces and separators is in no group."""

    def __init__(self, block: bytes, separator: str) -> None:
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._block = block if block.endswith(b"\n") else block + b"\n"
        self._bytes = np.frombuffer(self._block, np.uint8)
        self._ends = np.flatnonzero(self._bytes == ord("\n")) + 1
        self._starts = np.append(0, self._ends[:-1])
        self._separator = ord(separator)
        # Other quotes and bytes beyond ASCII may spell nothing, which only Python's reader can tell.
        sorts = np.full(256, _UNCLEAR, np.uint8)
        sorts[ord("!") : ord("~") + 1] = _VISIBLE
        sorts[ord('"')] = _UNCLEAR
        sorts[[self._separator, *b" \t\n"]] = _BLANK
        plainer = self._block
        for nothing in _NOTHINGS:
            if nothing[:1] in plainer:
                plainer = plainer.replace(nothing, b" " * len(nothing))
        sorted_bytes = np.frombuffer(plainer.translate(sorts.tobytes()), np.uint8)
        self._sorts = np.maximum.reduceat(sorted_bytes, self._starts)

    @property
    def filled(self) -> Numbers:
        return np.flatnonzero(self._sorts != _BLANK)

    def by_width(self) -> Iterator[Numbers]:
        """The lines that are each one plain row, grouped by their count of cells."""
        is_plain, is_separator = self._sorts == _VISIBLE, self._bytes == self._separator
        if b'"' in self._block:
            is_quote = self._bytes == ord('"')
            unpaired = np.flatnonzero(np.logical_xor.reduceat(is_quote, self._starts))
            if len(unpaired):
                is_plain[unpaired[0] : unpaired[-1] + 1] = False
                is_quote[self._starts[unpaired[0]] : self._ends[unpaired[-1]]] = False
            after_a_space = np.flatnonzero(is_quote[1:] & (self._bytes[:-1] == ord(" ")))
            is_plain[np.searchsorted(self._ends, after_a_space, side="right")] = False
            is_separator &= ~np.logical_xor.accumulate(is_quote)
        plain = np.flatnonzero(is_plain)
        widths = np.add.reduceat(is_separator, self._starts, dtype=np.int32)[plain]
        for width in np.flatnonzero(np.bincount(widths)):
            yield plain[widths == width]

    def joined(self, numbers: Numbers) -> bytes:
        is_chosen = np.zeros(len(self._starts), bool)
        is_chosen[numbers] = True
        return self._bytes[is_chosen.repeat(self._ends - self._starts)].tobytes()
