"""The maximum-generation approximation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...kernels.arrays import Floats, Ints


def peak_ranks(net_load_mw: Floats, edge: Sequence[int] | Ints) -> Ints:
    """Each hour's place in its own trace by falling net load; the earlier hour comes first on a tie."""
    ranks = np.empty(len(net_load_mw), np.int64)
    for first, end in pairwise(edge):
        ranks[first + np.argsort(-net_load_mw[first:end], kind="stable")] = np.arange(end - first)
    return ranks


def weighted_offer(offer_mw: Floats, weight: Floats, ranks: Ints, top_hours: int) -> float:
    """The mean offer over the top hours, weighted by LOLP; NaN if they carry no risk."""
    top = ranks < top_hours
    total = weight[top].sum()
    return float((offer_mw[top] * weight[top]).sum() / total) if total > 0 else float("nan")
