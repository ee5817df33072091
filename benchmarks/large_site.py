"""A made-up site with 150 buses, 80 thermal nodes and 10 stores, on the paper site's series."""

from dataclasses import replace

import numpy as np

import memg
from optimizer.site.feeder import Feeder, Line
from optimizer.site.schema import SiteSpec
from optimizer.site.thermal_network import Pipe, ThermalNetwork

BUSES, NODES, SCALE = 150, 80, 5
WATER_SPEED_M_PER_S = 1.0


def large_site() -> memg.Site:
    paper, rng = memg.load_site("paper"), np.random.default_rng(0)
    lines = [
        Line(str(rng.integers(max(bus - 12, 1), bus)), str(bus), *rng.uniform(0.03, 0.12, 2))
        for bus in range(2, BUSES + 1)
    ]
    thermal = _pipe_network(paper, rng)
    spec = paper.spec.model_dump(exclude_unset=True)
    spec["grid"] |= {"max_import_kw": 3000 * SCALE, "max_export_kw": 3000 * SCALE}
    for kind in ("wind", "pv", "chp", "heat_pump", "battery", "thermal_store"):
        spec[kind] = {
            f"{name}_{copy}": asset
            | ({"bus": str(rng.integers(2, BUSES))} if "bus" in asset else {})
            for name, asset in spec[kind].items()
            for copy in range(SCALE)
        }
    series = paper.series.copy()
    series[["load_kw", "load_kvar", "thermal_kw"]] *= SCALE
    shares, flows = rng.dirichlet(np.full(BUSES, 5.0)), thermal.consumer_flow_kg_per_h
    return replace(
        paper,
        spec=SiteSpec.model_validate(spec),
        feeder=Feeder(11, "1", tuple(lines)),
        thermal=thermal,
        series=series,
        load_kw={"load_kw": shares},
        load_kvar={"load_kvar": shares},
        thermal_kw={"thermal_kw": flows / flows.sum()},
    )


def _pipe_network(paper: memg.Site, rng: np.random.Generator) -> ThermalNetwork:
    """A binary tree, with each pipe sized for its flow."""
    unsized = [
        Pipe(str(node // 2), str(node), rng.uniform(150, 400), 100, 1, 0.1)
        for node in range(2, NODES + 1)
    ]
    shape = replace(paper.thermal, pipes=tuple(unsized))
    each_kg_per_h = SCALE * paper.thermal.consumer_flow_kg_per_h.sum() / len(shape.consumers)
    flows = each_kg_per_h * shape.pipe_flow_kg_per_h
    diameters_mm = 2000 * np.sqrt(
        flows / 3600 / shape.density_kg_per_m3 / WATER_SPEED_M_PER_S / np.pi
    )
    sized = [
        replace(pipe, flow_kg_per_h=float(flow), inner_diameter_mm=float(diameter))
        for pipe, flow, diameter in zip(unsized, flows, diameters_mm, strict=True)
    ]
    return replace(shape, pipes=tuple(sized))
