"""Run every snippet in the README and the docs.

A page's blocks run in order, in a folder with a copy of input_files/ and examples/: ``python`` blocks in one namespace,
and each ``h2store`` or ``python examples/`` line of an ``sh`` block. A block whose first line is ``# NAME.yaml`` is
written to that file. The tutorial runs in an empty folder, and each result that it quotes stands in bold.
"""

import importlib.util
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from tutorial_figures import tutorial_figures

import h2store
from h2store.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "input_files" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The README's one-line commands first make a virtual environment; what follows that is run here.
SET_UP = re.compile(r"^python3 -m venv .* && \.venv/bin/(?=h2store )")


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for folder in ("input_files", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def needs_a_missing_peer(text):
    return "h2integrate" in text and importlib.util.find_spec("h2integrate") is None


def run_command(words, monkeypatch):
    monkeypatch.setattr(sys, "argv", words)
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, f"{shlex.join(words)} ended with {stop.code}"


def run_snippets(page, monkeypatch):
    namespace = {"__name__": "__main__"}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language in ("python", "sh", "yaml", "json", "text"), f"a block in {language!r} would go unchecked"
        if language == "yaml":
            YAML(typ="safe").load(text)
            if name := re.match(r"# (\S+\.yaml)\n", text):
                Path(name[1]).write_text(text, encoding="utf-8")
        elif language == "python" and not needs_a_missing_peer(text):
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                words = shlex.split(SET_UP.sub("", line), comments=True)
                if words[:1] == ["h2store"]:
                    run_command(words, monkeypatch)
                elif line.startswith("python examples/"):
                    assert Path(words[1]).is_file()  # test_examples.py runs each
    return namespace


@pytest.mark.parametrize("page", sorted({*PAGES} - {TUTORIAL}), ids=lambda page: page.relative_to(ROOT).as_posix())
def test_snippets_run(page, workspace, monkeypatch):
    run_snippets(page, monkeypatch)


def test_the_tutorial_quotes_what_its_snippets_give(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_snippets(TUTORIAL, monkeypatch)
    quoted = re.findall(r"\*\*(.+?)\*\*", " ".join(BLOCK.sub("", TUTORIAL.read_text(encoding="utf-8")).split()))
    assert quoted == tutorial_figures(h2store.load_result("sized").summary, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_to_headings_lead_to_one(page):
    def prose(path):
        return BLOCK.sub("", path.read_text(encoding="utf-8"))

    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", prose(page)):
        headings = re.findall(r"^#+ (.*)", prose(page.parent / file if file else page), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], file


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_the_api_page_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs" / "update_api.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run python docs/update_api.py"


def test_the_validation_page_names_tests_and_benchmarks_that_exist():
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    cited = re.findall(r"\[`?([\w ]+)`?\]\(\.\./([^)]+)\)", page)
    assert len(cited) == page.count("](../") > 10
    for name, file in cited:
        assert re.search(rf"def (test_)?{name.replace(' ', '_')}\(", (ROOT / file).read_text(encoding="utf-8")), name
