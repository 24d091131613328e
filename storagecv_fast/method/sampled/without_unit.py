"""The same histories with one of the added units taken out, so that each sample can be compared with itself."""

from copy import copy

import numpy as np

from ...kernels.arrays import Copts, Floats, Ints
from ...kernels.sampled.anchors import Anchors
from ...kernels.sampled.windows import Windows
from ...model import Unit
from ..grid import off_grid_mw
from ..system import System
from .histories import Histories


def _cdf(copts: Copts, k: int) -> Floats:
    return copts.cdf[copts.start[k] :][: copts.size[k]]


def _at_the_same_quantile(anchors: Anchors, old: System, new: System) -> Ints:
    """Each anchor's capacity in the new system. The other hours of its window keep their quantiles by themselves."""
    within = (anchors.key >> np.uint64(32)) / 2.0**32  # where it lies in its cell of the old COPT
    tables, capacity = (old.hours.copt[anchors.hour], new.hours.copt[anchors.hour]), np.empty_like(anchors.capacity)
    pair = tables[0].astype(np.int64) * len(new.copts.size) + tables[1]
    order = np.argsort(pair, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(pair[order])) + 1) if len(order) else ():
        j, k = tables[0][rows[0]], tables[1][rows[0]]
        before, after, cell = _cdf(old.copts, j), _cdf(new.copts, k), anchors.capacity[rows] - old.copts.floor[j]
        quantile = before[cell] + within[rows] * (before[cell + 1] - before[cell])
        capacity[rows] = new.copts.floor[k] + np.clip(np.searchsorted(after, quantile, "right") - 1, 0, len(after) - 2)
    return capacity


def without_unit(whole: Histories, samples: Ints, unit: Unit, place: int, system: System) -> Histories:
    """Histories of these samples alone, numbered from 0, for reading only. `system` lacks added unit number `place`.

    Under persistent outages every other unit keeps its own history. Under independent outages there are only totals,
    and each keeps its quantile.
    """
    own, old, w = copy(whole), whole.system, whole.windows
    own.anchors = Anchors._make(each[samples] for each in whole.anchors)
    own.windows = Windows(w.trace_start[samples], w.first[samples], w.end[samples], w.offset[samples], w.capacity[:0])
    own.cells, is_persistent = 0, bool(len(whole.units.total))
    if is_persistent:  # the chains stay on the whole set's grid, and the unit is there with no capacity
        loss, k = whole.units.loss.copy(), 0
        for fleet in old.fleets:
            loss[k : k + len(fleet.loss), fleet.loss.shape[1] - len(old.cases[0].added_units) + place] = 0
            k += len(fleet.loss)
        own.units = whole.units._replace(loss=loss, total=loss[:, :, 0].sum(axis=1, dtype=np.int64))
        own.system = old.with_net_load(old.hours.net_load_mw + off_grid_mw(unit, old.copts.step_mw))
    else:
        own.system, own.anchors = system, own.anchors._replace(capacity=_at_the_same_quantile(own.anchors, old, system))
    own.lengthen(np.arange(len(samples)), own.anchors.hour - own.windows.first)
    if is_persistent:
        own.anchors.capacity[:] = own.windows.capacity[own.windows.offset + own.anchors.hour - own.windows.first]
    return own
