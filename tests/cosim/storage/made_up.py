"""A small made-up run whose figures can be checked by hand.

Every hour: 100 kW of wind, a 200 kW CHP, a 50 kW heat pump and a battery that charges 40 kW in
even hours and discharges 30 kW in odd ones. The load is 400 kW, the pump 10 kW and the loss 5 kW.
"""

import json

import pandas as pd

from cosim.outcome import Margin
from cosim.record import Extremes, Flows, HourRecord, Manifest, Repair, SiteOutline
from cosim.storage.journal import Journal
from cosim.storage.run import open_run
from optimizer.site.assets.base import Store, Unit
from optimizer.site.feeder import Feeder, Line
from optimizer.site.schema import Season
from optimizer.site.thermal_network import Pipe, ThermalNetwork

START = pd.Timestamp("2016-01-17 23:00", tz="UTC")  # midnight in Berlin
WINTER = Season(
    months=(1,),
    mode="heating",
    supply_c=(80, 100),
    return_c=(50, 70),
    start_supply_c=90,
    ground_c=5,
)
LOW_VOLTAGE = Margin("voltage_low", "bus c", 35, 0.948, 0.95, -0.002, True)
UNSERVED = Margin("unserved_thermal", "node house", 0, 12.0, 0.0, -12.0, True)


def outline(*, wind="wind", battery="bs", buses=("a", "b", "c"), **changes):
    fields = {
        "name": "Test site",
        "source": "test.toml",
        "currency": "EUR",
        "timezone": "Europe/Berlin",
        "feeder": Feeder(11, buses[0], tuple(Line(buses[0], bus, 1, 1) for bus in buses[1:])),
        "thermal": ThermalNetwork("plant", (Pipe("plant", "house", 500, 80, 9000),), 4.19, 972),
        "units": (
            Unit(wind, "wind", buses[1], 0, 300, 1, profile="wind_pu"),
            Unit("cchp", "chp", buses[1], 0, 500, 1, 1.25, 0.1),
            Unit("hp", "heat_pump", buses[1], 0, 100, -1, 3),
        ),
        "stores": (
            Store(battery, "battery", buses[-1], 100, 100, 50, 500, 100, 1, 1, 0, 0),
            Store("tank", "thermal_store", None, 100, 100, 20, 400, 200, 1, 1, 0, 0),
        ),
        "seasons": {"winter": WINTER},
        "voltage_pu": (0.95, 1.05),
        "pressure_bar": (2, 25),
        "max_import_kw": 1000,
        "max_export_kw": 1000,
    }
    return SiteOutline(**fields | changes)


def manifest(site=None, **changes):
    fields = {
        "kind": "simulation",
        "site": site or outline(),
        "site_fingerprint": "0123abcd",
        "method": "mpc-adp",
        "settings": {"horizon": 2},
        "repair": True,
        "start": START,
        "hours": 4,
        "command": "memg simulate test.toml --start 2016-01-18 --days 1 --out RUN",
        "versions": {"memg": "0.1.0", "pandapower": "3.3.3"},
    }
    return Manifest(**fields | changes)


def flows(hour, buses=3, **changes):
    battery_kw = 30 if hour % 2 else -40
    grid_kw = 165 - battery_kw
    fields = {
        "unit_kw": [100, 200, 50],
        "store_kw": [battery_kw, 0],
        "store_kwh": [110 if hour % 2 else 140, 200],
        "grid_kw": grid_kw,
        "feeder_loss_kw": 5,
        "unserved_kw": 0,
        "source_thermal_kw": 400,
        "vented_kw": 0,
        "unserved_thermal_kw": 0,
        "voltage_pu": [1.0, *[0.98] * (buses - 2), 0.96],
        "supply_c": [90, 89],
        "return_c": [59, 60],
        "cost": 0.2 * grid_kw + 0.1 * 200,  # 61 in even hours and 47 in odd ones
    }
    return Flows(**fields | changes)


def record(hour, *, start=START, buses=3, broken=(), withdrawn=(), **changes):
    """`broken` are margins of the issued setpoints, and each of `withdrawn` is one repair."""
    realized = flows(hour, buses)
    kept = [
        Margin("voltage_low", "bus c", 10, 0.958, 0.95, 0.008, False),
        Margin("supply_high", "node plant", 5, 90.5, 100, 9.5, False),
    ]
    lowest_pu = min([0.958, *(m.value for m in broken if m.limit == "voltage_low")])
    fields = {
        "time": start + pd.Timedelta(hours=hour),
        "season": "winter",
        "changeover": False,
        "supply_band_c": (80, 100),
        "return_band_c": (50, 70),
        "buy_price": 0.2,
        "sell_price": 0.1,
        "load_kw": 400,
        "thermal_demand_kw": 390,
        "pump_kw": 10,
        "curtailed_kw": 2.5,
        "planned": flows(hour, buses, grid_kw=realized.grid_kw - 5, feeder_loss_kw=0),
        "realized": realized,
        "penalty_cost": 0,
        "voltage_pu": Extremes(
            low=[*realized.voltage_pu[:-1], lowest_pu], high=realized.voltage_pu
        ),
        "supply_c": Extremes(low=[89.5, 88.5], high=[90.5, 89.5]),
        "return_c": Extremes(low=[58.5, 59.5], high=[59.5, 60.5]),
        "supply_bar": [18, 17],
        "return_bar": [2.5, 3.5],
        "pipe_loss_kw": 10,
        "pipe_kwh": 400,
        "power_balance_kw": 1e-6,
        "heat_balance_kw": -2e-4,
        "margins": [*broken, *(m for m in kept if m.limit not in {b.limit for b in broken})],
        "repairs": [Repair(broken=[margin]) for margin in withdrawn],
    }
    return HourRecord(**fields | changes)


def save(folder, records, *, site=None, foresight_cost=None, **changes):
    """Write a run that asked for just these hours, unless `hours` says otherwise."""
    with Journal.create(folder, manifest(site, **{"hours": len(records)} | changes)) as journal:
        journal._connection.execute("PRAGMA synchronous = OFF")  # these runs need not outlive us
        for one in records:
            journal.append(one, "{}")
        if foresight_cost is not None:
            journal.put("foresight_cost", json.dumps(foresight_cost))
    return folder


def run_of(folder, records, **changes):
    return open_run(save(folder, records, **changes))
