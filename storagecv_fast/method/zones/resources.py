"""A network at one load, with resources added: profiles come off their zones' load, and all else is dispatched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...kernels.arrays import Floats, Ints, records
from ...kernels.parallel import workers
from ...kernels.sampled.levelling import BID
from ...kernels.zones import runs
from ...kernels.zones.histories import History
from ...model import Dispatch, Resource, Storage
from ..devices import Device, Devices, as_fleet
from ..recent import Recent
from ..resources import Additions
from ..system import System
from .network import Network
from .zone_sets import ZoneSets


@dataclass(frozen=True, eq=False)
class NetworkWithStores:
    network: Network
    net_load_mw: Floats  # [zone, hour]
    devices: Devices
    zones: Ints  # of each of the devices
    _subsets: dict[bytes, Devices] = field(default_factory=dict)  # shared with copies at other loads

    def within(self, members: np.ndarray) -> Devices:
        """The devices in these zones."""
        own = np.flatnonzero(members[self.zones])
        if own.tobytes() not in self._subsets:
            devices = [self.devices.members[d] for d in own]
            self._subsets[own.tobytes()] = Devices(devices, self.devices.hours, sizes=self.devices.sizes[own].tolist())
        return self._subsets[own.tobytes()]

    def by_zone(self, name: str) -> Floats:
        """An hourly series of `Devices`, for each zone's own."""
        found = np.zeros(self.net_load_mw.shape)
        for z in np.unique(self.zones):
            found[z] = getattr(self.within(np.arange(len(found)) == z), name)
        return found

    @cached_property
    def _base(self) -> runs.Subject:
        purchase_mw, offer_mw = self.by_zone("planned_purchase_mw"), self.by_zone("most_offer_mw")
        zones, none_mw = self.zones[self.devices.in_call_order], np.zeros(self.net_load_mw.shape[1])
        return runs.Subject(self.net_load_mw, self.devices.stores, zones, purchase_mw, offer_mw, none_mw)

    def arrays(self, added_mw: Floats | float = 0.0) -> runs.Subject:
        """With this much more load, by zone or by zone and hour."""
        return self._base._replace(load_mw=self.net_load_mw + added_mw)

    def runners(self, recorded: bool = False) -> runs.Runner:
        """Every worker's scratch, with room to record each store's and zone's hours if they are to be."""
        network, stores = self.network, len(self.zones)
        shape, bids = (workers(), int(np.diff(network.bus.hours.trace_start).max()) + 1), 2 * stores + len(network) + 4
        history = History(
            np.empty(shape, np.int32),
            np.empty((shape[0], len(network), shape[1])),
            np.empty((*shape, len(network.layout.lines)), bool),
        )
        steps = records(runs.STEP, *shape, stores * recorded), records(runs.ZONE_STEP, *shape, len(network) * recorded)
        record = runs.Record(np.empty(shape, np.int64), np.empty(shape), *steps)
        states = self.devices.scratch(workers())[0]
        return runs.Runner(states, records(BID, workers(), bids), network.flows(bids), history, np.empty(shape), record)

    @property
    def is_monotone(self) -> bool:
        return all(device.monotone for device in self.devices.members)

    @property
    def is_certain(self) -> bool:
        return self.network.is_certain and not self.devices.stores.each.efor.any()


class NetworkAdditions:
    """Adds resources to one network at the load `net_load_mw`, beside the stores that exist."""

    def __init__(self, sets: ZoneSets, net_load_mw: Floats, scale: float, existing: Sequence[Resource]) -> None:
        self.sets, self.network, self.net_load_mw, self.existing = sets, sets.network, net_load_mw, existing
        self.scale, self.bus = scale, sets.network.bus_at(scale)
        self._on_one_bus = Additions(self.bus, self.network.settings, ())
        self._around = Recent[System](2)

    def around(self, zone: str) -> System:
        """The set of zones that is likeliest to be short among those that hold this one, as one bus."""
        members = self.sets.tightest(self.net_load_mw, self.network.names.index(zone))
        return self._around.get(
            members.tobytes(), lambda: self.network.as_one_bus(members, self.net_load_mw, self.scale)
        )

    def _unit(self, resource: Resource) -> Device:
        """A unit is a store with no room, whose inflow is its capacity."""
        assert resource.unit is not None
        capacity_mw, efor, mttr_h = resource.unit
        lasts = self.network.outages == "persistent" and not math.isnan(mttr_h)
        storage = Storage(capacity_mw, 1.0, 1.0, "charge", efor=efor, mttr_h=mttr_h if lasts else None)
        device = self.device(Resource(storage=storage), Dispatch("reliability"), True)
        limits = device.stores.limits.copy()
        limits.direct = 1.0
        limits.max_charge = limits.max_discharge = limits.ceiling = limits.plan = limits.highest = 0.0
        return replace(device, stores=device.stores._replace(limits=limits))

    def device(self, store: Resource, dispatch: Dispatch, one_of_many: bool = False) -> Device:
        """A policy that looks at LOLP takes that of the zones around it."""
        looks = store.can_trade and (dispatch.rule == "shortage-aware" or dispatch.capacity_payment > 0)
        system = self.around(store.zone) if looks else self.bus
        return self._on_one_bus.device(store, dispatch, system, 0.0, one_of_many)

    def add(self, resources: Sequence[Resource], dispatch: Dispatch) -> NetworkWithStores:
        names, net_load_mw = self.network.names, self.net_load_mw
        if any(each.profile for each in resources):
            net_load_mw = net_load_mw.copy()
            for each in resources:
                net_load_mw[names.index(each.zone)] -= each.plant_output_mw(self.bus.column)
        stores, units = [store for store, _ in as_fleet(self.existing, resources)], [r for r in resources if r.unit]
        self._on_one_bus.keep_policies(len(stores) + 2)
        devices = [self.device(each, dispatch, len(stores) > 1) for each in stores] + list(map(self._unit, units))
        zones = np.array([names.index(each.zone) for each in (*stores, *units)], np.int64)
        return NetworkWithStores(self.network, net_load_mw, Devices(devices, self.bus.hours, stores), zones)
