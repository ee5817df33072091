"""What the assets did, how that compares with the plan, and whether the energy adds up."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cosim.report import charts
from cosim.report.charts import Theme
from cosim.report.charts.assets import store_flows_kw, unit_columns
from cosim.report.content import Column, Figure, Paragraph, Row, Section, Table
from cosim.report.words import UNKNOWN, asset_label, kind_label, moment, number, thermal_word
from cosim.storage.hourly import asset_stems
from cosim.storage.run import Run


def dispatch(run: Run, theme: Theme) -> Section:
    word = thermal_word(run)
    power = Figure(
        "Price and power",
        "What supplies the feeder is above zero, and what takes from it is below. "
        "Together they meet the line.",
        (charts.prices(run, theme), charts.power_balance(run, theme)),
    )
    thermal = Figure(
        word.capitalize(),
        f"The pipes are below zero while they take up or lose {word}, "
        "and above while they give it back.",
        (charts.thermal_balance(run, theme),),
    )
    stores = (charts.store_levels(run, theme),) if run.manifest.site.stores else ()
    negative = " It is negative while they are warmer than the ground." if word == "cold" else ""
    held = Figure(
        "Stored energy",
        f"The {word} in the pipes is counted from the ground's temperature.{negative}",
        (*stores, charts.pipe_heat(run, theme)),
    )
    return Section("Dispatch", (power, thermal, held))


def planned_against_realized(run: Run, theme: Theme) -> Section:
    site, compared = run.manifest.site, dict(charts.COMPARED)
    stems = asset_stems(site)
    for unit, stem in zip(site.units, stems.units, strict=True):
        compared[f"{stem}_kw"] = (asset_label(unit), "kW")
    for store, stem in zip(site.stores, stems.stores, strict=True):
        compared[f"{stem}_kwh"] = (asset_label(store), "kWh")
    columns = (
        Column("Quantity", wraps=True),
        Column("Planned mean", numeric=True),
        Column("Realized mean", numeric=True),
        Column("Largest difference", numeric=True),
        Column("In the hour from"),
    )
    rows = tuple(_comparison(run, column, *words) for column, words in compared.items())
    explanation = Paragraph(
        "The plant obeys physics, not the plan. The grid, or an island's CHP, takes the feeder's "
        "losses. Any difference in heat or cold falls on the thermal store, then on the units."
    )
    drawn = ("grid_kw", "source_thermal_kw", "supply_c")
    figure = Figure(
        "At the grid tie and at the thermal source",
        "Where the plan was met, the two lines lie on one another.",
        tuple(charts.planned_against_realized(run, column, theme) for column in drawn),
    )
    return Section("Planned against realized", (explanation, Table(columns, rows), figure))


def balances(run: Run, theme: Theme) -> Section:
    closure = Figure(
        "Closure by hour",
        "Energy supplied, less energy used, lost and stored, as the hour's mean.",
        (charts.balance_closure(run, "power", theme), charts.balance_closure(run, "heat", theme)),
    )
    return Section("Energy balances", (_unused_energy(run), _energy_account(run), closure))


def _comparison(run: Run, column: str, label: str, unit: str) -> Row:
    planned, realized = run.hourly[f"planned_{column}"], run.hourly[column]
    difference = (realized - planned).dropna()
    largest, when = UNKNOWN, ""
    if len(difference):
        hour = difference.abs().idxmax()
        largest = number(difference[hour], unit)
        if largest != number(0, unit):
            when = moment(run.hourly["time"][hour], run.summary.timezone)
    return Row((label, number(planned.mean(), unit), number(realized.mean(), unit), largest, when))


def _unused_energy(run: Run) -> Table:
    summary, word = run.summary, thermal_word(run).capitalize()
    entries = (
        ("Load not served", summary.unserved_kwh, "unserved_kw"),
        (f"{word} not served", summary.unserved_thermal_kwh, "unserved_thermal_kw"),
        (f"{word} vented", summary.vented_kwh, "vented_kw"),
        ("Wind and PV curtailed", summary.curtailed_kwh, "curtailed_kw"),
    )
    rows = []
    for label, kwh, column in entries:
        hours = int((run.hourly[column].round(2) > 0).sum())
        peak = number(run.hourly[column].max(), "kW")
        rows.append(Row((label, number(kwh, "kWh"), f"{hours:,}", peak)))
    amounts = (Column(title, numeric=True) for title in ("Energy", "Hours", "Highest"))
    return Table(
        (Column("What", wraps=True), *amounts), tuple(rows), "Unserved, vented and curtailed"
    )


def _energy_account(run: Run) -> Table:
    power_kwh, thermal_kwh = _totals_kwh(_power_kw(run)), _totals_kwh(_thermal_kw(run))
    rows = [
        Row((label, *(_signed(side.get(label)) for side in (power_kwh, thermal_kwh))))
        for label in power_kwh | thermal_kwh
    ]
    errors = (_closing_error(side) for side in (power_kwh, thermal_kwh))
    rows.append(Row(("Sum: the balance error", *errors), "total"))
    columns = (
        Column("Supplied (+) or taken (−)", wraps=True),
        Column("Electricity (kWh)", numeric=True),
        Column(f"{thermal_word(run).capitalize()} (kWh)", numeric=True),
    )
    gained = thermal_kwh["Lost in the network"] > 0
    remark = "The pipes gained from the ground, so their loss is a supply." if gained else ""
    return Table(columns, tuple(rows), "Energy over the period", remark)


def _power_kw(run: Run) -> pd.DataFrame:
    hourly = run.hourly
    networks = {
        "Bought from the grid": hourly["grid_kw"].clip(lower=0),
        "Sold to the grid": hourly["grid_kw"].clip(upper=0),
        "Circulation pump": -hourly["pump_kw"],
        "Demand served": hourly["unserved_kw"] - hourly["load_kw"],
        "Lost in the network": -hourly["feeder_loss_kw"],
    }
    return pd.DataFrame(_assets_kw(run, thermal=False) | networks)


def _thermal_kw(run: Run) -> pd.DataFrame:
    hourly = run.hourly
    networks = {
        "Demand served": hourly["unserved_thermal_kw"] - hourly["thermal_demand_kw"],
        "Lost in the network": -hourly["pipe_loss_kw"],
        "Vented": -hourly["vented_kw"],
    }
    flows_kw = pd.DataFrame(_assets_kw(run, thermal=True) | networks)
    # The record has what the pipes hold only at each hour's end, but its balance error counts
    # their change over the hour, so that change is the one term left.
    flows_kw["Drawn from the pipes"] = hourly["heat_balance_kw"] - flows_kw.sum(
        axis=1, skipna=False
    )
    return flows_kw


def _assets_kw(run: Run, *, thermal: bool) -> dict[str, pd.Series]:
    flows_kw: dict[str, pd.Series] = defaultdict(lambda: pd.Series(0.0, run.hourly.index))
    for unit, setpoint_kw in unit_columns(run):
        if share := unit.thermal_per_kw if thermal else unit.power_per_kw:
            label = kind_label(unit.kind)
            flows_kw[label[:1].upper() + label[1:]] += share * setpoint_kw
    for _, net_kw in store_flows_kw(run, thermal=thermal):
        flows_kw["Out of the stores"] += net_kw.clip(lower=0)
        flows_kw["Into the stores"] += net_kw.clip(upper=0)
    return dict(flows_kw)


def _totals_kwh(flows_kw: pd.DataFrame) -> dict[str, float]:
    """An hour with any term unknown is left out whole, so that the rest still adds up."""
    return flows_kw[np.isfinite(flows_kw).all(axis=1)].sum(min_count=1).to_dict()


def _signed(kwh: float | None) -> str:
    if kwh is None:
        return ""
    return ("+" if round(kwh, 1) > 0 else "") + number(kwh, decimals=1)


def _closing_error(totals_kwh: dict[str, float]) -> str:
    error_kwh = sum(totals_kwh.values())
    supplied_kwh = sum(kwh for kwh in totals_kwh.values() if kwh > 0)
    share = f" ({number(100 * abs(error_kwh) / supplied_kwh, '%', 3)})" if supplied_kwh else ""
    return number(error_kwh, decimals=3) + share
