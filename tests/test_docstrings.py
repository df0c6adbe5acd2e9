"""Everything in the API reference has a definition, its parameters and an example. Doctests run the examples."""

import doctest
import inspect
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

api = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "docs/api.py")))
TOP = [entry for prefix, module in api.modules().items() for entry in api.entries_of(prefix, module)]
ENTRIES = [own for entry in TOP for own in (entry, *api.members_of(entry))]


def faults(entry):
    sections, name = api.sections_of(entry.thing), entry.name.rpartition(".")[2]
    if len(sections[""].split()) < 2 or sections[""].startswith(f"{name}("):  # the latter is a dataclass's default
        yield "no definition"
    if entry.is_property:
        return
    examples = doctest.DocTestParser().get_examples(sections["Examples"])
    if not [example for example in examples if not example.options.get(doctest.SKIP)]:
        yield "no example that runs"
    if entry.signature is None:
        if re.search(rf"(?<![\w<]){name}\(", "".join(example.source for example in examples)):
            yield "its example builds it, so it needs its parameters"
        return
    described = [own.lstrip("*") for names, _ in api.parameters_of(entry.thing) for own in names]
    if sorted(described) != sorted(entry.signature.parameters):
        yield f"it takes {list(entry.signature.parameters)}, and describes {described}"


def test_everything_public_is_documented():
    assert {entry.name: found for entry in ENTRIES if (found := list(faults(entry)))} == {}


def test_the_reference_reaches_every_topic():
    names = {entry.name for entry in ENTRIES}
    assert {"sr.System.reliability", "sr.dependence.clayton", "sr.EventTree.routes", "sr.multistate.flow"} <= names
    built = {entry.name for entry in TOP if inspect.isclass(entry.thing) and entry.signature is not None}
    assert {"sr.Lifetime", "sr.MarkovChain", "sr.MarkovModel", "sr.OrderStatistics", "sr.Signature"} <= built


@pytest.mark.parametrize(
    ("docstring", "fault"),
    [
        (None, "no definition"),
        ("Return a value.\n\nParameters\n----------\na, b\n    Numbers.", "no example"),
        ("Return a value.\n\nParameters\n----------\na\n    A number.\n\n>>> 1\n1", "describes ['a']"),
        ("Return a value.\n\nParameters\n----------\na, b, c\n    Numbers.\n\n>>> 1\n1", "describes ['a', 'b', 'c']"),
    ],
)
def test_a_fault_is_found(docstring, fault):
    def function(a, b):
        pass

    function.__doc__ = docstring
    assert fault in " ".join(faults(api.Entry("sr.function", function)))


def test_the_page_shows_parameters_and_references_and_its_links_lead_to_headings():
    page = api.page()
    entry = page.partition("### sr.bounds.hunter_worsley\n")[2].partition("\n#")[0]
    assert "- `using`: " in entry and "> D. Hunter" in entry and ">>>" not in page
    anchors = [name.replace(".", "").lower() for name in re.findall(r"^##+ (.*)", page, re.MULTILINE)]
    anchors = {anchor + "-1" * (anchor in anchors[:i]) for i, anchor in enumerate(anchors)}
    assert set(re.findall(r"\]\(#(.*?)\)", page)) <= anchors


def test_formulas_are_not_taken_for_markup():
    assert api.markdown("c * n**d <r> p_i ``a * b``") == r"c \* n\*\*d \<r> p_i `a * b`"
