"""Pictures are judged from their SVG and their PDF, as a reader would meet them."""

import pickle
import random
import re
import shutil
import subprocess
from collections import namedtuple
from functools import cache
from itertools import combinations, pairwise
from xml.etree import ElementTree

import networkx as nx
import pytest
import sympy
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from oracles import subsets

import symrel as sr

n = sympy.Symbol("n")
AWKWARD = [
    "pump_1",
    "50% & up",
    "a^b~{c}$",
    r"\input{x}#",
    '<script>"x"</script>',
    "αβγ Ωμέγα",
    "Zürich--Łódź",
    "WWWWWMMMMM@@@",
    "a very long name that goes on and on, well past the width of any sensible box",
    "tab\tand\x00nul",
    "Насос",
]
Area = namedtuple("Area", "left top right bottom text")


def named_network(names):
    graph = nx.MultiGraph()
    for name, (u, v) in zip(names, [(0, 1), (0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (2, 2)], strict=False):
        graph.add_edge(u, v, name=name)
    return sr.from_graph(graph, [0, 3])


def nested(levels):
    system = sr.series("a", "b")
    for i in range(levels):
        system = (sr.series if i % 2 else sr.parallel)(f"x{i}", system)
    return system


PLANT = sr.series("pump", sr.k_out_of_n(2, ["a", "b", "c"]), sr.bridge(), sr.parallel("x", sr.series("y", "z")))
GALLERY = {
    "plant": lambda: sr.draw(PLANT),
    "tree": lambda: sr.draw(PLANT, "tree"),
    "upright tree": lambda: sr.draw(sr.from_expr("a & (b | c & d)").modules()),
    "bridge of modules": lambda: sr.draw(sr.bridge().substitute({3: sr.parallel("x", "y"), 1: AWKWARD[7]})),
    "bridge of names": lambda: sr.draw(sr.bridge().renamed(dict(enumerate(AWKWARD[4:9], 1)))),
    "paths": lambda: sr.draw(sr.from_path_sets([{1, 2}, {2, 3}, {3, 4}])),
    "box": lambda: sr.draw(sr.consecutive(2, [*AWKWARD, sr.parallel(1, 2)]), prime="box"),
    "weights": lambda: sr.draw(sr.weighted_k_out_of_n(8, [4, 3, 3, 2, 2, 1, 1])),
    "negation": lambda: sr.draw(sr.from_expr("a & ~b | ~(a | c) & d")),
    "constant": lambda: sr.draw(sr.from_expr("a | ~a")),
    "awkward blocks": lambda: sr.draw(sr.series(sr.parallel(*AWKWARD[:6]), sr.k_out_of_n(2, AWKWARD[6:]))),
    "awkward tree": lambda: sr.draw(sr.series(sr.parallel(*AWKWARD[:6]), *AWKWARD[6:]), "tree"),
    "huge vote": lambda: sr.draw(sr.k_out_of_n(500, 10**9)),
    "deep": lambda: sr.draw(nested(400)),
    "deep tree": lambda: sr.draw(nested(400), "tree"),
    "line": lambda: sr.draw(sr.consecutive(3, 10**9, kind="G")),
    "long line": lambda: sr.draw(sr.consecutive(3, [f"station {i}" for i in range(18)])),
    "long automaton": lambda: sr.draw(sr.k_out_of_n(14, n)),
    "patterns": lambda: sr.draw(sr.from_patterns(["FF", "FW.F"], 6)),
    "ring": lambda: sr.draw(sr.k_within(2, 3, AWKWARD, circular=True)),
    "lattice": lambda: sr.draw(sr.consecutive_2d((2, 2), (40, 50), cylindrical=True)),
    "grid": lambda: sr.draw(sr.grid(3, 4).renamed("e")),
    "ladder": lambda: sr.draw(sr.grid(2, 10**6)),
    "named links": lambda: sr.draw(named_network(AWKWARD)),
    "named nodes": lambda: sr.draw(sr.from_graph(nx.wheel_graph(AWKWARD), AWKWARD[1:3], "nodes")),
    "digraph": lambda: sr.draw(sr.from_graph(nx.DiGraph(["sa", "sb", "ab", "ba", "at", "bt"]), ["s", "t"], "both")),
    "pieces": lambda: sr.draw(sr.from_graph(nx.disjoint_union(nx.path_graph(3), nx.empty_graph(3)))),
    "large network": lambda: sr.draw(sr.from_graph(nx.grid_2d_graph(10, 10), [(0, 0), (9, 9)])),
    "automaton": lambda: sr.draw(sr.consecutive(3, n)),
    "ring automaton": lambda: sr.draw(sr.consecutive(3, n, circular=True)),
    "large automaton": lambda: sr.draw(sr.grid(4, n)),
    "hasse": lambda: sr.draw(sr.hasse_diagram(list(sr.coherent_systems(4)), "hr")),
    "awkward hasse": lambda: sr.draw(dict(zip(AWKWARD, list(sr.coherent_systems(4))[5:], strict=False))),
}


@cache
def drawn(name):
    return GALLERY[name]()


@cache
def measured(text):
    """In DejaVu Sans, the widest font that a browser is likely to choose."""
    return (
        TextToPath().get_text_width_height_descent(text, FontProperties(family="DejaVu Sans", size=100), False)[0] / 100
    )


def parsed(picture):
    """The page, its boxes, its labels, and its wires as lists of points."""
    boxes, labels, wires = [], [], []
    for element in ElementTree.fromstring(picture.svg()):
        x, y, tag = float(element.get("x", 0)), float(element.get("y", 0)), element.tag.split("}")[1]
        if tag == "rect":
            boxes.append(
                Area(x, y, x + float(element.get("width")), y + float(element.get("height")), element.get("fill"))
            )
        elif tag == "text":
            size = float(element.get("font-size"))
            half = measured(element.text) * size / 2
            labels.append(Area(x - half, y - 0.8 * size, x + half, y + 0.22 * size, element.text))
        elif element.get("fill") == "none":
            numbers = list(map(float, re.findall(r"-?[\d.]+", element.get("d"))))
            wires.append(list(zip(numbers[::2], numbers[1::2], strict=True)))
    return boxes[0], [box for box in boxes[1:] if box.text != "none"], labels, wires


def overlap(a, b):
    return a.left < b.right and b.left < a.right and a.top < b.bottom and b.top < a.bottom


def within(a, b):
    return b.left <= a.left and a.right <= b.right and b.top <= a.top and a.bottom <= b.bottom


def holds(box, point, margin=0.05):
    return overlap(box, Area(point[0] - margin, point[1] - margin, point[0] + margin, point[1] + margin, ""))


def assert_tidy(picture):
    page, boxes, labels, _ = parsed(picture)
    assert labels
    assert [area for area in [*boxes, *labels] if not within(area, page)] == []
    assert [pair for areas in (labels, boxes) for pair in combinations(areas, 2) if overlap(*pair)] == []
    assert [(a, box) for a in labels for box in boxes if overlap(a, box) and not within(a, box)] == []


def random_system(rng, names, votes=True):
    if len(names) == 1:
        return sr.series(f"{names[0]}")
    count = min(len(names), rng.choice([2, 2, 3, 4, 5, 5]))
    cuts = [0, *sorted(rng.sample(range(1, len(names)), count - 1)), len(names)]
    parts = [random_system(rng, names[a:b], votes) for a, b in pairwise(cuts)]
    rng.shuffle(parts)
    if count == 5:
        return sr.bridge().substitute(dict(enumerate(parts, 1)))
    if count == 4:
        return sr.consecutive(2, parts, kind=rng.choice("FG"))
    return sr.k_out_of_n(rng.randint(1, count) if votes else rng.choice([1, count]), parts)


@pytest.mark.parametrize("name", GALLERY)
def test_labels_neither_overlap_nor_leave_their_boxes(name):
    assert_tidy(drawn(name))


@pytest.mark.parametrize("seed", range(12))
def test_random_pictures_are_tidy(seed):
    rng = random.Random(seed)
    names = [f"{rng.choice('iWm') * rng.choice([1, 1, 3, 12])}{i}" for i in range(rng.choice([7, 14, 60]))]
    system = random_system(rng, names)
    graph = nx.MultiDiGraph() if seed % 2 else nx.MultiGraph()
    for name in names[:14]:
        graph.add_edge(*rng.choices(names[:7], k=2), name=f"e{name}")
    for picture in (sr.draw(system, "blocks"), sr.draw(system, "tree"), sr.draw(sr.from_graph(graph, list(graph)[:2]))):
        assert_tidy(picture)


def circuit_of(picture):
    """The wires and blocks of a diagram as a graph, with its two ends and each block's name."""
    _, boxes, labels, wires = parsed(picture)
    graph = nx.Graph()
    points = {point for wire in wires for point in wire}
    for a, b in (segment for wire in wires for segment in pairwise(wire)):
        span = Area(min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1]), "")
        graph.add_edges_from((a, point) for point in points if holds(span, point))
    graph.add_edges_from((box, point) for box in boxes for point in points if holds(box, point))
    names = {box: label.text for box in boxes for label in labels if within(label, box)}
    return graph, [box for box in boxes if box.text == "#ffffff"], names


@pytest.mark.parametrize("seed", range(25))
def test_current_flows_through_the_blocks_exactly_when_the_system_works(seed):
    rng = random.Random(seed)
    system = random_system(rng, list("abcdefg"), votes=False)
    graph, ends, names = circuit_of(sr.draw(system, "blocks", prime=["auto", "auto", "paths", "cuts"][seed % 4]))
    for up in subsets(system.components):
        working = graph.subgraph(node for node in graph if node not in names or names[node] in up)
        assert nx.has_path(working, *ends) == system.works(working=up)


@pytest.mark.parametrize("system", [sr.series(n=23), sr.series(n=23) | "spare"])
def test_a_long_series_continues_on_the_next_row(system):
    picture = sr.draw(system)
    graph, ends, names = circuit_of(picture)
    graph.remove_nodes_from([box for box, name in names.items() if name == "spare"])
    assert [names[node] for node in nx.shortest_path(graph, *ends) if node in names] == list(map(str, range(1, 24)))
    assert picture.width < 600


def test_the_bridge_is_recognised_however_it_is_written():
    picture = sr.draw(sr.from_cut_sets([{"a", "b"}, {"c", "d"}, {"a", "m", "c"}, {"b", "m", "d"}]))
    assert picture.labels == ("a", "d", "b", "c", "m")


def test_gates_are_drawn_as_written():
    labels = sr.draw(sr.from_expr("a & b | a & c"), prime="gates").labels
    assert labels[:4] == ("a", "b", "a", "c")
    assert "same name" in " ".join(labels[4:])
    assert "has failed" in drawn("negation").labels


def test_irrelevant_components_are_named_in_the_caption():
    system = sr.from_expr("a | a & b")
    assert sr.draw(system).labels == ("a", "Irrelevant, so not drawn: b.")
    assert sr.draw(system, caption=False).labels == ("a",)


@pytest.mark.parametrize("name", ["huge vote", "deep", "deep tree", "line", "lattice", "ladder", "large automaton"])
def test_large_systems_are_folded_to_a_page(name):
    assert drawn(name).note
    assert max(drawn(name).width, drawn(name).height) < 700


def test_depth_opens_so_many_levels():
    assert sr.draw(PLANT, depth=0).labels == ("series", "12 components")
    assert {"pump", "2-out-of-3", "bridge", "parallel"} < set(sr.draw(PLANT, depth=1).labels)
    assert sr.draw(PLANT, depth=3) == sr.draw(PLANT)
    assert sr.draw(PLANT).note == ""


def links_of(picture):
    _, boxes, labels, wires = parsed(picture)
    names = {box: label.text for box in boxes for label in labels if within(label, box)}
    return [tuple(next(names[box] for box in names if holds(box, end)) for end in (w[0], w[-1])) for w in wires]


def test_a_network_shows_its_links_and_marks_its_terminals():
    graph = nx.petersen_graph()
    picture = sr.draw(sr.from_graph(graph, [2, 9]))
    assert sorted(links_of(picture)) == sorted((str(u), str(v)) for u, v in graph.edges)
    _, boxes, labels, _ = parsed(picture)
    assert [a.text for box in boxes for a in labels if within(a, box) and box.text != "#ffffff"] == ["2", "9"]
    assert {f"link {i}" for i in range(7)} < set(sr.draw(named_network(f"link {i}" for i in range(7))).labels)


def test_the_automaton_counts_the_run_of_failures():
    picture = drawn("automaton")
    steps = [("0", "1"), ("0", "0"), ("1", "2"), ("1", "0"), ("2", "failed"), ("2", "0"), ("start", "0")]
    assert links_of(picture) == steps
    assert [label for label in picture.labels if label in "pq"] == list("qpqpqp")


def test_better_systems_stand_higher():
    systems = {"all": sr.series(n=5), "line": sr.consecutive(2, 5), "vote": sr.k_out_of_n(3, 5)}
    systems |= {"any": sr.parallel(n=5), "same": sr.k_out_of_n(1, 5)}
    picture = sr.draw(sr.comparison_table(systems))
    assert set(links_of(picture)) == {("all", "line"), ("all", "vote"), ("line", "any = same"), ("vote", "any = same")}
    assert all(wire[0][1] > wire[-1][1] for wire in parsed(picture)[3])
    assert picture == sr.draw(systems)
    assert links_of(sr.draw(sr.compare(systems["any"], systems["all"]))) == [("series of 5", "parallel of 5")]


def test_names_stay_text():
    picture = drawn("awkward blocks")
    assert set(AWKWARD[:8]) < {label.text for label in parsed(picture)[2]}
    assert "<script" not in picture.svg()
    assert r"\input" not in picture.tikz()


def test_pictures_are_reproducible_and_show_in_jupyter():
    picture = GALLERY["named links"]()
    assert pickle.loads(pickle.dumps(picture))._repr_svg_() == drawn("named links").svg()


def compiled(folder, source):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (folder / "a.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "a.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=300)
    assert run.returncode == 0, run.stdout[-2000:]
    return (folder / "a.log").read_text(errors="replace")


def article(body, preamble=""):
    return rf"\documentclass{{article}}{preamble}\usepackage{{tikz}}\begin{{document}}{body}\end{{document}}"


def test_every_kind_compiles_within_the_page_with_tikz_alone(tmp_path):
    plots = [sr.plot(dict.fromkeys(AWKWARD[:7], sr.bridge()), kind=kind) for kind in ("unreliability", "signature")]
    for index, ax in enumerate([*plots, sr.plot(sr.bridge())]):
        sr.plots.save(ax, tmp_path / f"plot{index}.tex")
    body = [*(drawn(name).tikz() for name in GALLERY), *(rf"\input{{plot{index}}}" for index in range(3))]
    log = compiled(tmp_path, article("\n\n".join(body)))
    assert re.findall("Overfull.*|Missing character.*", log) == []


@pytest.mark.parametrize("preamble", ["", r"\usepackage[T1]{fontenc}\usepackage{lmodern}"])
def test_tex_sets_no_label_wider_than_the_room_it_was_given(tmp_path, preamble):
    texts = [chr(code) * 6 for code in range(33, 127)] + AWKWARD[:8] + ["αβωΩ", "ŁøßæéÅ", "Насос"]
    pictures = [sr.draw(sr.series(text)) for text in texts]
    contents = [re.search(r"\\node at \(\S+\) \{(.*)\};", picture.tikz())[1] for picture in pictures]
    body = "\n".join(rf"\sbox0{{\sffamily {content}}}\typeout{{width=\the\wd0}}" for content in contents)
    widths = map(float, re.findall(r"width=([\d.]+)pt", compiled(tmp_path, article(body, preamble))))
    rooms = [max(box.right - box.left for box in parsed(picture)[1]) - 2 for picture in pictures]
    assert [text for text, width, room in zip(texts, widths, rooms, strict=True) if width > room] == []


def test_a_standalone_picture_is_one_page(tmp_path):
    assert "(1 page" in compiled(tmp_path, drawn("plant").tikz(standalone=True))


@pytest.mark.parametrize(
    ("suffix", "start"), [(".svg", b"<svg"), (".TEX", b"\\begin"), (".pdf", b"%PDF"), (".png", b"\x89PNG")]
)
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    drawn("automaton").save(tmp_path / f"a{suffix}")
    assert (tmp_path / f"a{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.draw("a & b"), "cannot be drawn"),
        (lambda: sr.draw(sr.bridge().signature()), "cannot be drawn"),
        (lambda: sr.draw(nx.path_graph(3)), "from_graph"),
        (lambda: sr.draw([]), "from 1 to"),
        (lambda: sr.draw(PLANT, "sketch"), "kind must be one of"),
        (lambda: sr.draw(PLANT, "ring"), "only as 'blocks', 'tree'"),
        (lambda: sr.draw(sr.consecutive(2, n), "line"), "family.at"),
        (lambda: sr.draw(PLANT, depth=-1), "depth"),
        (lambda: sr.draw(sr.grid(2, 3), "network", depth=1), "depth applies to"),
        (lambda: sr.draw(PLANT, order="hr"), "order applies only to"),
        (lambda: sr.draw(sr.consecutive(2, 40), prime="paths"), "prime='box'"),
        (lambda: sr.draw(PLANT).tikz("5cm"), "width must be"),
        (lambda: sr.draw(PLANT).save("plant.jpg"), "must end in .svg"),
    ],
)
def test_bad_requests_name_the_fix(call, message):
    with pytest.raises(sr.ModelError, match=message):
        call()


@pytest.mark.parametrize(("prime", "copies"), [("paths", 3), ("cuts", 3), ("auto", 1)])
def test_a_vote_is_drawn_by_its_sets_on_request(prime, copies):
    labels = sr.draw(sr.k_out_of_n(2, 4), prime=prime, caption=False).labels
    assert labels.count("1") == copies and ("2/4" in labels) == (prime == "auto")
