"""Who makes up the gap between planned and needed heat. The pipes here lose nothing."""

from dataclasses import replace

import numpy as np
import pytest

from cosim.checks import heat_balance_kw, power_balance_kw
from optimizer.site.loading import load_site
from tests.cosim.plant.helpers import (
    BATTERY,
    CHP,
    HEAT_PUMP,
    SOURCE_KW_PER_K,
    TANK,
    broken,
    changed,
    hour,
    lossless,
    started,
    told,
)

EMPTY, FULL = (800.0, 160.0), (800.0, 1600.0)


@pytest.fixture(scope="module")
def site(paper):
    return changed(lossless(paper), thermal_store={"ts": {"loss_per_hour": 0}})


@pytest.fixture(scope="module")
def island():
    return lossless(load_site("island"))


def steady(site, store_kwh=(800.0, 800.0), thermal_kw=600, load_kw=600, **setpoints):
    conditions = hour(site, thermal_kw, load_kw)
    return started(site, conditions, 90, store_kwh).advance(conditions, told(site, **setpoints))


def test_the_store_takes_a_shortfall_before_any_unit(site):
    outcome = steady(site, ptc=150)
    assert outcome.store_kw[:, TANK] == pytest.approx(150)
    assert outcome.store_end_kwh[TANK] == pytest.approx(800 - 150 / 0.95)
    assert (outcome.unit_kw[:, HEAT_PUMP] == 150).all()
    assert outcome.supply_c == pytest.approx(90)


def test_a_shortfall_cancels_planned_venting_first(site):
    outcome = steady(changed(site, thermal={"max_vent_kw": 500}), ptc=220, vent_kw=100)
    assert outcome.vented_kw == pytest.approx(60)
    assert outcome.store_kw[:, TANK] == pytest.approx(0, abs=1e-6)


def test_a_store_that_runs_empty_leaves_the_heat_pump_an_even_share(site):
    outcome = steady(site, store_kwh=(800, 160 + 60 / 0.95), ptc=150)
    assert outcome.store_end_kwh[TANK] == pytest.approx(160)
    assert outcome.unit_kw[:, HEAT_PUMP] == pytest.approx(150 + (150 - 60) / 3)


def test_the_chp_follows_once_the_heat_pump_is_at_its_limit(site):
    outcome = steady(site, EMPTY, thermal_kw=1626)
    assert outcome.unit_kw[:, HEAT_PUMP] == pytest.approx(500)
    assert outcome.unit_kw[:, CHP] == pytest.approx(100)


def test_a_surplus_goes_to_the_store_the_units_the_vent_and_last_the_water(site):
    must_run = changed(site, chp={"cchp": {"power_kw": (900, 1000)}}, thermal={"max_vent_kw": 200})
    outcome = steady(must_run, (800, 1600 - 95), cchp=1000, ptc=50)
    assert outcome.store_end_kwh[TANK] == pytest.approx(1600)
    assert (outcome.unit_kw[:, [CHP, HEAT_PUMP]] == [900, 0]).all()
    assert outcome.vented_kw[0] == 200
    surplus_kw = 900 * 1.26 - 100 - 200 - 600
    assert outcome.supply_c[0, 0] == pytest.approx(90 + surplus_kw / SOURCE_KW_PER_K, abs=0.02)


def test_swings_within_the_hour_fall_on_the_store_alone(site):
    plant, lower = started(site, hour(site, 700)), hour(site, 300)
    outcome = plant.advance(lower, told(site, ptc=180))
    flows_kw = outcome.store_kw[:, TANK]
    assert flows_kw[0] > 100 and flows_kw[-1] < -100
    assert (outcome.unit_kw[:, HEAT_PUMP] == 180).all()
    net_kw = flows_kw.mean()
    expected_kwh = 800 - (net_kw / 0.95 if net_kw > 0 else net_kw * 0.95)
    assert outcome.store_end_kwh[TANK] == pytest.approx(expected_kwh)


def test_an_empty_store_lends_no_heat_against_a_later_surplus(site):
    plant, lower = started(site, hour(site, 700), store_kwh=EMPTY), hour(site, 300)
    outcome = plant.advance(lower, told(site, ptc=180))
    assert np.cumsum(outcome.store_kw[:, TANK]).max() < 1e-6
    assert outcome.unit_kw[0, HEAT_PUMP] == pytest.approx(700 / 3, rel=0.01)  # the old demand


def test_a_store_measured_outside_its_band_is_not_driven_further_out_nor_clamped(site):
    outcome = steady(site, (100, 120), bs=50, ts=30, ptc=150)
    assert outcome.store_kw == pytest.approx(0, abs=1e-9)
    assert outcome.store_end_kwh == pytest.approx([100 * 0.999, 120])


@pytest.mark.parametrize(
    ("start_kwh", "asked_kw", "given_kw"),
    [(1400, 700, 500), (300, 400, (299.7 - 150) * 0.98), (1400, -400, -(1500 - 1398.6) / 0.98)],
)
def test_a_battery_follows_as_far_as_its_limits_allow(site, start_kwh, asked_kw, given_kw):
    outcome = steady(site, (start_kwh, 800), bs=asked_kw, ptc=200)
    assert outcome.store_kw[:, BATTERY] == pytest.approx(given_kw)


def test_a_heater_cannot_cool(site):
    outcome = steady(site, thermal_kw=0, supply_c=80)
    assert outcome.source_thermal_kw == pytest.approx(0, abs=1e-4)
    assert outcome.supply_c == pytest.approx(90)


def test_the_chp_steps_in_where_the_heat_pump_would_overload_the_tie(site):
    weak = changed(site, grid={"max_import_kw": 750})
    outcome = steady(weak, EMPTY, ptc=100)
    assert outcome.grid_kw.max() <= 750.001
    assert outcome.unit_kw[:, CHP].min() > 30 and outcome.unit_kw[:, HEAT_PUMP].min() > 110
    assert broken(weak, hour(weak, 600), outcome) == {}


def test_the_vent_steps_in_where_turning_down_would_overload_the_tie(site):
    weak = changed(site, grid={"max_import_kw": 50}, thermal={"max_vent_kw": 500})
    outcome = steady(weak, FULL, cchp=700)
    assert outcome.grid_kw == pytest.approx(50, abs=0.001)
    assert outcome.vented_kw == pytest.approx(1.26 * outcome.unit_kw[:, CHP] - 600)


def test_with_no_other_way_the_heat_comes_first_and_the_tie_shows_it(site):
    weak = changed(site, grid={"max_import_kw": 750}, chp={})
    outcome = steady(weak, EMPTY, ptc=100)
    assert outcome.supply_c == pytest.approx(90)
    assert set(broken(weak, hour(weak, 600), outcome)) == {"import"}


def test_an_islands_chp_takes_the_losses_and_every_swing(island):
    outcome = steady(island, (800, 161), thermal_kw=1000, load_kw=300, cchp=1, ptc=50)
    chp_kw, heat_pump_kw = outcome.unit_kw[:, CHP], outcome.unit_kw[:, HEAT_PUMP]
    assert (outcome.grid_kw == 0).all()
    assert heat_pump_kw.min() > 100
    assert chp_kw == pytest.approx(300 + island.pump_kw + heat_pump_kw + outcome.feeder_loss_kw)
    assert 1.26 * chp_kw + 3 * heat_pump_kw + outcome.store_kw[:, TANK] == pytest.approx(1000)
    assert abs(heat_balance_kw(island, outcome)) + abs(power_balance_kw(island, outcome)) < 1e-3


@pytest.mark.parametrize(("load_kw", "limit"), [(1100, "unit_high"), (50, "unit_low")])
def test_an_islands_chp_is_never_clamped(island, load_kw, limit):
    conditions = hour(island, 600, load_kw)
    plant = started(island, conditions)
    outcome = plant.advance(conditions, told(island, wt3=300 if limit == "unit_low" else 0, ptc=0))
    margin = broken(island, conditions, outcome)[limit]
    assert margin.place == "cchp" and margin.margin < -10


def test_shed_load_leaves_every_bus_in_proportion(site):
    shed, smaller = steady(site, shed_kw=150, ptc=200), steady(site, load_kw=450, ptc=200)
    assert shed.voltage_pu == pytest.approx(smaller.voltage_pu)
    assert (shed.served_kw[0], shed.unserved_kw[0]) == pytest.approx((450, 150))


def test_wind_gives_no_more_than_the_weather_allows(site):
    conditions = hour(site, 600)
    calm = replace(conditions, available_kw=np.r_[40, conditions.available_kw[1:]])
    outcome = started(site, calm).advance(calm, told(site, wt3=300, ptc=200))
    assert (outcome.unit_kw[:, 0] == 40).all()
