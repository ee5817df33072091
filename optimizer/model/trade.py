"""Trade with the grid: equations (11) and (22)-(24)."""

import pyomo.environ as pyo

from optimizer.model.corrections import balancing_range_kw
from optimizer.model.hour_parts import HourParts


def add_trade(hour: HourParts) -> None:
    block, site, grid = hour.block, hour.site, hour.site.spec.grid
    block.buy_kw = pyo.Var(bounds=(0, grid.max_import_kw))
    block.sell_kw = pyo.Var(bounds=(0, grid.max_export_kw))
    hour.power_kw.append((grid.bus, block.buy_kw - block.sell_kw))
    hour.cost.append(
        hour.series("buy_price") * block.buy_kw - hour.series("sell_price") * block.sell_kw
    )

    # Whatever takes up the plan's errors keeps room for them.
    if site.balancing_unit is None:
        balancing_kw = block.buy_kw - block.sell_kw
    else:
        balancing_kw = block.unit_kw[site.balancing_unit]
    least_kw, most_kw = balancing_range_kw(site)
    hour.require(
        balancing_kw >= least_kw + hour.correction("export_kw"),
        balancing_kw <= most_kw - hour.correction("import_kw"),
    )
