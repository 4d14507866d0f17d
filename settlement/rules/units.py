"""A generating meter that several units share (WESM Rules 3.13.6(h))."""

import numpy as np
from numpy.typing import NDArray

from core.storage.packing import Integers
from metering.rules.quality import ABSENT


def split_by_output(flow: Integers, watts: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Each unit's share of each interval's flow, and the intervals in which an output is lacking.

    `watts` has a row for each unit. Where none runs, or an output is lacking, the shares are equal. The largest
    remainders, then the first units, round away from zero, so the shares add up exactly.
    """
    is_lacking = np.asarray((watts == ABSENT).any(axis=0) & (len(watts) > 1) & (flow != 0))
    is_equal = (watts == ABSENT).any(axis=0) | ~watts.any(axis=0)
    # Python's integers, since a product can pass 64 bits.
    weights = np.where(is_equal, 1, watts).astype(object)
    products, total = weights * np.abs(flow).astype(object), weights.sum(axis=0)
    shares, remainders = (products // total).astype(np.int64), (products % total).astype(np.int64)
    ranks = np.argsort(np.argsort(-remainders, axis=0, kind="stable"), axis=0)
    return (shares + (ranks < np.abs(flow) - shares.sum(axis=0))) * np.sign(flow), is_lacking
