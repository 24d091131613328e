"""ELCC and ECP in the compiled sweeps: equations 3 to 7. `method/elcc_ecp.py` finds them for every other row.

Risk is a staircase in load, so each is the end of a search on MW, and never the root of an equation.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import as_bool
from ..jit import inline, kernel
from ..search import grain_for, is_open, meets, narrow, open_bracket, probe
from .device_risk import Task, risk_against


class Question(NamedTuple):
    """About one device, by one metric."""

    net_mw: float
    metric: int
    base_risk: float
    risk_with_device: float  # at the base load
    riskless_fall_mw: float  # a fall in load that leaves no risk


class Start(NamedTuple):
    """What a search knows beforehand. It changes the number of probes, and never the answer."""

    risk: float  # with no added load
    guess_mw: float
    slope: float  # of log(risk), or NaN


@kernel
def _most_load(
    task: Task, asked: Question, net_mw: float, feedback: bool, limit: float, ends_mw: tuple[float, float], start: Start
) -> tuple[float, float]:
    """The most added load, up to `net_mw`, at which risk with a device of that power meets the limit; and the slope."""
    grain = grain_for(asked.net_mw)
    bracket = open_bracket(ends_mw[0], ends_mw[1], limit, grain, 0.0, start.risk, start.guess_mw, start.slope)
    while is_open(bracket):
        added_mw = probe(bracket)
        risk = risk_against(task, limit, min(added_mw, net_mw), net_mw, asked.metric, feedback)
        bracket = narrow(bracket, added_mw, risk)
    return min(bracket.low, net_mw), bracket.slope


@inline
def elcc(task: Task, asked: Question, feedback: bool, guess_mw: float, slope: float) -> tuple[float, float]:
    """The most load that the device carries at the base risk, and the slope of log(risk) there."""
    grain = grain_for(asked.net_mw)
    past_net_mw = (np.ceil(asked.net_mw / grain) + 1.0) * grain  # so that net power itself is probed
    start = Start(asked.risk_with_device, guess_mw, slope)
    return _most_load(task, asked, asked.net_mw, feedback, asked.base_risk, (0.0, past_net_mw), start)


@inline
def ecp(task: Task, asked: Question, benchmark_efor: float, guess_mw: float) -> float:
    """The smallest benchmark unit that leaves no more risk than the device; NaN if none does.

    While it is out it leaves the base risk, and while it is up it is a fall in load. With no outages, this is the EFC.
    """
    limit_when_up = (asked.risk_with_device - benchmark_efor * asked.base_risk) / (1.0 - benchmark_efor)
    if meets(asked.base_risk, limit_when_up):
        return 0.0
    if not limit_when_up >= 0.0:
        return np.nan
    ends_mw = (-asked.riskless_fall_mw - grain_for(asked.net_mw), 0.0)
    start = Start(asked.base_risk, -guess_mw, np.nan)
    return 0.0 - _most_load(task, asked, 0.0, as_bool(False), limit_when_up, ends_mw, start)[0]
