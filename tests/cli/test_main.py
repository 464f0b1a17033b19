import sys

import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("pvalue kpss abc", "not a number"),
        ("pvalue kpss 0.1 --nobs many", "nobs='many'"),
        ("pvalue kpss 0.1 --nob 5", "No such option"),
        ("pvalue zivot-andrews -4 --model c", "'A'"),
        ("cv kpss --alpha 5", "alpha"),
        ("generate kpss", "--out"),
        ("generate kpss --out absent/mine.h5", "no folder"),
        ("info absent.h5", "No such file"),
        ("plot kpss --out picture.doc", "png"),
        ("export kpss --out absent/table.csv", "cannot write"),
        ("generate zivot-andrews --nobs 5 --out mine.h5", "nobs=5"),
        ("power kpss", "nobs"),
        ("test kpss absent.csv", "No such file"),
        ("test kpss nelson-plosser-1970 --model A", "no option --model"),
    ],
)
def test_a_mistake_exits_with_2_and_a_message(run, command, message):
    code, out, err = run(command)
    assert code == 2
    assert out == ""
    assert message in err


@pytest.mark.parametrize(
    ("module", "command", "extra"),
    [
        ("matplotlib", "plot kpss --out picture.png", "plot"),
        ("distributed", "generate kpss --out mine.h5 --scheduler inproc://absent", "dask"),
        ("openpyxl", "test kpss book.xlsx", "data"),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(
    run, monkeypatch, module, command, extra
):
    pd.DataFrame({"y": [1, 3, 2]}).to_excel("book.xlsx")
    submodules = [name for name in sys.modules if name.startswith(f"{module}.")]
    for name in [module, *submodules]:
        monkeypatch.setitem(sys.modules, name, None)  # which makes importing it fail
    _, _, err = run(command)
    assert f'pip install ".[{extra}]"' in err


def test_running_out_of_memory_is_named(run, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("cvgen.reading.reader.open_data", exhausted)
    code, out, err = run("test kpss data.csv")
    assert code == 1
    assert out == ""
    assert err == "Error: out of memory.\n"


def test_an_error_has_no_control_characters(run):
    _, _, err = run("test kpss", "absent\x1b[2J.csv")
    assert r"absent\x1b[2J.csv" in err
    assert "\x1b" not in err
