import pytest

from tests.optimizer.site.site_support import Draft


@pytest.fixture
def draft(tmp_path):
    return Draft(tmp_path)
