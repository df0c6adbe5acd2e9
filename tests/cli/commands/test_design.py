"""``symrel size``, ``allocate`` and ``arrange``, the allocation table, and the plot."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import symrel as sr
from symrel.formats.tables.allocation import read_allocation
from symrel.plots.design import frontier

EXAMPLE = str(Path(__file__).parents[3] / "examples" / "allocation.csv")
CLEAN = "subsystem,name,reliability,cost\npump,Größe 1,0.9,1.5\npump,large,0.99,4\nvalve,plain,0.8,2\n"


@pytest.fixture
def table(tmp_path):
    def written(content, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(content.encode(encoding))
        return tmp_path / "table.csv"

    return written


def test_size(command):
    status, out, _ = command("size", "k-out-of-n", "--q-open", "0,1", "--q-short", "10%", "--k", 2, "--json")
    assert (status, json.loads(out)["designs"], json.loads(out)["reliability"]) == (0, [{"n": 3}, {"n": 4}], "118/125")
    assert "n_0 = " in command("size", "series", "--q-open", "a", "--q-short", "b", "--latex")[1]
    assert "no best pair" in command("size", "parallel-series", "--q-open", 0.1, "--q-short", 0.2)[1]
    voter = "size voter --q-open .2 --q-short .1 --n 5 --prior .6 --r0 .95 --r1 .9"
    assert "0.8888764" in command(*voter.split())[1]
    assert command(*voter.split(), "--unit-cost", 1)[0] == 2
    status, _, error = command("size", "series", "--q-open", 0.6, "--q-short", 0.4)
    assert status == 1 and "must be below 1" in error


def test_allocate(command, table, tmp_path):
    expected = sr.design.allocate(read_allocation(EXAMPLE), {"cost": 20, "weight": 30})
    arguments = ["allocate", EXAMPLE, "--budget", "cost=20", "--budget", "Weight = 30"]
    found = json.loads(command(*arguments, "--json", "--frontier", "--stages", "--plot", tmp_path / "curve.svg")[1])
    assert (
        F(found["reliability"]) == expected.reliability == max(F(point["reliability"]) for point in found["frontier"])
    )
    assert list(found["stages"]) == ["control", "sensors", "pumps", "intake"]
    assert "<svg" in (tmp_path / "curve.svg").read_text()
    status, out, note = command("allocate", table(CLEAN), "--target", "75%")
    assert status == 0 and "0.792" in out and "--max-units" in note
    assert "2 × Größe 1" in command("allocate", table(CLEAN), "--budget", 5, "--max-units", 2)[1]
    status, _, error = command("allocate", table(CLEAN), "--budget", "cost=3")
    assert status == 1 and "cost = 3.5" in error
    assert command("allocate", EXAMPLE)[0] == command("allocate", EXAMPLE, "--budget", 3)[0] == 2


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (CLEAN.replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8-sig"),
        ("Plant 7\n\n" + CLEAN.replace("subsystem,name,reliability,cost", " SUBSYSTEM,Option,R,Cost (EUR)"), "utf-8"),
        (CLEAN.replace("pump,large,0.99", ",large,99%").replace(",", "\t"), "utf-8"),
        (CLEAN.replace("\n", ",from stock\n").replace("cost,from stock", "cost,supplier"), "utf-8"),
    ],
)
def test_a_table_as_people_save_it(table, content, encoding):
    expected = {
        "pump": [
            {"name": "Größe 1", "reliability": F(9, 10), "cost": F(3, 2)},
            {"name": "large", "reliability": F(99, 100), "cost": 4},
        ],
        "valve": [{"name": "plain", "reliability": F(4, 5), "cost": 2}],
    }
    assert read_allocation(table(content, encoding)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n", "line 1: An allocation table needs a header"),
        (CLEAN.replace("0.99,4", "0.99,"), "line 3: The cost is missing"),
        (CLEAN.replace("0.99,4", "0.99,-4"), "line 3: The cost must not be negative"),
        (CLEAN.replace("0.99,4", "0.99,dear"), "line 3: The cost must be a number"),
        (CLEAN.replace("0.99", "99"), "line 3: The reliability must lie between"),
        (CLEAN.replace("pump,large", "Pump,large"), "line 3: Are 'pump' and 'Pump'"),
        (CLEAN.replace("pump,large", "ｐump.,large"), "line 3: Are 'pump' and"),
        ("subsystem,q,cost,max units\na,0.1,1,2\na,0.2,1,3\n", "line 3: One subsystem has two values of max units"),
        ("subsystem,q,cost,k\na,0.1,1,2\n", "line 2: With k, give max units"),
        ("subsystem,q,cost,Cost\na,0.1,1,2\n", "line 1: Two columns"),
        ("subsystem,reliability,cost\n", "no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(table, content, message):
    with pytest.raises(sr.FormatError, match=message):
        read_allocation(table(content))


@pytest.mark.parametrize(
    "values",
    [
        ["--p", "0.9", "0.8", "0.7", "0.6"],
        ["--p", "0.6,0.7,0.8,0.9"],
        ["--p", "0,6; 0,7; 80 %; 9/10"],
        ["--q", "0,1", "--q", "0,2", "--q", "3E-1", "--q", "0,4"],
        ["--p", "a=0.6", "b=0,7", "--p", "c=0.8, d=0.9"],
    ],
)
def test_arrange(command, values):
    found = json.loads(command("arrange", "consecutive(2, 4)", *values, "--sequential", "--json")[1])
    assert found["designs"] == [[1, 4, 3, 2], [2, 3, 4, 1]]
    assert (found["reliability"], found["sequential"], found["proven"]) == ("447/500", "114/125", True)


def test_arrange_without_an_optimum(command):
    assert "No invariant optimal arrangement exists" in command("arrange", "consecutive(3, 7)")[1]
    status, _, error = command("arrange", "bridge", "--p", "0.9,0.8")
    assert status == 1 and "5 positions, but 2 values" in error
    values = " ".join(f"{i}/41" for i in range(1, 41))
    status, out, _ = command("arrange", "consecutive(3, 40)", "--p", values, "--partial", "--limit", "search_steps=3e6")
    assert status == 1 and "Not proven optimal" in out


def test_the_plot_climbs_through_the_best_designs():
    options = read_allocation(EXAMPLE)
    curve = sr.design.frontier(options, {"cost": 16})
    ax = frontier(curve, "weight", ax=Figure().subplots())
    assert (ax.get_xlabel(), len(ax.collections[0].get_offsets())) == ("weight", len(curve))
    for weight, height in ax.lines[0].get_xydata().tolist():
        assert height == pytest.approx(float(sr.design.allocate(options, {"cost": 16, "weight": weight}).reliability))
    assert frontier(curve, log=True, ax=Figure().subplots()).get_yscale() == "log"
