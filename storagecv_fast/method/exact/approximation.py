"""The maximum-generation approximation, the paper's equations 8, 9 and 20, for any device."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...kernels.arrays import Floats, Ints


def peak_ranks(net_load_mw: Floats, trace_start: Sequence[int] | Ints) -> Ints:
    """Each hour's place in its own trace by falling net load; the earlier hour comes first on a tie."""
    ranks = np.empty(len(net_load_mw), np.int64)
    for first, end in pairwise(trace_start):
        ranks[first + np.argsort(-net_load_mw[first:end], kind="stable")] = np.arange(end - first)
    return ranks


def weighted_offer(offer_mw: Floats, weight: Floats, ranks: Ints, top_hours: int) -> float:
    """The mean offer over the top hours, weighted by LOLP; NaN if they carry no risk."""
    top = ranks < top_hours
    total = weight[top].sum()
    return float((offer_mw[top] * weight[top]).sum() / total) if total > 0 else float("nan")
