"""Computes a grid point from its recorded basis alone, so that the result can be had again at any time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from core.market.refusals import Refusal
from core.storage.packing import Integers
from metering.days.versions import energy_of
from settlement.engine.basis import basis_of
from settlement.models import RunPoint
from settlement.rules.gesq import NO_VERSION, Basis, Capacity, Energy, Share, settle_point

VERSIONS_AT_ONCE = 4000
# Half of what 64 bits hold, in micro-kWh: some fifty years of the country's consumption.
MOST_ENERGY = 2.0**62


class Implausible(Refusal):
    """The readings add up to more than can be real."""


@dataclass(frozen=True)
class Result:
    shares: dict[int, Share]
    grid_flow: Integers
    counted_flow: Integers
    # The columns of FacilityQuantity.
    facilities: dict[str, Integers]


def compute(point: RunPoint, read: Callable[[Integers], Iterable[Energy]] = energy_of) -> Result:
    basis = basis_of(point)
    nets = np.zeros(len(basis.version), np.int64)
    by_version = np.argsort(basis.version)

    def energy() -> Iterator[Energy]:
        ids = np.sort(basis.version[basis.version != NO_VERSION])
        total = 0.0
        for start in range(0, len(ids), VERSIONS_AT_ONCE):
            for own, delivered, received in read(ids[start : start + VERSIONS_AT_ONCE]):
                sums = np.array([delivered.sum(axis=1), received.sum(axis=1)])
                total += sums.sum(dtype=float)
                if total > MOST_ENERGY:
                    said = f"The readings at {point.grid_point} are too large to be real."
                    raise Implausible(said, remedy="Check their unit.")
                nets[by_version[np.searchsorted(basis.version, own, sorter=by_version)]] = sums[0] - sums[1]
                yield own, delivered, received

    days = len(point.run.billing_period.dates)
    is_embedded = (point.embedded_bits >> np.arange(days) & 1).astype(bool)
    settled = settle_point(
        basis, energy(), days=days, utility=point.du_id, has_embedded_generation=is_embedded
    )
    is_customer = basis.capacity != Capacity.UTILITY
    return Result(*settled, _by_facility(basis.rows(is_customer), nets[is_customer]))


def _by_facility(basis: Basis, nets: Integers) -> dict[str, Integers]:
    keys, group = np.unique(basis.facility * 2**31 + basis.participant, return_inverse=True)
    kwh, days, lacking = np.zeros((3, len(keys)), np.int64)
    np.add.at(kwh, group, nets)
    np.bitwise_or.at(days, group, 1 << basis.day)
    np.add.at(lacking, group, basis.version == NO_VERSION)
    facility, participant = np.divmod(keys, 2**31)
    figures = {"kwh": kwh, "days": np.bitwise_count(days).astype(np.int64), "meter_days_lacking": lacking}
    return {"facility": facility, "participant": participant, **figures}
