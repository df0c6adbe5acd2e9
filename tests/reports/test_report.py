import base64
import re

import pytest
from lxml import etree, html

import symrel as sr
from symrel.reports.contents.identical import StructureParts

SECTIONS = ["The system", "Minimal sets", "Modules", "Reliability", "Derivation", "Signature", "Shape and ageing"]


def written(system, path, **options):
    sr.report(system, path, **options)
    return path.read_text(encoding="utf-8")


@pytest.fixture
def awkward(awkward_names):
    return sr.series(sr.parallel(*awkward_names[:7]), sr.k_out_of_n(2, awkward_names[7:11]), *awkward_names[11:])


def test_articles_compile(tmp_path, pdflatex, awkward):
    source = written(awkward, tmp_path / "a.tex", p=0.9, title="100% \\safe_{")
    assert re.findall(r"\\section\{(.*)\}", source) == [*SECTIONS[:4], "Importance", *SECTIONS[4:]]
    assert source.count(r"\begin{tikzpicture}") == 3
    assert r"\input" not in source
    assert pdflatex(source) > 2


def test_a_polynomial_of_degree_60_is_whole_and_never_overfull(tmp_path, pdflatex):
    source = written(sr.k_out_of_n(20, 60), tmp_path / "a.tex")
    assert all(f"p^{{{power}}}" in source for power in range(20, 61))
    assert pdflatex(source) > 2


def test_the_page_stands_alone_and_keeps_names_as_text(tmp_path, awkward, awkward_names):
    page = html.fromstring(written(awkward, tmp_path / "a.html", title="</title><script>"))
    assert page.xpath("//h2/text()") == SECTIONS and len(page.xpath("//figure/svg")) == 3
    assert not page.xpath("//script | //link | //*[@src]")
    assert all(value.startswith("#") for node in page.iter() for key, value in node.items() if key.endswith("href"))
    ids = page.xpath("//@id")
    assert len(ids) == len(set(ids))
    in_formulas = set(page.xpath("//msub/mi/text()"))
    assert {name.replace("\n", r"\n").replace('"', "''") for name in awkward_names} <= in_formulas
    assert not [text for text in page.xpath("//math//mo/text()") if len(text) > 1]  # no command was left unread


def test_mathml_of_a_polynomial(tmp_path):
    page = html.fromstring(written(sr.bridge(), tmp_path / "a.HTML", p="0.9"))
    formulas = ["".join(node.itertext()) for node in page.xpath("//math")]
    assert any(text.startswith("R(p)=2p2+2p3−5p4+2p5") for text in formulas)
    assert "R=0.97848,Q=1−R=0.02152" in formulas


def test_markdown(tmp_path, awkward):
    source = written(awkward, tmp_path / "a.md")
    assert re.findall(r"^## (.*)", source, re.MULTILINE) == SECTIONS
    assert "<" not in source and "](y)" not in source.replace(r"\](y)", "")
    figures = re.findall(r"base64,(.*)\)", source)
    assert [etree.QName(etree.fromstring(base64.b64decode(data))).localname for data in figures] == ["svg"] * 3


@pytest.mark.parametrize("system", [sr.k_out_of_n(3, 320), sr.k_out_of_n(3, 10**5, kind="F")], ids=["320", "100000"])
def test_large_systems_are_abridged_with_a_note(tmp_path, system):
    source = written(system, tmp_path / "a.md", p=0.999)
    assert "Abridged" in source and "1 - R =" in source and len(re.sub("base64,.*", "", source)) < 20_000


@pytest.mark.parametrize("text", ["(a & b) | (~a & c)", "a | ~a", "a | (a & b)"])
def test_what_does_not_apply_is_explained(tmp_path, text):
    source = written(sr.from_expr(text), tmp_path / "a.md")
    assert re.search("not monotone|always works|never matters", source) and "R(p)" in source


def test_a_failed_run_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "old.html"
    path.write_text("precious")
    with pytest.raises(sr.ModelError, match="between 0 and 1"):
        sr.report(sr.bridge(), path, p=2)

    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(StructureParts, "ifr", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sr.report(sr.bridge(), path)
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


def test_bad_input(tmp_path):
    for system, name, message in (sr.bridge(), "a.doc", "must end in"), ("bridge", "a.md", "one System"):
        with pytest.raises(sr.ModelError, match=message):
            sr.report(system, tmp_path / name)
    with pytest.raises(sr.ModelError, match="does not exist"):
        sr.report(sr.series(1, 2), tmp_path / "nowhere" / "a.md")
