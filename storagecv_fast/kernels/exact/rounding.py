"""Capacities to whole grid steps, by rounding their running total."""

from ..arrays import Floats, Int32s, as_int
from ..jit import kernel


@kernel
def round_running_total(quanta: Floats, step_quanta: int, steps: Int32s) -> int:
    """Give each unit, in order, what it adds to the total rounded to the step, halves up; return the total."""
    running = given = 0
    for i in range(len(quanta)):
        running += as_int(quanta[i])
        steps[i] = (2 * running + step_quanta) // (2 * step_quanta) - given
        given += steps[i]
    return given
