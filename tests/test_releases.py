"""Programs written against a release keep working, and what was stored with it opens."""

import json
import pickle
import pickletools

import pytest
import releases
from releases import OTHERS, STORED, SYSTEMS

import symrel as sr


def stored(*suffixes):
    paths = sorted(path for path in STORED.glob("*/*") if path.suffix in suffixes)
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


def check_same_system(found, name):
    expected = SYSTEMS[name]()
    assert sorted(map(str, found.components)) == sorted(map(str, expected.components))
    p = {str(name): f"{i + 1}/17" for i, name in enumerate(expected.components)}
    first, second = (s.reliability({c: p[str(c)] for c in s.components}) for s in (found, expected))
    assert first == second and found.polynomial() == expected.polynomial()
    if expected.failure_probabilities:
        assert found.evaluate(time=100).unreliability == pytest.approx(expected.evaluate(time=100).unreliability)


@stored(".pickle")
def test_a_stored_pickle_opens_and_pickles_again(path):
    old = pickle.loads(path.read_bytes())
    for model in old, pickle.loads(pickle.dumps(old)):
        if path.stem in SYSTEMS:
            check_same_system(model, path.stem)
        else:
            build, ask = OTHERS[path.stem]
            assert ask(model) == ask(build())


@stored(".rel", ".xml")
def test_a_stored_file_opens(path):
    check_same_system(sr.read(path), path.stem)


@stored(".json")
def test_released_parameters_keep_their_names_and_places(path):
    today = releases.parameters()
    for name, released in json.loads(path.read_text()).items():
        positional = [word for word in released.split() if word[0] != "*"]
        assert today[name].split()[: len(positional)] == positional, name
        assert set(released.replace("*", "").split()) <= set(today[name].replace("*", "").split()), name


@pytest.mark.parametrize("name", [*SYSTEMS, *OTHERS])
def test_a_pickle_names_one_entry_point(name):
    content = pickle.dumps((SYSTEMS.get(name) or OTHERS[name][0])(), protocol=2)
    named = {argument for code, argument, _ in pickletools.genops(content) if code.name == "GLOBAL"}
    assert {name for name in named if name.startswith("symrel")} == {"symrel.storage restore"}


def test_a_pickle_from_a_later_format_is_refused_in_words():
    restore, (version, *records) = sr.bridge().__reduce_ex__(2)[:2]
    with pytest.raises(sr.FormatError, match=r"[Uu]pgrade"):
        restore(version + 1, *records)
