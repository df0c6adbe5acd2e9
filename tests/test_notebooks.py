"""The course: every notebook runs, bears out its prose, and is committed with the outputs that it gives today."""

import copy
import math
import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from notebooks import rebuild

each_notebook = pytest.mark.parametrize("path", rebuild.notebooks(), ids=lambda path: path.stem)
MACHINE_TRACES = re.compile(r"(?<![\w.])/(home|Users|root|tmp|var|usr|opt|work)/|\b[A-Z]:\\Users|site-packages| at 0x")
MOST_BYTES = 300_000
MOST_ASSERTS = 4
CLAIMS = tomllib.loads(Path(__file__).with_name("notebook_claims.toml").read_text(encoding="utf-8"))
DECIMAL = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?)")
ACCIDENTS = re.compile(r"0x[0-9a-f]{6,}|base64,[\w+/=]+|(?:CPU times|Wall time): .*")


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


def content(cell):
    """What a cell shows, as text. A diagram counts by its labels and a plot by its description, never by pixels."""
    parts = []
    for output in cell.outputs:
        data = output.get("data", {"stream": output.get("text")})
        if "image/svg+xml" in data:
            labels = sorted(re.findall(r"<text[^>]*>([^<]*)", data["image/svg+xml"]))
            parts.append(f"a diagram of {labels}")
            continue
        kinds = sorted(set(data) - {rebuild.WIDGET})
        parts += [f"{kind}: {'' if kind == 'image/png' else data[kind]}" for kind in kinds]
    return ACCIDENTS.sub("", "\n".join(parts))


def agree(saved, fresh):
    """Whether two texts are the same but for the last digits of floats. Longer decimals must be equal."""
    old, new = DECIMAL.split(saved), DECIMAL.split(fresh)
    return old[::2] == new[::2] and all(
        a == b or (max(len(a), len(b)) < 24 and math.isclose(float(a), float(b), rel_tol=1e-11))
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def outdated(notebook, claims):
    """Run it, with each cell's solutions and claims after it, and return the cells that now show something else."""
    places = {words: next((cell.id for cell in notebook.cells if words in cell.source), None) for words in claims}
    assert [words for words in claims if places[words] is None] == [], "no cell has the words of this claim"
    fresh, steps = copy.deepcopy(notebook), []
    cells = fresh.cells
    for cell in cells:
        checks = [claims[words] for words in claims if places[words] == cell.id]
        steps += [cell, *map(nbformat.v4.new_code_cell, solutions(cell) + checks)]
    fresh.cells = steps
    rebuild.execute(fresh)
    assert complaints(fresh) == []
    pairs = [(old, new) for old, new in zip(notebook.cells, cells, strict=True) if old.cell_type == "code"]
    assert [new.source for _, new in pairs if content(new) == "text/plain: False"] == [], "a check has failed"
    return [(old.source, content(old), content(new)) for old, new in pairs if not agree(content(old), content(new))]


@each_notebook
def test_it_runs_with_its_solutions_and_claims_and_gives_the_saved_outputs(path):
    assert outdated(read(path), CLAIMS.get(path.stem, {})) == [], "run `make notebooks`"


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
def test_it_sets_up_printing_and_keeps_few_asserts_in_view(path):
    code = [cell.source for cell in read(path).cells if cell.cell_type == "code"]
    assert "sr.init_printing()" in code[0]
    assert len(re.findall(r"^\s*assert ", "\n".join(code), re.M)) <= MOST_ASSERTS


def test_all_claims_belong_to_a_notebook():
    assert set(CLAIMS) <= {path.stem for path in rebuild.notebooks()}


@each_notebook
def test_the_table_of_contents_links_to_it_and_its_own_links_resolve(path):
    prose = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([\w./-]+\.(?:ipynb|md))[)#]", prose)
    assert [link for link in links if not (path.parent / link).is_file()] == []
    assert f"]({path.name})" in (rebuild.FOLDER / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("solution", "claim"), [("assert 1 > 2", "pass"), ("x = 1", "assert x == 2")])
def test_a_wrong_solution_or_claim_is_noticed(solution, claim):
    cell = nbformat.v4.new_markdown_cell(
        f"<details><summary>Solution</summary>\n\n```python\n{solution}\n```\n</details>"
    )
    with pytest.raises(CellExecutionError, match="AssertionError"):
        outdated(nbformat.v4.new_notebook(cells=[cell]), {"Solution": claim})


def test_every_kind_of_outdated_output_is_noticed_and_no_accident_is():
    changing = [
        "sr.k_out_of_n(2, n).reliability()",
        "print(n / 7)",
        "sr.draw(sr.parallel(n=n))",
        "sr.plot(sr.parallel(n=n), diagonal=False, fixed_points=False);",
        "sr.explore(sr.parallel(n=n))",
        "'gone' if n == 3 else None",
    ]
    steady = [
        "object()",
        "%time sum(range(10**n)) * 0",
        "0.1 + (n - 3) * 2e-17",
        "plt.figure(figsize=(n, 2)).gca().plot([0, 1]);",
        "sr.explore(sr.bridge())",
    ]
    start = "import symrel as sr, matplotlib.pyplot as plt\nn = 3"
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [start, *changing, *steady])))
    rebuild.execute(notebook)
    rebuild.tidy(notebook)
    notebook.cells[0].source = start.replace("3", "4")
    assert [source for source, _, _ in outdated(notebook, {})] == changing
    assert not agree("0." + "3" * 30, "0." + "3" * 29 + "4")
