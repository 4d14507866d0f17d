"""Gross energy settlement quantities at one grid point (WESM Rules 3.13.6, Retail Rules 3.3)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import Integers
from metering.rules.conversion import summed_in_dispatch_intervals

NO_VERSION = 0
# Some versions of one interval length: their ids, and their delivered and received matrices.
Energy = tuple[Integers, Integers, Integers]


class Capacity(IntEnum):
    """Why a meter-day counts for a participant. These numbers are stored."""

    # The grid meter's.
    UTILITY = 0
    SUPPLIER = 1
    MEMBER = 2


@dataclass(frozen=True)
class Basis:
    """One entry in each array for each meter-day that counts. Ids are 0 where there is no such thing."""

    # From 0, the period's first.
    day: Integers
    participant: Integers
    capacity: Integers
    facility: Integers
    meter: Integers
    version: Integers

    def rows(self, chosen: np.ndarray | slice) -> "Basis":
        return Basis(**{name: values[chosen] for name, values in vars(self).items()})


@dataclass
class Share:
    """A participant's quantities: a row for each day, a column for each dispatch interval."""

    intervals: Integers
    is_incomplete: NDArray[np.bool_]
    capacities: set[Capacity] = field(default_factory=set)
    negative_intervals: int = 0


def net_flows(basis: Basis, groups: Integers, size: int, energy: Iterable[Energy]) -> Integers:
    """Delivered less received in dispatch intervals, summed over the entries of each group."""
    flows = np.zeros((size, DISPATCH_INTERVALS), np.int64)
    by_version = np.argsort(basis.version)
    for ids, delivered, received in energy:
        own = groups[by_version[np.searchsorted(basis.version, ids, sorter=by_version)]]
        for add, readings in ((np.add, delivered), (np.subtract, received)):
            # Few meters export, and rows of zeros add nothing.
            rows = np.flatnonzero(readings.any(axis=1))
            if len(rows):
                rows = rows[np.argsort(own[rows], kind="stable")]
                present, starts = np.unique(own[rows], return_index=True)
                flows[present] = add(flows[present], summed_in_dispatch_intervals(readings[rows], starts))
    return flows


def settle_point(
    basis: Basis,
    energy: Iterable[Energy],
    *,
    days: int,
    utility: int,
    has_embedded_generation: bool | NDArray[np.bool_],
) -> tuple[dict[int, Share], Integers, Integers]:
    """Each participant's share, the grid meter's net flow, and its counted flow, to which the shares add up.

    Embedded generation may be given for each day.
    """
    # The grid meter sorts first, as participant 0.
    whose = np.where(basis.capacity == Capacity.UTILITY, 0, basis.participant)
    owners, owner = np.unique(whose, return_inverse=True)
    flows = net_flows(basis, owner * days + basis.day, len(owners) * days, energy)
    flows = flows.reshape(len(owners), days, -1)
    has_gap = np.zeros((len(owners), days), bool)
    has_gap[owner[basis.version == NO_VERSION], basis.day[basis.version == NO_VERSION]] = True

    shares = {}
    for at in range(1, len(owners)):
        capacities = set(map(Capacity, np.unique(basis.capacity[owner == at])))
        shares[int(owners[at])] = Share(flows[at], has_gap[at], capacities)
    # 3.13.6(a): with no embedded generation, a net injection counts as zero.
    counted = np.where(np.reshape(has_embedded_generation, (-1, 1)), flows[0], np.maximum(flows[0], 0))
    # 3.13.6(f): the utility has what is left.
    remainder = counted - flows[1:].sum(axis=0)
    own = shares.setdefault(utility, Share(np.zeros_like(counted), has_gap[0]))
    own.intervals = own.intervals + remainder
    own.is_incomplete = np.asarray(has_gap.any(axis=0))
    own.capacities.add(Capacity.UTILITY)
    own.negative_intervals = int((remainder[~own.is_incomplete] < 0).sum())
    return shares, flows[0], counted
