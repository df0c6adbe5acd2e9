"""The manual is short, its commands and calls run, its links lead somewhere, and its API page is current.

Doctests do the rest.
"""

import doctest
import re
import runpy
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from matplotlib import pyplot

import symrel as sr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "notebooks/README.md", *sorted(ROOT.glob("docs/*.md"))]


def commands(page):
    blocks = re.findall(r"^```.*?^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return re.findall(r"^(?:\$ )?symrel (.*)", "\n".join(blocks).replace("\\\n", " "), re.MULTILINE)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """Each local link as its file and its anchor, which may be empty."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [((page.parent / (file or page.name)).resolve(), anchor) for file, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"\]\([^)]*\)", "", prose(page)), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)
    return {f"{name}-{i}" if i else name for name, count in counts.items() for i in range(count)}  # as GitHub does


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_manual_is_short():
    words = sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES if page.name != "api.md")
    assert words <= 28_000


def test_each_task_has_a_call_that_gives_its_answer(beside_examples):
    text, names = (ROOT / "docs/how-do-i.md").read_text(encoding="utf-8"), {}
    for example in doctest.DocTestParser().get_examples(text):
        exec(example.source, names)
    rows = re.findall(r"^\| (?!Task|---).*", text, re.MULTILINE)
    assert len(rows) > 30
    for row in rows:
        call, answer = re.fullmatch(r"\| .* \| `(.*)` \| (.*) \|", row).groups()
        files = set(Path().iterdir())
        value = eval(call, names)
        if answer.startswith("`"):
            assert f"`{value}`" == answer, call
        else:
            assert set(Path().iterdir()) > files if answer == "A file" else value is not None, call
    pyplot.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_run(page, command, beside_examples):
    for line in commands(page):
        status, _, errors = command(*shlex.split(line.split(" > ")[0], comments=True))
        assert status == 0, f"symrel {line}: {errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file.name, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)] == []


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}


def test_the_api_page_is_current():
    writer = runpy.run_path(str(ROOT / "docs/api.py"))
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"](), "run `make api`"


def test_type_checkers_see_every_lazy_name():
    source = Path(sr.__file__).read_text(encoding="utf-8")
    assert set(re.findall(r"import (\w+) as \1", source)) == {*sr._MODULE_OF, *sr._TOPICS}
