"""A chunk's base systems where they are networks."""

from typing import Any

import numpy as np

from ..method import cautions
from ..method.models import Model, dispatch_of
from ..method.system import System
from ..method.zones.in_place import NetworkInPlace
from ..method.zones.network import Network
from ..method.zones.valuer import NetworkValuer
from .chunks import Chunk
from .columns import BaseSystems


class BaseNetworks(BaseSystems):
    """`system` gives a network's zones as one bus, at the network's own load scale."""

    def __init__(self, chunk: Chunk) -> None:
        super().__init__(chunk, to_be_rescaled=True)
        self.scale_is_sampled = chunk.settings.target is not None
        self._valuers = dict[tuple[int, str], NetworkValuer]()

    def network(self, s: int, outages: str) -> Network:
        return Network(super().system(s, outages), self.settings, outages)

    def _new_valuer(self, s: int, outages: str) -> NetworkValuer:
        place = NetworkInPlace(self.network(s, outages), (), dispatch_of("reliability", self.settings))
        return NetworkValuer(place, self.chunk.existing_stores)

    def valuer(self, s: int, outages: str, feedback: bool = True) -> NetworkValuer:
        if (s, outages) not in self._valuers:
            self._valuers[s, outages] = self._new_valuer(s, outages)
        return self._valuers[s, outages]

    def system(self, s: int, outages: str) -> System:
        return self.valuer(s, outages).system

    def scales(self, outages: str) -> tuple[np.ndarray, np.ndarray]:
        systems = [self.system(s, outages) for s in range(len(self.chunk.groups))]
        return np.array([each.load_scale for each in systems]), np.array([each.load_scale_se for each in systems])

    def zone_columns(self, s: int, model: Model, zone: str | None, is_first: bool = False) -> dict[str, Any]:
        survey, place = self.valuer(s, model.outages).survey(model.dispatch)
        weight = survey.weight_columns(place.network.names.index(zone) if zone else 0)
        found: dict[str, Any] = weight if zone else dict.fromkeys(weight, float("nan"))
        return found | {"network": survey.as_text(place) if is_first else None}

    def _cautions(self, system: System, with_stores: bool) -> list[str]:
        return cautions.of_network(system, self.settings)

    def notes(self, s: int, outages: str, metric: str | None) -> list[str]:
        on_days = [] if metric is None else cautions.of_days(self.settings, outages, metric, is_network=True)
        return self._system_notes(self.system(s, outages)) + self.valuer(s, outages).place.notes + on_days
