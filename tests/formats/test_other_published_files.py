"""Public networks and FTAP trees, against values that were computed without symrel."""

import pytest
from oracles import DATA, known_answers, needs

import symrel as sr

FOLDER = DATA / "other-formats"
EXPECTED = known_answers("other-formats")
pytestmark = [
    needs("other-formats/expected.json"),
    pytest.mark.filterwarnings("ignore::symrel.formats.notices.FormatNotice"),
]


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.endswith((".csv", ".ftp", ".inp"))])
def test_networks(saved, name):
    path, expected = saved("net", (FOLDER / name).read_bytes()), EXPECTED[name]  # so that only its content tells
    whole, two = sr.read(path), sr.read(path, terminals=expected["terminals"])
    assert len(whole.components) == expected["edges"]
    assert len(sr.read(path, failing="nodes").components) == expected["nodes"]
    assert two.reliability(0.99) == pytest.approx(expected["two_terminal"], rel=1e-9)
    if "all_terminal" in expected:
        assert whole.reliability(0.99) == pytest.approx(expected["all_terminal"], rel=1e-9)


@pytest.mark.parametrize("name", ["Net1.inp", "Net2.inp"])
def test_epanet_is_refused(name):
    with pytest.raises(sr.FormatError, match=r"EPANET.*Pass its graph"):
        sr.read(FOLDER / name)


def test_ftap():
    path, expected = FOLDER / "CRW-MFT.ftp", EXPECTED["CRW-MFT.ftp"]
    with pytest.raises(sr.FormatError, match=f"{expected['process_gates']} top gates"):
        sr.read(path)
    for key, tolerance in (("probability", 1e-9), ("probability_6_digits", 5e-6)):
        for top, value in expected[key].items():
            assert sr.read(path, top=top).evaluate().unreliability == pytest.approx(value, rel=tolerance, abs=0), top
    random_tree, expected = sr.read(FOLDER / "name_500_06.ftp"), EXPECTED["name_500_06.ftp"]
    assert (len(random_tree.gates), len(random_tree.components)) == (expected["gates"], expected["basic_events"])
