"""The course: every notebook runs, with its folded solutions, and is committed as a clean rebuild leaves it."""

import copy
import re

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from notebooks import rebuild

each_notebook = pytest.mark.parametrize("path", rebuild.notebooks(), ids=lambda path: path.stem)
MACHINE_TRACES = re.compile(r"(?<![\w.])/(home|Users|root|tmp|var|usr|opt|work)/|\b[A-Z]:\\Users|site-packages| at 0x")
MOST_BYTES = 500_000


def read(path):
    return nbformat.read(path, as_version=4)


def solutions(cell):
    """The Python blocks that a Markdown cell folds away."""
    folded = re.findall(r"<details>.*?</details>", cell.source, re.S) if cell.cell_type == "markdown" else []
    return re.findall(r"^```python\n(.*?)^```", "\n".join(folded), re.S | re.M)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def complaints(notebook):
    return [output for output in outputs(notebook) if output.output_type == "error" or output.get("name") == "stderr"]


@each_notebook
def test_it_runs_with_its_solutions_in_under_a_minute(path):
    notebook = read(path)
    notebook.cells = [
        step for cell in notebook.cells for step in [cell, *map(nbformat.v4.new_code_cell, solutions(cell))]
    ]
    rebuild.execute(notebook)
    assert complaints(notebook) == []


@each_notebook
def test_it_is_committed_as_a_rebuild_leaves_it(path):
    notebook = read(path)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1)), "run `make notebooks`"
    tidied = copy.deepcopy(notebook)
    rebuild.tidy(tidied)
    assert notebook == tidied, "run `make notebooks`"
    assert outputs(notebook)
    assert complaints(notebook) == []
    assert path.stat().st_size < MOST_BYTES


@each_notebook
def test_it_shows_nothing_of_the_machine(path):
    notebook = read(path)
    texts = [cell.source for cell in notebook.cells]
    for output in outputs(notebook):
        texts.append(output.get("text", ""))
        texts += [str(data) for kind, data in output.get("data", {}).items() if kind != "image/png"]
    assert [text for text in texts if MACHINE_TRACES.search(text)] == []


@each_notebook
def test_it_has_solutions_and_uses_only_the_public_interface(path):
    cells = read(path).cells
    folded = [block for cell in cells for block in solutions(cell)]
    assert folded
    code = "\n".join([*(cell.source for cell in cells if cell.cell_type == "code"), *folded])
    assert re.findall(r"(?:from|import) symrel\.\S+|\._[a-z]\w*", code) == []


@each_notebook
def test_the_table_of_contents_links_to_it_and_its_own_links_resolve(path):
    prose = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([\w./-]+\.(?:ipynb|md))[)#]", prose)
    assert [link for link in links if not (path.parent / link).is_file()] == []
    assert f"]({path.name})" in (rebuild.FOLDER / "README.md").read_text(encoding="utf-8")


def test_a_wrong_solution_is_noticed():
    cell = nbformat.v4.new_markdown_cell(
        "<details><summary>Solution</summary>\n\n```python\nassert 1 > 2\n```\n</details>"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(block) for block in solutions(cell)])
    with pytest.raises(CellExecutionError, match="AssertionError"):
        rebuild.execute(notebook)
