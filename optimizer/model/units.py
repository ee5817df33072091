"""Wind, PV, CHP and heat pumps: equations (9), (10), (14), (15), (20) and (21)."""

import pyomo.environ as pyo

from optimizer.model.hour_parts import HourParts


def add_units(hour: HourParts) -> None:
    units = hour.site.units
    hour.block.unit_kw = pyo.Var(range(len(units)))
    for unit, power_kw in zip(units, hour.block.unit_kw.values(), strict=True):
        available_kw = unit.max_kw * hour.series(unit.profile) if unit.profile else unit.max_kw
        hour.require(power_kw >= unit.min_kw, power_kw <= available_kw)
        hour.power_kw.append((unit.bus, unit.power_per_kw * power_kw))
        hour.thermal_kw.append(unit.thermal_per_kw * power_kw)
        hour.cost.append(unit.cost_per_kwh * power_kw)
