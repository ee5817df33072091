"""The range of voltage or temperature over the whole network, against its band and over time."""

import altair as alt
import numpy as np
import pandas as pd

from cosim.report.charts import bands
from cosim.report.charts.layers import (
    Key,
    finish,
    points,
    readout,
    step_band,
    step_line,
    tooltips,
    y_axis,
)
from cosim.report.charts.theme import LIGHT, Theme, mix
from cosim.report.charts.timeline import Timeline
from cosim.report.words import moment, number
from cosim.storage.run import Run


def voltage_envelope(run: Run, theme: Theme = LIGHT) -> alt.LayerChart:
    """Lowest to highest bus voltage. A repair is marked at the voltage that was withdrawn."""
    return _envelope(run, bands.voltage(run), theme)


def temperature_envelope(run: Run, side: bands.Side, theme: Theme = LIGHT) -> alt.LayerChart:
    """Lowest to highest node temperature on the supply or the return side."""
    return _envelope(run, bands.temperature(run, side), theme)


def event_keys(theme: Theme) -> dict[str, Key]:
    """How repairs and violations are marked in every chart."""
    return {
        "repair": Key("Withdrawn in repair", theme.repair, "diamond"),
        "violation": Key("Limit broken", theme.violation, "cross"),
    }


def _envelope(run: Run, quantity: bands.Banded, theme: Theme) -> alt.LayerChart:
    timeline, y = Timeline(run), y_axis(quantity.axis_title)
    low = timeline.reduce(run.hourly[f"lowest_{quantity.column}"], "min")
    high = timeline.reduce(run.hourly[f"highest_{quantity.column}"], "max")
    plans = quantity.by_place.groupby("time")[f"planned_{quantity.column}"]
    planned = timeline.reduce(plans.min(), "min"), timeline.reduce(plans.max(), "max")
    limits = timeline.reduce(quantity.floor, "min"), timeline.reduce(quantity.ceiling, "max")
    keys = [
        Key("Realized range", mix(theme.paper, theme.realized, 0.45)),
        Key("Planned range", theme.ink, "dashed"),
        Key("Limits", theme.violation, "line"),
    ]
    values = {
        "Highest": high,
        "Lowest": low,
        "Planned highest": planned[1],
        "Planned lowest": planned[0],
        "Upper limit": limits[1],
        "Lower limit": limits[0],
    }
    layers = [
        step_band(timeline, y, keys[0], low, high),
        step_line(timeline, y, keys[2], *limits),
        step_line(timeline, y, keys[1], *planned),
        readout(timeline, quantity.unit, values),
    ]
    events = run.events[run.events["limit"].isin(quantity.limits)]
    for event, key in event_keys(theme).items():
        worst = _worst_of_each_step(timeline, events[events["event"] == event], key.label)
        if len(worst):
            tips = tooltips(when="When", what="What", place="Where", amount=quantity.label)
            layers.append(points(worst, key, theme).encode(x=timeline.x("hour"), y=y, tooltip=tips))
            keys.append(key)
    return finish(layers, keys, theme, f"{quantity.label} over time, against its limits")


def _worst_of_each_step(timeline: Timeline, events: pd.DataFrame, what: str) -> pd.DataFrame:
    events = events[np.isfinite(events["value"])]
    ranked = events.assign(step=timeline.step_of(events["time"])).sort_values("margin")
    worst = ranked.drop_duplicates(["step", "limit"])
    times = worst["time"] + pd.to_timedelta(worst["minute"], unit="min")
    return pd.DataFrame(
        {
            "hour": timeline.elapsed_h(worst["time"]) + 0.5,
            "value": worst["value"].to_numpy(),
            "when": [moment(time, timeline.timezone) for time in times],
            "what": what,
            "place": worst["place"].to_numpy(),
            "amount": list(map(number, worst["value"], worst["unit"])),
        }
    )
