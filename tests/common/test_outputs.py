"""No command loses what a file holds, or writes one format under another's name."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cvgen

WRITERS = {
    "export kpss --nobs 50 --out": "csv",
    "plot kpss --out": "png",
    "power kpss --nobs 30 --replications 1000 --plot": "png",
    "test kpss nelson-plosser-1970 --column real_gnp --plot": "png",
    "check --tables small.h5 --junit": "xml",
    "generate kpss --nobs 30 --trend c --replications 1000 --overwrite --out": "h5",
}
STARTS = {"csv": b"distribution,", "png": b"\x89PNG", "xml": b"<?xml", "h5": b"\x89HDF"}
each_writer = pytest.mark.parametrize(("command", "suffix"), WRITERS.items())


@pytest.fixture(autouse=True)
def small_table(run):
    cvgen.generate("kpss", "small.h5", nobs=30, trend="c", replications=20_000)


@each_writer
def test_a_read_only_file_or_one_of_another_kind_is_kept(run, command, suffix):
    path = Path(f"mine.{suffix}")
    for contents in [*(STARTS[other] for other in STARTS if other != suffix), b"PK\3\4"]:
        path.write_bytes(contents)
        assert (*run(command, path)[::2], path.read_bytes()) == (
            2,
            Matching("another kind"),
            contents,
        )
    path.write_bytes(STARTS[suffix])
    path.chmod(0o444)
    assert (*run(command, path)[::2], path.read_bytes()) == (
        2,
        Matching("read-only"),
        STARTS[suffix],
    )
    path.chmod(0o600)
    assert (run(command, path)[0], path.stat().st_mode & 0o777) == (0, 0o600)


class Matching(str):
    def __eq__(self, text):
        return self in text


@each_writer
@pytest.mark.parametrize("name", ["mine.xlsx", "mine.html", "mine.csv.gz"])
def test_a_foreign_extension_is_refused(run, command, suffix, name):
    assert (run(command, name)[0], Path(name).exists()) == (2, False)


def test_an_extension_is_honoured(run):
    assert run("export kpss --nobs 50 --format json --out mine.csv")[0] == 2
    run("export kpss --nobs 50 --out mine.tsv")
    assert Path("mine.tsv").read_text().startswith("distribution\t")


@each_writer
def test_an_open_descriptor_is_appended_to_and_a_pipe_is_written(run, command, suffix):
    with open("log", "ab", buffering=0) as log:
        log.write(b"earlier\n")
        assert run(command, f"/dev/fd/{log.fileno()}")[0] == 0
    assert Path("log").read_bytes().startswith(b"earlier\n" + STARTS[suffix])
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe").read_bytes)
        assert run(command, "pipe")[0] == 0
    assert received.result().startswith(STARTS[suffix])


def test_exported_json_is_strict(run):
    rows = json.loads(
        run("export kpss --nobs none --alpha 0 nan --format json")[1], parse_constant=pytest.fail
    )
    assert [row["critical_value"] for row in rows] == [None, None]
