"""What can be measured or forecast at a site: its name, and the values that it could have."""

import math
from dataclasses import dataclass, replace

from optimizer.site.site import Site, reactive_column

SOURCE_SUPPLY = "supply_c"
FORECAST = "_forecast"

# These catch a dead sensor or a wrong unit. They are far wider than the site's limits, since a
# reading beyond a limit is the very thing that must be believed.
TIMES_THE_USUAL = 100
SENSOR_OFFSET = 0.1  # of the full range: an inverter draws a little at night
HOTTEST_ABOVE_BAND_K = 50


@dataclass(frozen=True)
class Quantity:
    name: str  # as memg writes it
    believed: tuple[float, float]
    possible: tuple[float, float] = (-math.inf, math.inf)  # the model has no meaning beyond it
    column: str | None = None  # the series that it tells of; None for a state of the plant
    rated_kw: float | None = None  # set where it is one unit's output, and `column` its profile
    is_forecast: bool = False


def store_reading(store: str) -> str:
    return f"{store}_kwh"


def node_reading(node: str) -> str:
    return f"node_{node}_supply_c"


def vocabulary(site: Site) -> dict[str, Quantity]:
    """Every name that a call may use. Where two would clash, the series keeps its name."""
    series = _unit_outputs(site) | _series(site)
    forecasts = {name + FORECAST: replace(q, is_forecast=True) for name, q in series.items()}
    return _states(site) | forecasts | series


def derived_columns(site: Site) -> dict[str, tuple[str, float]]:
    """For each reactive load that a power factor gives: its active load, and kvar per kW."""
    derived = {}
    for active in site.load_kw:
        if (reactive := reactive_column(active)) in site.columns:
            peak = site.series.loc[site.series[active].abs().idxmax()]
            derived[reactive] = active, peak[reactive] / peak[active] if peak[active] else 0.0
    return derived


def _states(site: Site) -> dict[str, Quantity]:
    bands_c = [limit for season in site.spec.season.values() for limit in season.supply_c]
    water_c = (min(0, min(bands_c) - 10), max(bands_c) + HOTTEST_ABOVE_BAND_K)
    source, *others = map(node_reading, site.thermal.nodes)
    stores = [
        Quantity(store_reading(store.name), (-SENSOR_OFFSET * store.max_kwh, 2 * store.max_kwh))
        for store in site.stores
    ]
    nodes = [Quantity(name, water_c) for name in (SOURCE_SUPPLY, *others)]
    return {quantity.name: quantity for quantity in (*stores, *nodes)} | {source: nodes[0]}


def _series(site: Site) -> dict[str, Quantity]:
    prices, profiles = ["buy_price", "sell_price"], [u.profile for u in site.units if u.profile]
    powers = [*site.load_kw, *site.load_kvar, *site.thermal_kw]
    # By group, since one series may well have been zero so far.
    most_price, most_kw = (
        TIMES_THE_USUAL * float(site.series[group].abs().mean().max()) or math.inf
        for group in (prices, powers)
    )
    offset_kw = SENSOR_OFFSET * most_kw / TIMES_THE_USUAL
    share = (-SENSOR_OFFSET, 1 + SENSOR_OFFSET)
    quantities = [
        *(Quantity(name, (-most_price, most_price)) for name in prices),
        *(Quantity(name, (-most_kw, most_kw)) for name in (*site.load_kw, *site.load_kvar)),
        *(Quantity(name, (-offset_kw, most_kw), (0, math.inf)) for name in site.thermal_kw),
        *(Quantity(name, share, (0, 1)) for name in profiles),
    ]
    derived = derived_columns(site)
    return {q.name: replace(q, column=q.name) for q in quantities if q.name not in derived}


def _unit_outputs(site: Site) -> dict[str, Quantity]:
    return {
        f"{unit.name}_kw": Quantity(
            f"{unit.name}_kw",
            believed=(-SENSOR_OFFSET * unit.max_kw, (1 + SENSOR_OFFSET) * unit.max_kw),
            possible=(0, unit.max_kw),
            column=unit.profile,
            rated_kw=unit.max_kw,
        )
        for unit in site.units
        if unit.profile
    }
