import dataclasses

import pytest

from cvgen.checks.report import Report


def test_a_report_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Report(()).rows = ()
