"""Parses a workbook's XML a block at a time, and forgets each element once it has been given."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from core.tables.sheets import Damaged, TooLarge

BLOCK_BYTES = 2**16
LARGEST_ELEMENT_BYTES = 2**21
# An element, whole, with its parent's name.
Found = tuple[str, Element]


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class PartParser:
    """Gives the elements at one depth below the root. Each comes once the next has begun."""

    def __init__(self, depth: int) -> None:
        builder = TreeBuilder()
        self._document = builder.start("document", {})
        self._parser = XMLParser(target=builder)
        self._depth, self._waiting = depth, 0

    def feed(self, block: bytes) -> list[Found]:
        # Entities could multiply the text without bound. They can only be declared before the root.
        if not len(self._document) and b"<!DOCTYPE" in block.replace(b"\0", b""):
            raise Damaged("it declares entities")
        self._parser.feed(block)
        if not len(self._document):
            raise Damaged("one of its parts has no content")
        found = list(_finished(self._document[0], self._depth, is_open=True))
        self._waiting = 0 if found else self._waiting + len(block)
        if self._waiting > LARGEST_ELEMENT_BYTES:
            raise TooLarge("one of its rows or texts is too long")
        return found

    def close(self) -> list[Found]:
        self._parser.close()
        return list(_finished(self._document[0], self._depth, is_open=False))


def elements(part: IO[bytes], depth: int) -> Iterator[Found]:
    parser = PartParser(depth)
    while block := part.read(BLOCK_BYTES):
        yield from parser.feed(block)
    yield from parser.close()


def _finished(parent: Element, depth: int, *, is_open: bool) -> Iterator[Found]:
    """While the parent is open, its last child may be too."""
    name, children = name_of(parent), parent[:]
    count = max(len(children) - 1, 0) if is_open else len(children)
    del parent[:count]
    for at, child in enumerate(children):
        if depth > 1:
            yield from _finished(child, depth - 1, is_open=at == count)
        elif at < count:
            yield name, child
