from pathlib import Path
from xml.etree import ElementTree

import pytest

import symrel as sr

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall("{*}text")]


def test_draw_prints_svg_or_tikz(command):
    picture = sr.draw(sr.bridge())
    assert command("draw", "bridge") == (0, picture.svg(), "")
    assert command("draw", "bridge", "--tikz") == (0, picture.tikz(), "")


@pytest.mark.parametrize("arguments", [["-o", "a.svg"], ["a.svg"]])
def test_draw_writes_a_file_and_says_what_it_folded(command, arguments):
    status, out, err = command("draw", "a & (b | c)", "--kind", "tree", "--depth", 1, *arguments)
    assert (status, out) == (0, "")
    assert "folded" in err
    assert set(texts(Path("a.svg").read_text())) == {"series", "a", "parallel", "2 components"}


def test_draw_takes_families_files_and_comparisons(command):
    assert "failed" in texts(command("draw", "consecutive(2, n)")[1])
    assert "connected" in command("draw", EXAMPLES / "campus.graphml")[1]
    assert texts(command("draw", "a & b", "bridge", "--order", "hr", "--no-caption")[1]) == ["a & b", "bridge"]


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["bridge", "a | b", "--between", "0.9", "1"], "{a ${|}$ b}"),
        (["bridge", "--kind", "signature", "--title", "50% $"], r"{50\% $\$$}"),
        (["bridge", "--kind", "bounds"], "{minimax}"),
        (["bridge", "--kind", "importance", "--p", "0.9"], "{0.0162}"),
        ([EXAMPLES / "cooling.xml", "--kind", "hazard", "--until", "100", "--label", "mine"], "{mine}"),
    ],
)
def test_plot_shows_what_was_asked(command, arguments, word):
    status, out, _ = command("plot", *arguments, "--tikz")
    assert (status, word in out) == (0, True)


def test_plot_writes_a_file(command):
    assert command("plot", "bridge", "-o", "a.png") == (0, "", "")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["draw", "bridge", "-o", "old.jpg"], 2, "must end in"),
        (["draw", "bridge", "--tikz", "-o", "old.svg"], 2, "must end in .tex"),
        (["draw", "bridge", "--kind", "sketch"], 2, "'blocks'"),
        (["draw", "bridge", "a | b"], 2, "--kind hasse"),
        (["draw", "bridge", "--kind", "ring", "-o", "old.svg"], 1, "only as"),
        (["draw", "bridge", "-o", "missing/a.svg"], 1, "does not exist"),
        (["plot", "bridge", "--until", "3"], 2, "--kind survival or hazard"),
        (["plot", "bridge", "a | b", "--label", "one"], 2, "each of the 2"),
        (["plot", "bridge", "a | b", "--kind", "bounds"], 2, "one model"),
        (["plot", "a & ~b", "--kind", "signature", "-o", "old.svg"], 1, "monotone"),
    ],
)
def test_a_refusal_names_the_fix_and_damages_nothing(command, arguments, status, message):
    Path("old.svg").write_text("old")
    found, out, err = command(*arguments)
    assert (found, out, message in err) == (status, "", True)
    assert [file.read_text() for file in Path().iterdir()] == ["old"]
