"""No command loses what a file holds, or writes one format under another's name."""

import os
import shutil
import stat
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


@pytest.fixture(scope="module")
def small_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("outputs") / "small.h5"
    cvgen.generate("kpss", path, nobs=30, trend="c", replications=20_000)
    return path


@pytest.fixture(autouse=True)
def in_a_folder_with_the_table(run, small_table):
    shutil.copy(small_table, "small.h5")


@each_writer
def test_a_file_of_another_kind_is_kept(run, command, suffix):
    path = Path(f"mine.{suffix}")
    others = [start for kind, start in STARTS.items() if kind != suffix]
    for contents in [*others, b"PK\3\4"]:
        path.write_bytes(contents)
        code, _, err = run(command, path)
        assert code == 2
        assert "another kind" in err
        assert path.read_bytes() == contents


@each_writer
def test_a_read_only_file_is_kept(run, command, suffix):
    path = Path(f"mine.{suffix}")
    path.write_bytes(STARTS[suffix])
    path.chmod(0o444)
    code, _, err = run(command, path)
    assert code == 2
    assert "read-only" in err
    assert path.read_bytes() == STARTS[suffix]


@each_writer
def test_a_replaced_file_keeps_its_permissions(run, command, suffix):
    path = Path(f"mine.{suffix}")
    path.write_bytes(STARTS[suffix])
    path.chmod(0o600)
    code, _, _ = run(command, path)
    assert code == 0
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("name", ["mine.xlsx", "mine.html", "mine.csv.gz"])
def test_a_foreign_extension_is_refused(run, command, name):
    code, _, _ = run(command, name)
    assert code == 2
    assert not Path(name).exists()


def test_a_format_that_contradicts_the_extension_is_refused(run):
    code, _, _ = run("export kpss --nobs 50 --format json --out mine.csv")
    assert code == 2


def test_the_extension_chooses_the_format(run):
    run("export kpss --nobs 50 --out mine.tsv")
    assert Path("mine.tsv").read_text().startswith("distribution\t")


@each_writer
def test_an_open_descriptor_is_appended_to(run, command, suffix):
    with open("log", "ab", buffering=0) as log:
        log.write(b"earlier\n")
        code, _, _ = run(command, f"/dev/fd/{log.fileno()}")
    assert code == 0
    assert Path("log").read_bytes().startswith(b"earlier\n" + STARTS[suffix])


@each_writer
def test_a_pipe_is_written(run, command, suffix):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe").read_bytes)
        code, _, _ = run(command, "pipe")
    assert code == 0
    assert received.result().startswith(STARTS[suffix])
