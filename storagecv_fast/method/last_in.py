"""Last-in values of the members of a large set, each from the whole set's own samples.

A last-in value is the load that must go when the resource does, if risk is to stay as it is. As a difference of two
sampled ELCCs it would carry the error of both, which is large beside a small resource. Here the set without the
resource runs through the same histories as the whole, so only the samples whose outcome changes add any error.

Those are nearly all **borderline**: the whole set's own outcome changes within the resource's size of the load that it
carries. All of them are run again, and a random part of the others stands for the rest, so that nothing is biased.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .. import activity
from ..kernels.arrays import DAYS, DUST, ENERGY, HOURS, LOSS_DAYS, Floats, Ints
from ..model import Resource
from . import cautions
from .curves import Estimate
from .devices import Devices, as_fleet
from .elcc_ecp import MARGIN, MOST_GROWTH, Values, carried_load
from .engines import is_exact, risk_curve
from .models import Model
from .resources import output_range_mw
from .sampled.histories import Histories, nothing_learned
from .sampled.rare_events import RareEvents, WindowsStayOpen
from .sampled.without_unit import without_unit
from .system import System
from .valuer import Valuer

FEW = 8  # so many resources are valued set by set; more share this many times the sample limit
ONE_IN = 16  # of the samples that are not borderline, the part that is run again
PILOT_ONE_IN = 8  # the part of all those that gives a first guess
OVERHANG = 0.1  # of a resource's size: how far beyond it a sample is still borderline
MOST_HALVINGS = 3  # of the reach within which the whole set is read, to suit smaller resources
PLACES = np.sin(np.arange(1, 25))  # within the reach, and at no regular spacing
WORTH_ANOTHER_SEARCH = 5  # for the whole set's value: so many times the samples that first gave it
GONE = 1e-12  # the size of a store that is taken out; dispatch divides by it
NEAR, MOST_STEPS = 8.0, 4  # a guess within so many errors is corrected by the slope alone; else it is tried again
LIMITED = "the sample limit stopped its last-in value short of --precision; see its standard error, or raise the limit"


def _losses(histories: Histories, system: System, devices: Devices, metric: int, added_mw: float, at: Ints) -> Floats:
    """What each of the samples `at` loses, with the part that estimates of risk take from the COPT."""
    anchors = histories.anchors
    query = histories.query(devices, metric, added_mw, at, nothing_learned(len(anchors.hour)))
    values, hour = histories.read(system.hours, devices, query)[0], anchors.hour[at]
    deficit_mw = system.hours.net_load_mw[hour] + added_mw - anchors.capacity[at] * query.step_mw
    beyond_mw = deficit_mw - devices.most_offer_mw[hour]
    return values + (np.maximum(beyond_mw, 0.0) if metric == ENERGY else (beyond_mw > DUST) * (metric == HOURS))


class LastIn:
    """Of one set in one system. `sizes_mw` are its members'."""

    def __init__(self, valuer: Valuer, resources: Sequence[Resource], sizes_mw: Sequence[float], model: Model) -> None:
        self.valuer, self.resources, self.sizes_mw, self.model = valuer, resources, sizes_mw, model
        self.comparison = c = valuer.comparison(resources, model)
        sampled = not is_exact(c.new, model) and valuer.samplers.rare_events_apply(c.new, model)
        # The samples suit the whole set, and so only a set that differs little from it, on a curve that has a slope.
        self.scale_mw = min(c.new.system.capacity_spread_mw / 2, c.new.devices.net_mw)
        self.is_paired = [
            sampled and 0 < size <= self.scale_mw and not cautions.is_stepped(valuer.system, model.metric, size)
            for size in sizes_mw
        ]

    def draw(self, whole: Values) -> Values:
        """Take the samples, and read the whole set around the load that it carries. Returns its value, bettered."""
        c, paired_mw = self.comparison, [size for size, is_paired in zip(self.sizes_mw, self.is_paired) if is_paired]
        reach_mw, self.load_mw = (1 + OVERHANG) * max(paired_mw), c.start_mw + whole.elcc
        sampler, of_old = self.valuer.rare_events(c)
        assert isinstance(sampler, RareEvents)
        self.sampler = sampler
        try:
            self._take_enough(reach_mw, min(paired_mw))
            if sampler.size > WORTH_ANOTHER_SEARCH * whole.samples:
                new, old = (
                    risk_curve(each, c.model.metric, of, True) for each, of in ((c.new, sampler), (c.old, of_old))
                )
                for way in (-3, 3):  # the search starts from what the curve has read
                    new.value(self.load_mw + way * whole.elcc_se)
                found = carried_load(new, old, c.start_mw, c.range_mw, self.valuer.settings.precision * self.scale_mw)
                whole = replace(whole, elcc=found.elcc, elcc_se=found.elcc_se)
        except WindowsStayOpen:
            self.is_paired = [False] * len(self.resources)
            return whole
        self.load_mw, self.load_se_mw = c.start_mw + whole.elcc, whole.elcc_se
        halvings = min(math.ceil(math.log2(reach_mw / min(paired_mw))), MOST_HALVINGS)
        steps_mw = reach_mw / 2.0 ** np.arange(halvings + 1)
        self.offsets_mw = np.concatenate([-steps_mw, [0.0], steps_mw[::-1]])
        self.readings = np.array([self._whole(offset_mw) for offset_mw in self.offsets_mw])
        self.slope = float(((self.readings[-1] - self.readings[0]) * self.sampler.weight).sum()) / (2 * reach_mw)
        self.at_load = self.readings[halvings + 1]
        return whole

    def _whole(self, offset_mw: float) -> Floats:
        (system, devices, _), sampler = self.comparison.new, self.sampler
        activity.advance(activity.READINGS)
        return _losses(sampler.histories, system, devices, self.model.metric, self.load_mw + offset_mw, sampler.samples)

    def _take_enough(self, reach_mw: float, smallest_mw: float) -> None:
        """For the smallest resource, if the limit allows.

        With n samples whose outcome changes for each MW of load, the rise of risk over r MW has a relative variance of
        1 / (n r), and the last-in value of a resource of p MW one of at most 1 / (2 n p) of its size. Energy has no
        outcome that changes, and the two are about equal.
        """
        sampler = self.sampler
        sampler.most_samples = sampler.most_samples * FEW // len(self.resources)
        sampler.read(self.comparison.new.devices, self.model.metric, self.load_mw)  # it learns how long windows are
        ratio = 1.0 if self.model.metric == ENERGY else reach_mw / smallest_mw
        while True:
            rise = self._whole(reach_mw) - self._whole(-reach_mw)
            wanted = (self.valuer.settings.precision * float((rise * sampler.weight).sum())) ** 2
            # Not the sampler's own variance: its bands suit the rise far better than they do a last-in value.
            excess = ratio * float(np.square(rise * sampler.weight).sum()) / wanted if wanted else math.inf
            self.is_limited = excess > 1
            if not (self.is_limited or sampler.is_pilot):
                return
            if not sampler.grow(min(max(MARGIN * excess, 1.0), MOST_GROWTH), rise, self.load_mw, self.load_mw):
                return

    def _without(self, i: int) -> tuple[System, Devices]:
        """Every store keeps its place, and so its own outages."""
        gone, (system, whole, _), additions = self.resources[i], self.comparison.new, self.valuer.additions
        dispatch, members = self.model.dispatch, whole.members
        if gone.unit or gone.profile:
            system, carried_mw = additions.supplied([*self.resources[:i], *self.resources[i + 1 :]])
            if dispatch.looks_at_risk:
                members = [
                    additions.device(each, dispatch, system, carried_mw, len(members) > 1) for each in whole.resources
                ]
        sizes = [
            max(1 - gone.storage.net_mw / member.net_mw, GONE) if gone.storage and any(gone is r for r in rows) else 1.0
            for member, (_, rows) in zip(members, as_fleet(self.valuer.existing, self.resources))
        ]
        devices = Devices(members, system.hours, whole.resources, sizes)
        if members is whole.members:
            devices.stores = whole.stores
        return system, devices

    def _change(self, i: int, system: System, devices: Devices, less_mw: float, one_in: int) -> Estimate:
        """In risk, without resource i and with so much less load, from one in so many samples."""
        sampler, gone, offsets_mw = self.sampler, self.resources[i], self.offsets_mw
        (low_mw, high_mw), overhang_mw = output_range_mw(self.valuer.system, [gone]), OVERHANG * self.sizes_mw[i]
        first = max(int(np.searchsorted(offsets_mw, low_mw - less_mw - overhang_mw, "right")) - 1, 0)
        around = self.readings[first : np.searchsorted(offsets_mw, high_mw - less_mw + overhang_mw) + 1]
        stands_for = np.where((around != around[0]).any(axis=0), one_in, one_in * ONE_IN)
        histories = sampler.histories
        chosen = np.flatnonzero(histories.anchors.key[sampler.samples] % stands_for.astype(np.uint64) == 0)
        samples = sampler.samples[chosen]
        if gone.unit:
            place = sum(each.unit is not None for each in self.resources[:i])
            histories, samples = without_unit(histories, samples, gone.unit, place, system), np.arange(len(samples))
            system = histories.system
        losses = _losses(histories, system, devices, self.model.metric, self.load_mw - less_mw, samples)
        draws = np.zeros(sampler.size)
        draws[chosen] = (losses - self.at_load[chosen]) * stands_for[chosen]
        # One resource decides only a share of the losses, and the energy of a loss by no more than its size.
        share = min(self.sizes_mw[i] * self.slope / float((self.at_load * sampler.weight).sum()), 1.0)
        unseen = sampler.unseen(self.model.metric, self.load_mw, self.at_load, share)
        unseen *= min(self.sizes_mw[i] / sampler.power_mw, 1.0) if self.model.metric == ENERGY else 1.0
        return Estimate(float((draws * sampler.weight).sum()), {sampler: draws}, unseen)

    def _roughness_mw(self, over_mw: float) -> float:
        """The error of going so far by the slope, where risk rises in steps. The COPT shows how large they are."""
        (system, devices, _), metric = self.comparison.new, self.model.metric
        risk = partial(system.risk, DAYS if metric == LOSS_DAYS else metric, offer=devices.planned_offer_mw)
        places_mw = self.load_mw + self.offsets_mw[-1] * PLACES
        rises = np.array([risk(place_mw + over_mw) - risk(place_mw) for place_mw in places_mw])
        return float(np.std(rises - np.polyval(np.polyfit(PLACES, rises, 1), PLACES))) / self.slope

    def _error_mw(self, i: int, sampled_mw: float, correction_mw: float) -> float:
        """With what comes of the error in the load that the whole set carries: on both curves, and between them."""
        drift_mw = self.load_se_mw * self.sizes_mw[i] / (2 * self.scale_mw)
        of_steps_mw = self._roughness_mw(max(abs(correction_mw), sampled_mw))
        return math.hypot(sampled_mw, of_steps_mw, drift_mw, math.sqrt(2) * self._roughness_mw(self.load_se_mw))

    def value(self, i: int) -> Values | None:
        """By Newton's method, with the whole set's slope. None if the set without it must be valued by itself."""
        if not self.is_paired[i] or self.slope <= 0 or not self.at_load.any():
            return None
        system, devices = self._without(i)
        if not all(each.monotone for each in devices.members):
            return None
        low_mw, high_mw = output_range_mw(self.valuer.system, [self.resources[i]])
        value_mw, tolerance_mw = (low_mw + high_mw) / 2, self.valuer.settings.precision * self.sizes_mw[i]
        for step in range(MOST_STEPS):
            guess_mw = min(max(value_mw, low_mw), high_mw)
            change = self._change(i, system, devices, guess_mw, 1 if step else PILOT_ONE_IN)
            value_mw, error_mw = guess_mw + change.value / self.slope, change.error / self.slope
            if step and abs(value_mw - guess_mw) <= NEAR * error_mw:
                error_mw = self._error_mw(i, error_mw, value_mw - guess_mw)
                if error_mw <= tolerance_mw:
                    return Values(value_mw, error_mw)
                if self.is_limited:
                    return Values(value_mw, error_mw, notes=[LIMITED])
                break
        return None
