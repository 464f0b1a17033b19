"""Write the statistics of urca, tseries and gretl on the shipped example, as test data.

Usage: scripts/python scripts/peer_values.py. It needs Debian's r-cran-urca, r-cran-tseries and
gretl. The calls are those of the tables in docs/other-packages.md.
"""

import csv
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cvgen import series

OUTPUT = Path(__file__).parents[1] / "tests" / "fixtures" / "peers.csv"
# Each call, and what takes its statistic from the result.
IN_R = {
    "urca": {
        "ur.df(y)": "@teststat[1]",
        'ur.df(y, "drift")': "@teststat[2]",
        'ur.df(y, "trend", 2)': "@teststat[1]",
        'ur.df(y, "trend", 4, "AIC")': "@teststat[1]",
        "ur.kpss(y)": "@teststat",
        'ur.kpss(y, "tau", "long")': "@teststat",
        "ur.pp(y)": "@teststat",
        'ur.pp(y, "Z-tau", "trend")': "@teststat",
        "ur.ers(y)": "@teststat",
        'ur.ers(y, "P-test")': "@teststat",
        "ur.za(y)": "@teststat",
        'ur.za(y, "both", 2)': "@teststat",
        "ca.po(z)": "@teststat",
        "ca.jo(z)": "@teststat[2]",
        'ca.jo(z, "trace", "const")': "@teststat[2]",
        'ca.jo(z, "trace", "trend", 3, season = 4)': "@teststat[2]",
    },
    "tseries": dict.fromkeys(
        [
            "adf.test(y)",
            "kpss.test(y)",
            'kpss.test(y, "Trend", FALSE)',
            "pp.test(y)",
            'pp.test(y, type = "Z(t_alpha)")',
            "po.test(z)",
        ],
        "$statistic",
    ),
}
IN_GRETL = [
    "adf 2 y --c",
    "adf 4 y --ct --test-down",
    "adf 4 y --c --test-down=tstat",
    "adf 2 y --ct --gls",
    "adf 4 y --ct --gls --test-down --perron-qu",
    "adf 4 y --ct --gls --test-down",
    "kpss -1 y",
    "kpss 4 y --trend",
    "coint 2 y x",
    "coint 4 y x --ct --test-down",
    "johansen 2 y x",
    "johansen 2 y x --rc",
    "johansen 3 y x --ct",
]


def _run(command: list[str], folder: str) -> str:
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def _from_r(package: str, folder: str) -> Iterator[tuple[str, str, str]]:
    """Yield the package's name and version, the call and its statistic, for each call."""
    calls = IN_R[package]
    statements = [f"library({package})", "z <- as.matrix(read.csv('z.csv'))", "y <- z[, 1]"]
    statements += [f"cat(sprintf('%.12g ', {call}{part}))" for call, part in calls.items()]
    version = _run(["Rscript", "-e", f"cat(format(packageVersion('{package}')))"], folder)
    values = _run(["Rscript", "-e", "; ".join(statements)], folder).split()
    for call, value in zip(calls, values, strict=True):
        yield f"{package} {version}", call, value


def _from_gretl(folder: str) -> Iterator[tuple[str, str, str]]:
    """Yield gretl's name and version, the call and its statistic, for each call."""
    script = ["open z.csv", "setobs 1 1909"]
    for call in IN_GRETL:
        script += [call, "matrix statistics = $test", 'printf "value %.12g\\n", statistics[1,1]']
    Path(folder, "run.inp").write_text("\n".join(script) + "\n")
    output = _run(["gretlcli", "-b", "run.inp"], folder).splitlines()
    version = output[0].replace(" version", "")
    values = [line.split()[1] for line in output if line.startswith("value ")]
    for call, value in zip(IN_GRETL, values, strict=True):
        yield version, call, value


def main() -> None:
    """Test the logs of real GNP, as y, and of employment, as x, from 1909 to 1970."""
    y = series.example("real_gnp").values
    x = series.example("employment").values[-len(y) :]
    rows = [("package", "call", "value")]
    with tempfile.TemporaryDirectory() as folder:
        data = np.column_stack([y, x])
        np.savetxt(Path(folder, "z.csv"), data, "%.17g", ",", header="y,x", comments="")
        for package in IN_R:
            rows += _from_r(package, folder)
        rows += _from_gretl(folder)
    with OUTPUT.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
