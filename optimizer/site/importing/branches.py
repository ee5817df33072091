"""pandapower's lines, transformers and impedances as pi sections at one base voltage.

The formulas are those of the electric models in pandapower's documentation.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from optimizer.site.feeder import Line
from optimizer.site.importing.net_file import Element

_UNRATED_KA = 1000  # converted cases hold 99999 for "no limit"


def _section(
    ends: tuple[str, str],
    z_ohm: complex,
    y_s: complex,
    max_current_a: float | None = None,
    ratio: float = 1.0,
) -> Line:
    return Line(*ends, z_ohm.real, z_ohm.imag, max_current_a, y_s.imag * 1e6, y_s.real * 1e6, ratio)


def from_line(line: Element, ends: tuple[str, str], step_up: float, frequency_hz: float) -> Line:
    """`step_up` is the base voltage over the line's own."""
    length_km, parallel = line.positive("length_km"), line.positive("parallel", 1)
    z_ohm = complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km")) * length_km / parallel
    b_s_per_km = 2 * math.pi * frequency_hz * line.number("c_nf_per_km", 0) * 1e-9
    y_s = complex(line.number("g_us_per_km", 0) * 1e-6, b_s_per_km) * length_km * parallel
    rating_ka = line.number("max_i_ka", 0) * line.number("df", 1) * parallel
    rating_a = rating_ka * 1000 / step_up if 0 < rating_ka < _UNRATED_KA else None
    return _section(ends, z_ohm * step_up**2, y_s / step_up**2, max_current_a=rating_a)


def from_impedance(element: Element, ends: tuple[str, str], base_kv: float) -> Line:
    z_pu = complex(element.number("rft_pu"), element.number("xft_pu"))
    return _section(ends, z_pu * base_kv**2 / element.positive("sn_mva"), 0)


def from_switch(switch: Element, ends: tuple[str, str], step_up: float) -> Line:
    """`runpp` splits a switch's impedance with twice as much resistance as reactance."""
    return _section(ends, switch.number("z_ohm") * step_up**2 * (2 + 1j) / math.sqrt(5), 0)


def from_trafo(
    trafo: Element, ends: tuple[str, str], buses_kv: tuple[float, float], base_kv: float
) -> Line:
    """From the high-voltage side, with the taps where they stand."""
    high_pu, low_pu = (
        trafo.positive(f"vn_{side}_kv") * _tap_factor(trafo, side) / bus_kv
        for side, bus_kv in zip(("hv", "lv"), buses_kv, strict=True)
    )
    if not (high_pu > 0 and low_pu > 0 and 0.5 <= low_pu / high_pu <= 2):
        raise trafo.refusal("Its rated voltages and taps do not fit those of its buses.")
    rated_mva, parallel = trafo.positive("sn_mva"), trafo.positive("parallel", 1)
    z_base_ohm = (base_kv * low_pu) ** 2 / (rated_mva * parallel)
    z_pu, r_pu = trafo.positive("vk_percent") / 100, trafo.number("vkr_percent") / 100
    if r_pu > z_pu:
        raise trafo.refusal("Its vkr_percent is above its vk_percent.")
    z_ohm = complex(r_pu, math.sqrt(z_pu**2 - r_pu**2)) * z_base_ohm
    y_pu, g_pu = trafo.number("i0_percent", 0) / 100, trafo.number("pfe_kw", 0) / 1000 / rated_mva
    y_s = complex(g_pu, -math.sqrt(max(y_pu**2 - g_pu**2, 0))) / z_base_ohm
    t_to_pi = 1 + z_ohm * y_s / 4
    rating_a = rated_mva * parallel * trafo.positive("df", 1) * 1000 / (math.sqrt(3) * base_kv)
    return _section(
        ends, z_ohm * t_to_pi, y_s / t_to_pi, ratio=low_pu / high_pu, max_current_a=rating_a
    )


def _tap_factor(trafo: Element, side: str) -> float:
    factor = 1.0
    for tap in ("tap", "tap2"):
        # Before pandapower 3 every tap changer worked; since then only one with a type does.
        older = "Ideal" if trafo.cells.get(f"{tap}_phase_shifter") else "Ratio"
        kind = trafo.cells.get(f"{tap}_changer_type", older)
        if trafo.cells.get(f"{tap}_side") == side and kind in ("Ratio", "Symmetrical"):
            neutral = trafo.number(f"{tap}_neutral", 0)
            steps = trafo.number(f"{tap}_pos", neutral) - neutral
            change = steps * trafo.number(f"{tap}_step_percent", 0) / 100
            angle = math.radians(trafo.number(f"{tap}_step_degree", 0))
            factor *= abs(1 + cmath.rect(change, angle))
    return factor


def in_parallel(lines: Sequence[Line]) -> Line:
    """One line for several with the same ends and ratio, rated by the first to fill."""
    impedances = [complex(line.r_ohm, line.x_ohm) or 1e-9 for line in lines]
    z_ohm = 1 / sum(1 / z for z in impedances)
    ratings_a = [
        line.max_current_a * abs(z / z_ohm)
        for line, z in zip(lines, impedances, strict=True)
        if line.max_current_a
    ]
    return replace(
        lines[0],
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        b_us=sum(line.b_us for line in lines),
        g_us=sum(line.g_us for line in lines),
        max_current_a=min(ratings_a, default=None),
    )
