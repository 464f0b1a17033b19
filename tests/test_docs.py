"""Every example in the README and the manual."""

import csv
import doctest
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cvgen import series
from cvgen.cli import cli, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# These need a device, a cluster or minutes, and have tests of their own. Here they are only parsed.
NOT_RUN = re.compile(
    r"--preset|--backend cuda|--scheduler|--studies|--resimulate|^check(?!.*--tables \w+\.h5)"
)


@each_page
@pytest.mark.filterwarnings("ignore::ResourceWarning")  # from Dask's sockets
@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if language in ("toml", "python"):
            Path(name := block.split()[1]).write_text(block)  # its first line names the file
            if language == "python":
                exec(compile(block, name, "exec"), names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert (
                not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
                .run(example, clear_globs=False)
                .failed
            )
            names = example.globs
        elif language == "console":
            command, expected = block.replace("\\\n", "").split("\n", 1)
            capsys.readouterr()
            assert main(shlex.split(command)[2:]) == 0
            out = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(expected, out, doctest.ELLIPSIS), out
        for line in re.findall(r"^(?:cvgen|scripts/run) (.*)", block, re.M):
            words = shlex.split(line, comments=True)
            if NOT_RUN.search(line):
                cli.commands[words[0]].make_context(words[0], words[1:])
            else:
                assert main(words) == 0, line


@each_page
def test_links_and_scripts_exist(page):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists(), target
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (target or page)).read_text("utf-8"), re.M
        )
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
    for module in re.findall(r"-m ((?:studies|benchmarks|tests)[.\w]+)", text):
        assert list(ROOT.glob(module.replace(".", "/") + "*")), module


def test_the_type_stub_is_that_of_the_registry():
    script = runpy.run_path(str(ROOT / "scripts" / "write_stub.py"))
    assert script["STUB"].read_text("utf-8") == script["stub"](), "run scripts/write_stub.py"


with (ROOT / "tests" / "fixtures" / "peers.csv").open(newline="") as file:
    PEERS = {row["call"]: float(row["value"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("call", PEERS)
@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_a_peers_call_is_reproduced_or_said_to_differ(call):
    text = (ROOT / "docs" / "other-packages.md").read_text("utf-8")
    ours, remark = re.search(rf"^\| `{re.escape(call)}` \| `(.*?)` \|(.*)\|$", text, re.M).groups()
    y = series.example("real_gnp").values
    x = series.example("employment").values[-62:]
    found = eval(ours, {**vars(series), "y": y, "x": x, "z": np.c_[y, x]})
    is_same = getattr(found, "statistic", found) == pytest.approx(PEERS[call], rel=1e-8)
    assert is_same != remark.strip().startswith("Differs")


USES_OF_A_NEW_DISTRIBUTION = """
import os, cvgen, pytest
from cvgen.running.selftest import check_kernel, sample_experiments
from cvgen_kernels.backends.cpu import CpuLauncher

assert cvgen.__file__.startswith(os.getcwd())
table = cvgen.generate("excursion", "new.h5", replications=20_000)
# The 5% value of the largest distance of a Brownian motion from 0 is 2.24.
assert cvgen.pvalue("excursion", 2.24, nobs=400, tables=table) == pytest.approx(0.047, abs=0.006)
tried = [experiment for experiment in sample_experiments() if experiment.plan.name == "excursion"]
assert [check_kernel(CpuLauncher(), experiment, 8).passed for experiment in tried] == [True, True]
raise SystemExit(pytest.main(["tests/kernels/statistics/test_excursion.py"]))
"""
USES_OF_A_NEW_TEST = """
import pytest
from cvgen.cli import main

assert main(["test", "excursion", "nelson-plosser-1970", "--pvalue", "wild"]) == 0
files = ["tests/families/test_contract.py", "cvgen/families", "tests/test_public_names.py"]
raise SystemExit(pytest.main(["-k", "excursion or has_a_case", *files]))
"""


def follow_section(folder, section, program):
    """Write a section's files into a copy of the project, register them, and run a program."""
    for name, source in re.findall(r"^```py\n# (\S+)\n(.*?)^```", section, re.M | re.S):
        (folder / name).write_text(source)
    instruction = r"Add the line `(.*?)` at the end of `(\w+)` in `(\S+)`"
    line, table, registry = re.search(instruction, section).groups()
    text = (folder / registry).read_text()
    end = re.search(rf"^{table} = .*?\n(?=[)}}])", text, re.M | re.S).end()
    (folder / registry).write_text(f"{text[:end]}    {line}\n{text[end:]}")
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": os.pathsep.join([".", "kernels"])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def test_the_architecture_page_adds_a_distribution_and_then_a_test(tmp_path):
    for folder in ("cvgen", "kernels", "tests", "studies"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    _, distribution, test = text.split("\n## Adding a ")
    follow_section(tmp_path, distribution, USES_OF_A_NEW_DISTRIBUTION)
    follow_section(tmp_path, test, USES_OF_A_NEW_TEST)
