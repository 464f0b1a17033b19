import pytest

from cvgen.running.forecast import teams_speed
from cvgen.running.team import Team


@pytest.mark.parametrize(
    ("devices_only", "devices", "speed"),
    [
        pytest.param(False, [], 40, id="four cores"),
        pytest.param(False, [5.0], 40, id="a slow device is left out"),
        pytest.param(False, [5.0, 100.0], 130, id="a fast one takes the place of a core"),
        pytest.param(True, [5.0], 5, id="a required device works alone"),
        pytest.param(True, [], 40, id="the cores take what it cannot"),
    ],
)
def test_the_speed_of_a_team(devices_only, devices, speed):
    assert teams_speed(Team(4, [], devices_only), core=10.0, devices=devices) == speed
