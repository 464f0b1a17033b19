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


def _values(folder: str) -> Iterator[tuple[str, str, str]]:
    start = "z <- as.matrix(read.csv('z.csv')); y <- z[, 1]"
    for package, calls in IN_R.items():
        shown = (f"cat(sprintf('%.12g ', {call}{part}))" for call, part in calls.items())
        code = f"library({package}); {start}; {'; '.join(shown)}"
        version = _run(["Rscript", "-e", f"cat(format(packageVersion('{package}')))"], folder)
        for call, value in zip(calls, _run(["Rscript", "-e", code], folder).split(), strict=True):
            yield f"{package} {version}", call, value
    printing = 'matrix found = $test\nprintf "value %.12g\\n", found[1,1]'
    lines = (f"{call}\n{printing}" for call in IN_GRETL)
    Path(folder, "run.inp").write_text("\n".join(["open z.csv", "setobs 1 1909", *lines, ""]))
    output = _run(["gretlcli", "-b", "run.inp"], folder).splitlines()
    values = [line.split()[1] for line in output if line.startswith("value ")]
    for call, value in zip(IN_GRETL, values, strict=True):
        yield output[0].replace(" version", ""), call, value


def main() -> None:
    """Test the logs of real GNP, as y, and of employment, as x, from 1909 to 1970."""
    y, x = series.example("real_gnp").values, series.example("employment").values
    with tempfile.TemporaryDirectory() as folder, OUTPUT.open("w", newline="") as file:
        np.savetxt(
            Path(folder, "z.csv"), np.c_[y, x[-len(y) :]], "%.17g", ",", header="y,x", comments=""
        )
        csv.writer(file, lineterminator="\n").writerows(
            [("package", "call", "value"), *_values(folder)]
        )


if __name__ == "__main__":
    main()
