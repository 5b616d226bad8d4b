"""The Python examples of the manual. tests/suite/manual.rs runs the others, with the same marks."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:<!-- (file|not run): ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)


def blocks(page):
    """The mark, its text, the language and the body of each block that is to be run."""
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[0] != "not run"]


WITH_PYTHON = [page for page in PAGES if any(block[2] == "python" for block in blocks(page))]


def test_the_examples_are_found():
    assert {ROOT / "README.md", ROOT / "docs/python.md"} <= set(WITH_PYTHON)


@pytest.mark.parametrize("page", WITH_PYTHON, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for mark, name, language, body in blocks(page):
        if mark == "file":
            Path(name).write_text(body, encoding="utf-8")
        elif language == "python" and body.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs
        elif language == "python":
            exec(body, names)
