"""What the pieces of physics share while one hour of the model is being written."""

from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from optimizer.model.inputs import HourlyInputs
from optimizer.site.site import Site

Term = Any  # a number, a Pyomo variable or a Pyomo expression


@dataclass(frozen=True)
class HourParts:
    """Each piece adds its variables and rules to `block`, and its share to the three sums."""

    model: pyo.ConcreteModel
    layout: HourlyInputs
    sign: int
    position: int  # within the window
    power_kw: list[tuple[str, Term]] = field(default_factory=list)  # into the feeder, by bus
    thermal_kw: list[Term] = field(default_factory=list)  # into the thermal source
    cost: list[Term] = field(default_factory=list)

    @property
    def site(self) -> Site:
        return self.layout.site

    @property
    def block(self) -> pyo.Block:
        return self.model.hour[self.position]

    def require(self, *rules: Term) -> None:
        for rule in rules:
            self.block.rules.add(rule)

    def given(self, name: str, item: int = 0, hours_back: int = 0) -> Term:
        column = self.layout.slices[name].start + item
        return self.model.given.hourly[self.position - hours_back, column]

    def series(self, column: str) -> Term:
        return self.given("series", self.site.columns.index(column))

    def correction(self, name: str) -> Term:
        return self.model.given.correction[name]
