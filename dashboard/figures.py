"""Puts a chart on the page, in the visitor's theme."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import altair as alt
import pandas as pd
import streamlit as st
from altair.utils.schemapi import disable_debug_mode

from cosim.report.charts import DARK, LIGHT, Theme
from cosim.storage.run import Run

Spec = dict[str, Any]
_STREAMLIT_FONT = '"Source Sans", sans-serif'
_THEMES = {
    "light": replace(LIGHT, font=_STREAMLIT_FONT),
    "dark": replace(DARK, font=_STREAMLIT_FONT),
}
_MOST_KEPT_FOR_A_RUN = 60
_kept: WeakKeyDictionary[Run, dict[Hashable, Spec]] = WeakKeyDictionary()

# Checking each part of a chart against Vega-Lite's schema takes most of a page's time. The tests
# do it instead.
disable_debug_mode()


def draw(build: Callable[..., alt.LayerChart], *arguments: Any) -> None:
    _show(_spec(build(*arguments, theme=_theme())))


def draw_run(build: Callable[..., alt.LayerChart], run: Run, *arguments: Hashable) -> None:
    """Like `draw`, but the chart is kept for as long as the run is."""
    _show(_kept_spec(build, run, arguments, _theme()))


def prepare(build: Callable[..., alt.LayerChart], run: Run, *arguments: Hashable) -> None:
    """Make a chart ahead of `draw_run`, in both themes."""
    for theme in _THEMES.values():
        _kept_spec(build, run, arguments, theme)


def _kept_spec(
    build: Callable[..., alt.LayerChart], run: Run, arguments: tuple[Hashable, ...], theme: Theme
) -> Spec:
    specs, key = _kept.setdefault(run, {}), (build, arguments, theme)
    if (spec := specs.get(key)) is None:
        if len(specs) >= _MOST_KEPT_FOR_A_RUN:
            specs.clear()
        spec = specs[key] = _spec(build(run, *arguments, theme=theme))
    return spec


def _theme() -> Theme:
    return _THEMES[st.context.theme.type or "light"]


def _spec(chart: alt.LayerChart) -> Spec:
    """Each layer's table goes under a name, where Streamlit sends it on as Arrow."""
    tables: dict[str, pd.DataFrame] = {}
    for view in (chart, *chart.layer):  # Altair lifts a table that all layers share
        if isinstance(view.data, pd.DataFrame):
            name = f"rows{len(tables)}"
            tables[name], view.data = view.data, alt.NamedData(name=name)
    return chart.to_dict(validate=False) | {"datasets": tables}


def _show(spec: Spec) -> None:
    st.vega_lite_chart(spec, theme=None, width="stretch")
