import csv
import io
import json
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

import cvgen


def test_negative_statistics_need_no_separator(run):
    code, out, err = run("pvalue zivot-andrews -4.9 -3e0 --model A --nobs 62")
    expected = cvgen.pvalue("zivot-andrews", [-4.9, -3], nobs=62)
    assert (code, err, [float(line) for line in out.split()]) == (
        0,
        "",
        pytest.approx(expected, rel=1e-3),
    )


def test_json_is_strict_and_exact(run):
    results = json.loads(run("pvalue kpss 3.8 nan --json")[1], parse_constant=pytest.fail)[
        "results"
    ]
    assert [one["pvalue"] for one in results] == [cvgen.pvalue("kpss", [3.8])[0], None]
    results = json.loads(run("cv perron --alpha 0.05 0.01 --break-fraction 0.3 --json")[1])[
        "results"
    ]
    assert [one["critical_value"] for one in results] == cvgen.critical_value(
        "perron", [0.05, 0.01], break_fraction=0.3
    ).tolist()


def test_a_warning_is_one_line_on_stderr(run):
    code, out, err = run("pvalue zivot-andrews -9")
    assert (code, 0 < float(out) < 1e-5, err.count("\n"), err[:8]) == (0, True, 1, "Warning:")


def test_generate_then_info_and_lookup(run):
    assert run(
        "generate dickey-fuller --nobs 25 50 --trend ct --out mine.h5 --replications 1e4 --seed 7"
    )[:2] == (0, "")
    held = json.loads(run("info mine.h5 --json")[1])["distributions"]["dickey-fuller"]
    assert (held["nobs"], held["provenance"]["seed"], held["provenance"]["replications"]) == (
        [25, 50],
        7,
        10_000,
    )
    assert held["provenance"]["command"] in run("info mine.h5")[1]
    assert float(
        run("pvalue dickey-fuller -3.5 --trend ct --nobs 50 --tables mine.h5")[1]
    ) == pytest.approx(0.05, abs=0.01)


def test_a_dry_run_writes_nothing(run):
    code, out, _ = run(
        "generate kpss --trend c --nobs 50 100 250 --replications 1e6 --out mine.h5 --dry-run"
    )
    assert (code, out.split()[:6]) == (
        0,
        ["cells", "3", "replications", "1,000,000", "steps", "4e+08"],
    )
    assert "estimated time" in out
    assert not list(Path().iterdir())


def test_list_names_the_catalogue(run):
    assert [one["name"] for one in json.loads(run("list --json")[1])] == list(
        cvgen.catalogue.CATALOGUE
    )
    assert "break_fraction=required" in run("list")[1]


def test_export_formats_hold_the_same_value(run):
    command = "export zivot-andrews --model B --nobs 62 none --alpha 0.05 --format"
    value = cvgen.critical_value("zivot-andrews", 0.05, model="B", nobs=62)
    rows = list(csv.DictReader(io.StringIO(run(command, "csv")[1])))
    assert ([row["nobs"] for row in rows], float(rows[0]["critical_value"])) == (
        ["62", "Inf"],
        value,
    )
    assert json.loads(run(command, "json")[1])[0]["critical_value"] == value
    assert f"| 62 | {value:.4f} (" in run(command, "markdown")[1]
    assert f"& 62 & $-${-value:.4f} (" in run(command, "latex")[1]
    run("export perron --out table.tex")
    assert r"break\_fraction" in Path("table.tex").read_text()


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
    assert run(command, "picture.svg")[0] == 0
    assert Path("picture.svg").read_text().count("<path") > 20


def test_power_prints_the_librarys_rates(run):
    rows = json.loads(run("power kpss --nobs 50 --ar 0 0.5,0.1 --replications 2000 --json")[1])
    rates = cvgen.rejection_rate("kpss", nobs=50, ar=[[0], [0.5, 0.1]], replications=2000)
    assert [row["rate"] for row in rows] == [rate.rate for rate in rates]


def test_the_cpu_passes_its_self_test(run):
    code, out, _ = run("selftest --backend cpu")
    assert (code, out.split()[-1], "draws/s" in out) == (0, "PASSED", True)


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("kpss --trend ct --lags short", {"trend": "ct", "lags": "short"}),
        ("leybourne-mccabe --ar-order 2 --reduced-form", {"ar_order": 2, "reduced_form": True}),
        ("likelihood-ratio --replications 19 --seed 2", {"replications": 19, "seed": 2}),
        (
            "zivot-andrews --lags 1 --pvalue simulate --arma 1,0",
            {"lags": 1, "pvalue": "simulate", "arma": (1, 0)},
        ),
        ("perron --last-before-break 1929", {"last_before_break": 1929}),
        ("dickey-fuller --lags bic", {"lags": "bic"}),
        ("drift --break-fraction search", {"break_fraction": "search"}),
        ("classify --trend ct --prior-odds 0.5", {"trend": "ct", "prior_odds": 0.5}),
    ],
)
def test_each_test_on_a_file_equals_the_library(run, words, keywords):
    name, options = words.split(" ", 1)
    expected = getattr(cvgen.series, name.replace("-", "_"))(
        cvgen.series.example("real_gnp"), **keywords
    )
    out = run(f"test {name} nelson-plosser-1970 --column REAL_GNP --log --json {options}")[1]
    assert json.loads(out) == json.loads(expected.to_json())


def test_one_bad_column_does_not_hide_the_others_and_names_stay_text(run):
    Path("data.csv").write_text(
        "year,flat,y\x1b[2J\n" + "".join(f"{1990 + t},1,{t * t % 7}\n" for t in range(30))
    )
    code, out, err = run("test kpss data.csv")
    assert (code, out.count("KPSS test"), "\x1b" in out) == (2, 1, False)
    assert "column 'flat': the series is constant" in err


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
    assert (code, out, message in err) == (2, "", True), err


@pytest.mark.parametrize(
    ("module", "command", "extra"),
    [
        ("matplotlib", "plot kpss --out picture.png", "plot"),
        ("distributed", "generate kpss --out mine.h5 --scheduler tcp://127.0.0.1:1", "dask"),
        ("openpyxl", "test kpss book.xlsx", "data"),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(
    run, monkeypatch, module, command, extra
):
    pd.DataFrame({"y": [1, 3, 2]}).to_excel("book.xlsx")
    for name in [module, *(name for name in sys.modules if name.startswith(f"{module}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    assert f'pip install ".[{extra}]"' in run(command)[2]


def test_running_out_of_memory_is_named(run, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("cvgen.reading.reader.open_data", exhausted)
    assert run("test kpss data.csv") == (1, "", "Error: out of memory.\n")


def test_an_extrapolated_pvalue_is_printed_roughly(run):
    assert re.fullmatch(r"1e-20\d\n\de-07\n", run("pvalue dickey-fuller -36.5 -6 --nobs 1492")[1])
