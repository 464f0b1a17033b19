"""The tests that need a real device."""

import pytest

import cvgen
from cvgen.running import selftest
from cvgen.running.placement import choose_launchers

pytestmark = pytest.mark.gpu


@pytest.fixture
def launchers():
    try:
        return choose_launchers("cuda")
    except cvgen.BackendError as error:
        pytest.skip(str(error))


def test_each_device_passes_the_self_test(launchers):
    for launcher in launchers:
        outcomes = selftest.full_selftest(launcher)
        failures = [str(outcome) for outcome in outcomes if not outcome.passed]
        assert failures == []


def test_a_table_from_the_devices_passes_the_check(launchers, tmp_path):
    table = cvgen.generate(None, tmp_path / "quick.h5", backend="cuda")
    assert cvgen.check(table).passed
