"""Hours in which nothing safe exists still get setpoints, and a label that names the cause."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

from cosim.limits import LIMITS
from optimizer.model.solver import Solver, SolverError
from tests.cosim.loop.running import broken, hours_of
from tests.variations import edited, with_series

NETWORK = {name for name, limit in LIMITS.items() if limit.group == "network"}


def margins(hour, limit):
    return [margin for margin in hour.record.margins if margin.limit == limit and margin.broken]


def test_with_no_demand_the_water_returns_too_warm_and_nothing_else_breaks(paper):
    hours = hours_of(with_series(paper, since="2016-01-18", thermal_kw=0), "2016-01-18 03:00", 3)
    assert broken(hours) == {"return_high"}
    # The source makes up only the pipes' loss: about 1.06 kW/K, at 76 K above the ground.
    assert hours[-1].record.realized.source_thermal_kw == pytest.approx(80, abs=6)


def test_one_idle_consumer_is_named_and_the_others_are_served(paper):
    shares = paper.thermal_kw["thermal_kw"] * (np.array(paper.thermal.consumers) != "5")
    hours = hours_of(replace(paper, thermal_kw={"thermal_kw": shares}), "2016-01-18 03:00", 3)
    assert broken(hours) == {"return_high"}
    assert {margin.place for margin in margins(hours[-1], "return_high")} == {"node 5"}
    assert hours[-1].record.realized.unserved_thermal_kw == pytest.approx(0, abs=1e-6)


def test_demand_beyond_the_units_is_shed_and_the_shortfall_told(paper):
    small = edited(paper, {"chp.cchp.power_kw": (0, 200), "heat_pump.ptc.max_power_kw": 150})
    hours = hours_of(with_series(small, thermal_kw=900), "2016-01-18 03:00", 12)
    last = hours[-1].record
    assert last.status == "violation"
    assert last.realized.unit_kw[-2:] == pytest.approx([200, 150], abs=0.5)
    # 200 × 1.26 + 150 × 3 = 702 kW are made, and the pipes lose about 78 kW of it.
    assert last.realized.unserved_thermal_kw == pytest.approx(900 - 702 + 78, abs=5)
    assert broken(hours[-2:]) == {"unserved_thermal"}


def test_demand_beyond_what_the_pipes_carry_is_shed_with_the_bands_kept(paper):
    hours = hours_of(with_series(paper, thermal_kw=4000), "2016-01-18 03:00", 3)
    assert broken(hours) == {"unserved_thermal"}
    # 26.8 kW/K between about 98 °C and 51 °C.
    assert hours[-1].record.realized.unserved_thermal_kw == pytest.approx(4000 - 1260, abs=15)


def test_a_weak_pump_is_named(paper):
    hours = hours_of(edited(paper, {"thermal.pump_lift_bar": 5}), "2016-01-18 03:00", 1)
    assert "pressure_difference" in broken(hours)
    assert not hours[0].record.repairs  # no setpoint can mend it


def test_a_battery_under_its_floor_is_told_as_measured_and_then_refilled(paper):
    site = edited(paper, {"battery.bs.energy_kwh": (225, 1500), "battery.bs.start_kwh": 210})
    first, second = hours_of(site, "2016-01-18 13:00", 2)  # the dearest hours of the day
    (margin,) = margins(first, "store_low")
    assert (margin.place, margin.value, margin.margin) == ("bs", 210, -15)
    assert first.record.realized.store_kwh[0] == pytest.approx(225)
    assert second.record.status == "ok"


def test_load_beyond_the_tie_and_the_units_is_shed_to_keep_the_tie(paper):
    site = edited(paper, {"grid.max_import_kw": 100, "chp.cchp.power_kw": (0, 500), "wind": {}})
    hours = hours_of(site, "2016-01-18 09:00", 2)
    assert broken(hours) == {"unserved_power"}
    assert 90 < hours[-1].record.realized.grid_kw <= 100


def test_a_generator_that_cannot_turn_down_is_told_and_not_infeasible(paper):
    site = edited(
        paper, {"grid.max_export_kw": 0, "chp.cchp.power_kw": (1000, 1000), "battery": {}}
    )
    hours = hours_of(with_series(site, load_kw=100), "2016-01-18 03:00", 2)
    assert "export" in broken(hours)


@pytest.mark.parametrize("nonsense", [np.nan, 1e7])
def test_a_corrupt_solution_is_never_issued(paper, monkeypatch, nonsense):
    honest = Solver.run

    def corrupt(solver):
        solution = highspy.HighsSolution()
        solution.col_value = [nonsense, *honest(solver).col_value[1:]]
        return solution

    monkeypatch.setattr(Solver, "run", corrupt)
    hours = hours_of(paper, "2016-01-18 03:00", 3)
    assert broken(hours) == {"solver"}
    assert "rule of thumb" in margins(hours[0], "solver")[0].detail
    assert np.isfinite(hours[-1].record.realized.cost)


def test_when_the_window_fails_the_hour_is_planned_alone(paper, monkeypatch):
    honest = Solver.run

    def failing(solver):
        if solver.program.hours > 1:
            raise SolverError("HiGHS found no plan (Time limit reached).")
        return honest(solver)

    monkeypatch.setattr(Solver, "run", failing)
    (hour,) = hours_of(paper, "2016-01-18 03:00", 1)
    assert broken([hour]) == {"solver"}
    assert "Time limit" in margins(hour, "solver")[0].detail
    assert hour.issued.plan.program.hours == 1
