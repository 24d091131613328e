"""What a search has learned of each sample, so that it runs a sample only a few times however often it probes."""

import numpy as np

from ...kernels.arrays import Floats, Ints

KEPT = 5  # whole readings


class Readings:
    """Of one curve. If it `is_rising`, more load never lowers a sample's value. If it `is_binary`, that is 0 or 1.

    Samples are only ever added, so an earlier reading is of the first so many.
    """

    def __init__(self, is_rising: bool, is_binary: bool) -> None:
        self.is_rising, self.is_binary, self.whole = is_rising, is_binary, dict[float, Floats]()
        self.safe_up_to_mw, self.loses_from_mw = np.empty(0), np.empty(0)

    def losing_nothing(self, added_mw: float) -> Ints:
        if self.is_rising:
            return np.flatnonzero(added_mw <= self.safe_up_to_mw)
        return np.flatnonzero(self.whole.get(added_mw, np.empty(0)) == 0)

    def known(self, added_mw: float, count: int) -> Floats:
        """NaN where a sample must be run, unless it is among those `losing_nothing`."""
        values = np.full(count, np.nan)
        if added_mw in self.whole:
            values[: len(self.whole[added_mw])] = self.whole[added_mw]
        if self.is_rising and self.is_binary:
            values[: len(self.loses_from_mw)][added_mw >= self.loses_from_mw] = 1.0
        elif self.is_rising:
            low, high = np.zeros(count), np.full(count, np.inf)
            for load_mw, own in self.whole.items():
                bound = (low if load_mw < added_mw else high)[: len(own)]
                (np.maximum if load_mw < added_mw else np.minimum)(bound, own, out=bound)
            values = np.where(low == high, low, values)
        return values

    def add(self, added_mw: float, values: Floats) -> None:
        if new := len(values) - len(self.safe_up_to_mw):
            self.safe_up_to_mw = np.append(self.safe_up_to_mw, np.full(new, -np.inf))
            self.loses_from_mw = np.append(self.loses_from_mw, np.full(new, np.inf))
        np.maximum(self.safe_up_to_mw, np.where(values > 0, -np.inf, added_mw), out=self.safe_up_to_mw)
        if self.is_rising and self.is_binary:
            np.minimum(self.loses_from_mw, np.where(values > 0, added_mw, np.inf), out=self.loses_from_mw)
            return
        self.whole[added_mw] = values
        if len(self.whole) > KEPT:
            del self.whole[min(self.whole, key=lambda load_mw: (len(self.whole[load_mw]), -abs(load_mw - added_mw)))]
