import pytest

from tests.cosim.live.yard import draft_yard


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    return draft_yard(tmp_path_factory.mktemp("yard")).load()
