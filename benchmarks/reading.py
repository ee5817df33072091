"""How the time to load a site grows with its series: ten years of quarter-hours against one.

    python benchmarks/reading.py

The load comes from a meter export with day-first local times, decimal commas and kWh per interval.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from optimizer.site.loading import load_site
from optimizer.site.template import write_template

CONSTANTS = ("buy_price", "sell_price", "load_kvar", "wind_pu", "pv_pu", "thermal_kw")
REPEATS = 5


def write_site(folder: Path, years: int) -> int:
    times = pd.date_range(
        "2015-01-01", f"{2015 + years}-01-01", freq="15min", tz="Europe/Berlin", inclusive="left"
    )
    energy_kwh = np.random.default_rng(0).uniform(50, 300, len(times)).round(3)
    export = pd.DataFrame({"Zeit": times.strftime("%d.%m.%Y %H:%M"), "Bezug": energy_kwh})
    site_file, *_ = write_template(folder)
    export.to_csv(folder / "meter.csv", sep=";", decimal=",", index=False)
    with site_file.open("a", encoding="utf-8") as site:
        site.write('[series.source.load_kw]\nfile = "meter.csv"\ncolumn = "Bezug"\nunit = "kWh"\n')
        site.writelines(f"[series.source.{name}]\nconstant = 0.5\n" for name in CONSTANTS)
    return len(times)


def seconds_to_load(folder: Path) -> float:
    started = time.process_time()
    load_site(folder)
    return time.process_time() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {years: Path(scratch, str(years)) for years in (1, 10)}
        rows = {years: write_site(folder, years) for years, folder in folders.items()}
        # In turns, so that a change in the machine's load falls on both alike.
        rounds = [[seconds_to_load(folder) for folder in folders.values()] for _ in range(REPEATS)]
    seconds = dict(zip(folders, np.median(rounds, axis=0), strict=True))
    for years in folders:
        print(f"{years:>2} years, {rows[years]:>7,} rows: {seconds[years]:.2f} s")
    print(f"Ten years take {seconds[10] / seconds[1]:.1f} times as long as one.")


if __name__ == "__main__":
    main()
