"""The rules of the layout that import-linter cannot state."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "symrel").rglob("*.py"))


def test_files_have_plain_names_and_folders_stay_small():
    assert [path.name for path in FILES if re.match("_[a-z]", path.name)] == []
    assert max(Counter(path.parent for path in FILES if path.name[0] != "_").values()) <= 16


def test_a_package_is_entered_only_through_its_init():
    crossing = []
    for path in FILES:
        here = path.relative_to(ROOT).parent.parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("symrel."):
                parts = tuple(node.module.split("."))
                is_inside = ROOT.joinpath(*parts).is_dir() or here[: len(parts) - 1] == parts[:-1]
                if not is_inside or any(re.match("_[a-zA-Z]", alias.name) for alias in node.names):
                    crossing.append(f"{path.relative_to(ROOT)}: {node.module}")
    assert crossing == []


def test_each_folder_of_tests_mirrors_one_of_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / "symrel" / folder).is_dir()} == {"across"}
