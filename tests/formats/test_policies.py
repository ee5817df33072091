"""Policies of format 1, which every later memg must open and use. Never remake these files."""

import json
from pathlib import Path

import pytest

import memg

HERE = Path(__file__).parent


@pytest.mark.parametrize("method", ["mpc-adp", "mpc-cuts"])
def test_a_sample_opens_whole_and_drives_a_run(method, tmp_path):
    path = HERE / "policy-1" / f"{method}.json"
    policy, saved = memg.load_policy(path), json.loads(path.read_text())
    assert policy.model_dump(mode="json", exclude_unset=True) == saved
    run = memg.simulate(
        HERE / "run-1/site/site.toml", start="2024-01-08", hours=1, policies=[policy], out=tmp_path
    )
    assert run.hourly["policy"].item() == saved["fingerprint"]
