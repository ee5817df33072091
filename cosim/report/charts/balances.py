"""Where each hour's power and heat came from and went to, and the price that drove it."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from cosim.report.charts.assets import Trace, asset_traces, store_flows_kw, unit_columns
from cosim.report.charts.layers import (
    Key,
    finish,
    own_colour,
    readout,
    step_band,
    step_line,
    tooltips,
    y_axis,
)
from cosim.report.charts.theme import LIGHT, Theme, mix
from cosim.report.charts.timeline import Timeline
from cosim.report.words import number, thermal_word
from cosim.storage.run import Run

_SMALLEST_KW = 0.005


def prices(run: Run, theme: Theme = LIGHT) -> alt.LayerChart:
    """Buying and selling price: a low chart to stand above a balance."""
    timeline, unit = Timeline(run), f"{run.manifest.site.currency}/kWh"
    buy_price, y = run.hourly["buy_price"], y_axis(unit, zero=True)
    buy, sell = timeline.reduce(buy_price), timeline.reduce(run.hourly["sell_price"])
    keys = [Key("Buying price", theme.ink, "line"), Key("Selling price", theme.muted, "dashed")]
    layers = [
        step_line(timeline, y, keys[0], buy),
        step_line(timeline, y, keys[1], sell),
        readout(timeline, unit, {"Buying": buy, "Selling": sell}, decimals=4),
    ]
    if timeline.step_h > 1:
        keys.append(Key("Buying, range", mix(theme.paper, theme.grid_tie, 0.5)))
        extremes = (timeline.reduce(buy_price, how) for how in ("min", "max"))
        layers.insert(0, step_band(timeline, y, keys[-1], *extremes))
    return finish(layers, keys, theme, "Prices for buying and selling power", height=80)


def power_balance(run: Run, theme: Theme = LIGHT) -> alt.LayerChart:
    """Supply above zero and intake below. They net to the line: load, pump and feeder losses."""
    hourly = run.hourly
    units = [(unit, kw * unit.power_per_kw) for unit, kw in unit_columns(run) if unit.power_per_kw]
    traces = [
        *asset_traces(run, [*units, *store_flows_kw(run, thermal=False)]),
        *_if_any(Key("Grid", theme.grid_tie), hourly["grid_kw"]),
        *_if_any(Key("Not served", theme.violation), hourly["unserved_kw"]),
    ]
    demand_kw = hourly["load_kw"] + hourly["pump_kw"] + hourly["feeder_loss_kw"]
    demand = Trace(Key("Load and losses", theme.ink, "line"), demand_kw)
    return _balance(run, traces, demand, "Power", theme)


def thermal_balance(run: Run, theme: Theme = LIGHT) -> alt.LayerChart:
    """Heat or cold likewise. "Pipes" is what the network gave back, or took up and lost."""
    hourly = run.hourly
    units = [(u, kw * u.thermal_per_kw) for u, kw in unit_columns(run) if u.thermal_per_kw]
    served_kw = hourly["thermal_demand_kw"] - hourly["unserved_thermal_kw"]
    traces = [
        *asset_traces(run, [*units, *store_flows_kw(run, thermal=True)]),
        *_if_any(Key("Pipes", theme.pipes), served_kw - hourly["source_thermal_kw"]),
        *_if_any(Key("Vented", theme.vented), -hourly["vented_kw"]),
        *_if_any(Key("Not served", theme.violation), hourly["unserved_thermal_kw"]),
    ]
    demand = Trace(Key("Demand", theme.ink, "line"), hourly["thermal_demand_kw"])
    return _balance(run, traces, demand, thermal_word(run).capitalize(), theme)


def _if_any(key: Key, hourly_kw: pd.Series) -> list[Trace]:
    return [Trace(key, hourly_kw)] if (hourly_kw.abs() >= _SMALLEST_KW).any() else []


def _balance(
    run: Run, traces: Sequence[Trace], demand: Trace, quantity: str, theme: Theme
) -> alt.LayerChart:
    timeline = Timeline(run)
    y = y_axis(f"{quantity} (kW)" if timeline.step_h == 1 else f"{quantity} (mean kW)", zero=True)
    demand_kw = timeline.reduce(demand.hourly)
    bars = (
        alt.Chart(_stacked(timeline, traces))
        .mark_rect(strokeWidth=0.7)
        .encode(
            x=timeline.x(),
            x2=alt.X2(field="end_h"),
            y=y,
            y2=alt.Y2(field="base"),
            fill=own_colour(),
            stroke=alt.Stroke(field="colour", type="nominal", scale=None),  # closes hairline seams
            tooltip=tooltips(when="When", what="What", amount=quantity),
        )
    )
    layers = [
        readout(timeline, "kW", {demand.key.label: demand_kw}, decimals=1),
        bars,
        step_line(timeline, y, demand.key, demand_kw),
    ]
    keys = [demand.key, *(trace.key for trace in traces)]
    return finish(layers, keys, theme, f"{quantity} supplied and taken, by asset", height=230)


def _stacked(timeline: Timeline, traces: Sequence[Trace]) -> pd.DataFrame:
    """Each direction is averaged alone, so a store's cycling still shows in a day's mean."""
    steps, bars = list(timeline.steps.itertuples(index=False)), []
    for sign, verb in ((1, "supplies"), (-1, "takes")):
        base_kw = np.zeros(len(steps))
        for trace in traces:
            kw = np.nan_to_num(timeline.reduce((sign * trace.hourly).clip(lower=0))).round(3)
            for step in np.flatnonzero(kw >= _SMALLEST_KW):
                ends_kw = sign * base_kw[step], sign * (base_kw[step] + kw[step])
                amount = f"{verb} {number(kw[step], 'kW', 1)}"
                bars.append((*steps[step], *ends_kw, trace.key.colour, trace.key.label, amount))
            base_kw += kw
    columns = [*timeline.steps.columns, "base", "value", "colour", "what", "amount"]
    return pd.DataFrame(bars, columns=columns).round(3)
