import pytest


@pytest.fixture
def ore_algebra():
    return pytest.importorskip("ore_algebra", reason="ore_algebra is not installed")
