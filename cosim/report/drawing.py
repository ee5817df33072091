"""From a report to plain data, with its charts drawn."""

import json
import re
from dataclasses import fields, is_dataclass
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

VEGA_LITE = alt.SCHEMA_VERSION.rpartition(".")[0]

# XML forbids these characters. vl-convert aborts the whole process when it measures one.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")
# Vega shortens a long label in UTF-16, and half of such a character fails the drawing.
_BEYOND_16_BITS = re.compile("[\U00010000-\U0010ffff]")


def as_data(content: Any, width_px: int) -> Any:
    """Dicts, lists and text. A chart becomes its Vega-Lite `spec` and its `svg`."""
    if isinstance(content, alt.LayerChart):
        spec = to_spec(content)
        return {"spec": spec, "svg": to_svg(spec, width_px)}
    if is_dataclass(content):
        return {f.name: as_data(getattr(content, f.name), width_px) for f in fields(content)}
    if isinstance(content, tuple):
        return [as_data(item, width_px) for item in content]
    return _CONTROL.sub(" ", content) if isinstance(content, str) else content


def to_spec(chart: alt.LayerChart) -> dict[str, Any]:
    """The chart with its data inside.

    Altair's own way goes through a process-wide data transformer, which Streamlit swaps while
    it draws for any visitor.
    """
    bare = chart.copy(deep=["layer"])
    datasets = {}
    for position, view in enumerate([bare, *bare.layer]):
        if isinstance(view.data, pd.DataFrame):
            name = f"table{position}"
            datasets[name] = json.loads(view.data.to_json(orient="records"))
            view.data = alt.NamedData(name=name)
    return bare.to_dict(validate=False) | {"datasets": datasets}


def to_svg(spec: dict[str, Any], width_px: int) -> str:
    sized = _drawable(spec) | {"width": width_px}
    return vl_convert.vegalite_to_svg(sized, vl_version=VEGA_LITE, allowed_base_urls=[])


def _drawable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _drawable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_drawable(item) for item in value]
    if isinstance(value, str):
        return _BEYOND_16_BITS.sub("□", _CONTROL.sub(" ", value))
    return value
