"""Reading grows linearly: each format at the size of the largest Aralia file, and at ten times that."""

import random
import resource
import tempfile
import warnings
import zipfile
from pathlib import Path

import openpyxl

import symrel as sr
from benchmarks.harness import Measured, Row, measure, within

LARGEST_ARALIA = 344_237  # bytes, of das9701
MOST_GROWTH = 15  # for ten times the size


def _gates(n):
    """Gate i has two events of its own and two later gates, which other gates share."""
    rng = random.Random(0)
    for i in range(n):
        below = sorted({j for j in (i + 1, rng.randrange(i + 1, i + 50)) if j < n})
        yield f"g{i}", ("and", "or")[i % 2], [f"g{j}" for j in below], [f"a{i}", f"b{i}"]


def _values(n):
    return [(f"{letter}{i}", f"{1 + i % 997}e-5") for i in range(n) for letter in "ab"]


def _edges(n):
    """A ladder."""
    return [(i, j) for i in range(n) for j in (i + 1, i + 2) if j < n and (j == i + 2 or i % 2 == 0)]


def open_psa(n):
    lines = ['<opsa-mef><define-fault-tree name="tree">']
    for name, kind, gates, events in _gates(n):
        inputs = [f'<gate name="{x}"/>' for x in gates] + [f'<basic-event name="{x}"/>' for x in events]
        lines += [f'<define-gate name="{name}"><{kind}>', *inputs, f"</{kind}></define-gate>"]
    lines += [f'<define-basic-event name="{x}"><float value="{q}"/></define-basic-event>' for x, q in _values(n)]
    return [*lines, "</define-fault-tree></opsa-mef>"]


def galileo(n):
    gates = [f"{name} {kind} {' '.join(below + events)};" for name, kind, below, events in _gates(n)]
    return ["toplevel g0;", *gates, *(f"{name} prob={q};" for name, q in _values(n))]


def text(n):
    signs = {"and": " | ", "or": " & "}
    gates = [f"{name} = {signs[kind].join(below + events)}" for name, kind, below, events in _gates(n)]
    return [*gates, *(f"{name}: q = {q}" for name, q in _values(n))]


def graphml(n):
    edges = [f'<edge source="{u}" target="{v}"><data key="p">0.9</data></edge>' for u, v in _edges(n)]
    start = '<graphml><key id="p" for="edge" attr.name="reliability"/><graph>'
    return [start, *(f'<node id="{i}"/>' for i in range(n)), *edges, "</graph></graphml>"]


def gml(n):
    edges = [f"edge [ source {u} target {v} reliability 0.9 ]" for u, v in _edges(n)]
    return ["graph [", *(f"node [ id {i} ]" for i in range(n)), *edges, "]"]


def edge_list(n):
    return ["source,target,reliability", *(f"node {u},node {v},0.9" for u, v in _edges(n))]


def ftap(n):
    gates = [f"{name} {'*+'[kind == 'or']} {' '.join(below + events)}" for name, kind, below, events in _gates(n)]
    return [*gates, "ENDTREE", "PROCESS g0", "IMPORT", *(f"  {q} {name}" for name, q in _values(n))]


def dot(n):
    return ["graph {", *(f"n{u} -- n{v} [reliability=0.9];" for u, v in _edges(n)), "}"]


def node_link(n):
    nodes = ",\n".join(f'{{"id": {i}, "pos": [{i // 2}, {i % 2}]}}' for i in range(n))
    edges = ",\n".join(f'{{"source": {u}, "target": {v}, "reliability": 0.9}}' for u, v in _edges(n))
    return ['{"nodes": [', nodes, '], "edges": [', edges, "]}"]


def plain_edges(n):
    return [f"node_{u} node_{v}" for u, v in _edges(n)]


def yed_groups(n):
    groups = [f'<node id="g{i}"><graph><node id="{i}"/></graph></node>' for i in range(n)]
    return [
        "<graphml><graph>",
        *groups,
        *(f'<edge source="{u}" target="{v}"/>' for u, v in _edges(n)),
        "</graph></graphml>",
    ]


def cut_sets(n):
    return ["cut sets", *(f"pump {i},valve {i},pump {i + 1}" for i in range(n))]


def parts_list(n):
    """Its first two parts are the model's."""
    return ["Ref Des,Description,FIT,MTTR (h)", *(f"R{i},Resistor {i},{1 + i % 997},4" for i in range(n))]


def _read_parts(path):
    model = path.with_name("parts.rel")
    model.write_text("R0 & R1")
    with warnings.catch_warnings(action="ignore"):
        assert sr.read(model, data=path).failure_probabilities


def _save_sheet(path, rows):
    """A workbook in ODS or Excel, by the suffix."""
    cells = [line.split(",") for line in edge_list(rows * 2 // 3)]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in cells:
            sheet.append(row)
        return book.save(path)
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in cells)
    spaces = " ".join(f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<table:table table:name="Links">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")


def table_rows(folder):
    def save_parts(path, rows):
        path.write_text("\n".join(parts_list(rows)))

    for title, name, write, read in (
        ("a parts list", "parts.csv", save_parts, _read_parts),
        ("edges in Excel", "links.xlsx", _save_sheet, _read),
        ("edges in ODS", "links.ods", _save_sheet, _read),
    ):
        write(path := folder / name, 20)
        read(path)
        runs = []
        for count in (5_000, 50_000):
            measure(write, path, count)
            runs.append(measure(read, path))
        small, large = runs
        met = not (small.failure or large.failure) and large.seconds <= MOST_GROWTH * small.seconds
        yield Row(f"Read 50,000 rows of {title}", large, f"ratio at most {MOST_GROWTH}", met, "a tenth of it", small)
    with zipfile.ZipFile(path := folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 10**8)
    yield within("Refuse a zip bomb", measure(_refused, path), 1)


def _read(path):
    """The megabytes that reading adds to the peak."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert sr.read(path).components
    return (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def _refused(path):
    try:
        sr.read(path)
    except sr.FormatError:
        return True
    raise AssertionError("it was read")


def save(path, make, size):
    n = 1000
    for _ in range(2):
        n = n * size // len("\n".join(make(n)))
    path.write_text("\n".join(make(n)))


def _growth(folder, title, make):
    path = folder / "model"
    path.write_text("\n".join(make(20)))
    sr.read(path)  # imports and parsers are not timed
    runs = []
    for size in (LARGEST_ARALIA, 10 * LARGEST_ARALIA):
        measure(save, path, make, size)  # in a fork, so that its memory is not there to be reused
        runs.append(measure(_read, path))
    small, large = runs
    met = not (small.failure or large.failure) and large.seconds <= MOST_GROWTH * small.seconds
    met = met and large.value <= MOST_GROWTH * small.value
    memory = f"adds {large.value:.0f} MB; a tenth adds {small.value:.0f} MB" if large.value else ""
    ours = Measured(None, large.seconds, large.megabytes, large.failure)
    return Row(f"Read 3.4 MB of {title} ({memory})", ours, f"ratio at most {MOST_GROWTH}", met, "a tenth of it", small)


def rows():
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
    oversized = {
        "nested entities": f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><opsa-mef name="&e10;"/>',
        "an include loop": '<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="model"/></opsa-mef>',
        "a million nested brackets": "system = " + "(" * 10**6 + "a" + ")" * 10**6,
        "a million nested subgraphs": "graph " + "{" * 10**6,
        "1e999999999": "system = a\na: p = 1e999999999",
    }
    titles = ("Open-PSA", "Galileo", "the text format", "GraphML", "GML", "CSV edges", "CSV cut sets")
    with tempfile.TemporaryDirectory() as name:
        for title, make in zip(titles, (open_psa, galileo, text, graphml, gml, edge_list, cut_sets), strict=True):
            yield _growth(Path(name), title, make)
        others = {
            "FTAP": ftap,
            "DOT": dot,
            "node-link JSON": node_link,
            "plain edges": plain_edges,
            "yEd groups": yed_groups,
        }
        for title, make in others.items():
            yield _growth(Path(name), title, make)
        yield from table_rows(Path(name))
        for title, content in oversized.items():
            Path(name, "model").write_text(content)
            yield within(f"Refuse {title}", measure(_refused, Path(name, "model")), 1)
