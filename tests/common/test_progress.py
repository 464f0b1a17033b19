"""Who is shown a progress bar."""

import io
import subprocess
import sys

import pytest

from cvgen.common.progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


Notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})


@pytest.mark.parametrize(
    ("stream", "is_shown"), [(Terminal, True), (Notebook, True), (io.StringIO, False)]
)
def test_a_bar_shows_in_a_terminal_and_a_notebook_but_not_in_a_pipe(stream, is_shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    with progress_bar(10, "draws") as bar:
        assert bar.disable != is_shown


def test_a_bar_leaves_the_program_free_to_choose_how_processes_start():
    program = """
import multiprocessing
from cvgen.common.progress import progress_bar
for progress in (False, True):
    progress_bar(10, "draws", progress).close()
multiprocessing.set_start_method("spawn")
"""
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)
