"""The study's value functions: convex and piecewise linear, one for each store and hour.

A slope is the change in future cost for one more kWh, so it is negative where energy is worth
having, and it rises with the block.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.arrays import Floats
from optimizer.settings import Settings


def initial_slopes(stores: int, blocks: int) -> Floats:
    """By clock hour (the value at that hour's end), store and block.

    The study starts from 0, 0.1, 0.2, ... That walls off the upper blocks, which then take
    thousands of iterations to be visited. Flat slopes do not.
    """
    return np.zeros((24, stores, blocks))


def step_sizes(settings: Settings) -> Iterator[float]:
    """(54), or the two rules that it blends."""
    step = settings.first_step
    target = {"mcclain": settings.last_step, "harmonic": 0, "constant": step}[settings.step_rule]
    while True:
        yield step
        step /= 1 + step - target


def learn(slopes: Floats, left: int, right: int, observed: Sequence[float], step: float) -> None:
    """(51), (53): move two neighbouring blocks towards what was seen, and keep slopes rising."""
    low = (1 - step) * slopes[left] + step * observed[0]
    high = (1 - step) * slopes[right] + step * observed[1]
    if low > high or left == right:
        low = high = (low + high) / 2
    np.minimum(slopes[:left], low, out=slopes[:left])
    np.maximum(slopes[right:], high, out=slopes[right:])
    slopes[left], slopes[right] = low, high
