"""Many CSV lines at once, from arrays.

Each cell has a slot of fixed width, filled from tables of digits and padded with zero bytes, which are then
dropped. No text holds one, since PostgreSQL cannot store it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from core.market.units import MICRO
from core.storage.packing import Integers

# The same bytes in every line, or an item for each line.
Slot = bytes | NDArray[np.generic]


def _table(texts: Sequence[str]) -> NDArray[np.uint32]:
    return np.array(texts, "S4").view(np.uint32)


# Each has two halves: for three digits with more digits beyond them, then for those without.
_GROUPS = [f"{number:03}" for number in range(1000)]
_UNITS = _table(_GROUPS + [group.lstrip("0") or "0" for group in _GROUPS])
_THOUSANDS = _table(_GROUPS + [group.lstrip("0") for group in _GROUPS])
_THOUSANDTHS = _table(
    [f".{group}" for group in _GROUPS] + [f".{group}".rstrip("0").rstrip(".") for group in _GROUPS]
)
_MILLIONTHS = _table([group.rstrip("0") for group in _GROUPS])


def kwh_slots(micro: Integers) -> list[Slot]:
    """As `plain(kwh(micro))` writes each."""
    size = np.abs(micro).view(np.uint64)
    whole = (size // MICRO).view(np.int64)
    fraction = size.view(np.int64) - whole * MICRO
    thousandths = fraction // 1000
    millionths = fraction - thousandths * 1000
    slots: list[Slot] = [_THOUSANDTHS[thousandths + 1000 * (millionths == 0)], _MILLIONTHS[millionths]]
    digits = _UNITS
    while digits is _UNITS or whole.any():
        beyond = whole // 1000
        slots.insert(0, digits[whole - beyond * 1000 + 1000 * (beyond == 0)])
        whole, digits = beyond, _THOUSANDS
    is_negative = micro < 0
    return [is_negative * np.uint8(ord("-")), *slots] if is_negative.any() else slots


def yes_no_slot(flags: NDArray[np.bool_]) -> Slot:
    return np.where(flags, b"yes", b"no") if flags.any() else b"no"


def lines(slots: Sequence[Slot], count: int) -> bytes:
    template, places = bytearray(), []
    for slot in slots:
        if isinstance(slot, bytes):
            template += slot
        else:
            places.append((len(template), slot))
            template += bytes(slot.itemsize)
    block = template * count
    for offset, values in places:
        np.ndarray(count, values.dtype, block, offset, (len(template),))[:] = values
    return bytes(block).replace(b"\0", b"")
