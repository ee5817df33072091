import pytest

from benchmarks.liege import linear_outlet_c, plant_outlet_c, read_trial

TRIALS = ["150801", "151202", "151204_1", "151204_2", "151204_4", "160104_2", "160118_1"]


@pytest.mark.parametrize("name", TRIALS)
def test_with_the_wall_the_half_rise_delay_is_within_10_percent(third_party, name):
    trial = read_trial(third_party / "reference" / "liege" / f"ULg{name}.csv")
    measured_s = trial.delay_s(trial.outlet_c)
    plant_c = plant_outlet_c(trial, wall=True, until_s=1.2 * trial.half_rise_s(trial.outlet_c))
    assert trial.delay_s(plant_c) == pytest.approx(measured_s, rel=0.1)
    assert trial.delay_s(linear_outlet_c(trial, wall=True)) == pytest.approx(measured_s, rel=0.1)
    assert trial.delay_s(linear_outlet_c(trial, wall=False)) < 0.9 * measured_s
