"""Every example in the README and the manual."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest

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
def test_examples(page, tmp_path, monkeypatch):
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


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run scripts/write_reference.py"
