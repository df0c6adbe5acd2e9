"""The manual's commands run, its links lead somewhere, and its API page is current. Doctests do the rest."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import symrel as sr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "notebooks/README.md", *sorted(ROOT.glob("docs/*.md"))]


def commands(page):
    blocks = re.findall(r"^```.*?^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return re.findall(r"^(?:\$ )?symrel (.*)", "\n".join(blocks).replace("\\\n", " "), re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_run(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in commands(page):
        status, _, errors = command(*shlex.split(line.split(" > ")[0], comments=True))
        assert status == 0, f"symrel {line}: {errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_is_current():
    writer = runpy.run_path(str(ROOT / "docs/api.py"))
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"](), "run `make api`"


def test_type_checkers_see_every_lazy_name():
    source = Path(sr.__file__).read_text(encoding="utf-8")
    assert set(re.findall(r"import (\w+) as \1", source)) == {*sr._MODULE_OF, *sr._TOPICS}
