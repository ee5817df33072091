import os
import sys
from pathlib import Path

import pytest

from optimizer.site.loading import load_site

PYTEST_MAIN = sys.modules["__main__"]


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep trained policies out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MEMG_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def paper():
    return load_site("paper")


@pytest.fixture(scope="session")
def third_party():
    """Measurements and exports that may not be copied into the project."""
    beside_the_checkout = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("MEMG_THIRD_PARTY_DATA", beside_the_checkout))
    if not folder.is_dir():
        pytest.skip("third-party data is absent: set MEMG_THIRD_PARTY_DATA")
    return folder


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit's AppTest leaves its script as `__main__`, which child processes would then run."""
    monkeypatch.setitem(sys.modules, "__main__", PYTEST_MAIN)
