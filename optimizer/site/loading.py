"""From a site file and its tables to a `Site`."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from optimizer.files import DATA_DIR
from optimizer.site.feeder import Feeder, Line
from optimizer.site.schema import SiteSpec
from optimizer.site.site import Site
from optimizer.site.thermal_network import Pipe, ThermalNetwork
from optimizer.site.tree import walk_from

BUNDLED_SITES = {
    "paper": "site.toml",
    "weak-grid": "weak-grid.toml",
    "island": "island.toml",
    "low-voltage": "low-voltage.toml",
}


def load_site(site: str | Path) -> Site:
    """Load a bundled site by name, or a site file by path."""
    path = DATA_DIR / "sites" / BUNDLED_SITES[str(site)] if site in BUNDLED_SITES else Path(site)
    spec = SiteSpec.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))

    def edges(file: str, root: str) -> list[tuple]:
        rows = pd.read_csv(path.parent / file, dtype={0: str, 1: str}).to_numpy().tolist()
        order = walk_from(root, [(row[0], row[1]) for row in rows])
        return [(rows[i][back], rows[i][1 - back], *rows[i][2:]) for i, back in order]

    lines = tuple(Line(*row) for row in edges(spec.feeder.lines, spec.grid.bus))
    feeder = Feeder(spec.feeder.base_kv, spec.grid.bus, lines)
    water = spec.thermal
    pipes = tuple(Pipe(*row) for row in edges(water.pipes, water.source_node))
    thermal = ThermalNetwork(
        water.source_node, pipes, water.heat_capacity_kj_per_kg_k, water.density_kg_per_m3
    )
    loads = pd.read_csv(path.parent / spec.feeder.loads, dtype={"bus": str}, index_col="bus")
    shares = loads.reindex(feeder.buses, fill_value=0) / loads.sum()
    series = pd.read_csv(path.parent / spec.series.file, index_col="time")
    series.index = pd.to_datetime(series.index, utc=True)
    flows = thermal.consumer_flow_kg_per_h
    return Site(
        spec,
        feeder,
        thermal,
        series,
        load_kw={"load_kw": shares["p_kw"].to_numpy()},
        load_kvar={"load_kvar": shares["q_kvar"].to_numpy()},
        thermal_kw={"thermal_kw": flows / np.sum(flows)},
        source=str(site),
    )
