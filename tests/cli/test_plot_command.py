from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "command",
    [
        "plot kpss --trend c ct --out",
        "plot davis-dunsmuir --out",
        "plot drift-break-t --break-fraction 0.3 --out",
        "plot zivot-andrews --trim 0 --kind critical-values --out",
        "power dickey-fuller --nobs 50 100 --root 1 0.9 0.8 --replications 2000 --plot",
        "test zivot-andrews nelson-plosser-1970 --column real_gnp --log --plot",
    ],
)
def test_pictures_are_written(run, command):
    code, _, _ = run(command, "picture.svg")
    assert code == 0
    assert Path("picture.svg").read_text().count("<path") > 20
