"""What the commands print fits 100 columns and loses nothing, and --help lists every option once."""

import re
import shlex
from pathlib import Path

import pytest
import sympy

import symrel as sr
from symrel.algebra import Table, fitted
from symrel.cli.app import _MODULE_OF

ROOT = Path(__file__).parents[2]
PUMP = "Primary feedwater pump of train {} (motor driven, in the turbine hall)"
TAG = "AUX_FEEDWATER_ISOLATION_VALVE_{}_FAILS_TO_OPEN_ON_DEMAND_DUE_TO_LOSS_OF_POWER_FROM_THE_SECOND_DIVISION"
NAMES = [PUMP.format("A"), PUMP.format("B"), TAG.format(1), TAG.format(2), "tank"]
LONG = '("{}" | "{}") & ("{}" | "{}") & {}'.format(*NAMES)
COMMANDS = [
    "analyze LONG --p 0.9",
    "analyze examples/campus.graphml --only components,modules,paths,likeliest",
    "analyze examples/cooling.xml --time 8760 --only gates,labels,modules,likeliest",
    "analyze examples/brakes.dft --time 100",
    """analyze 'modes.k_out_of_n({"fails open because its spring is too weak": 2, "short": 1}, 3)' --q 0.1,0.2""",
    "importance LONG --p 0.9 --measure all",
    "importance examples/cooling.xml --time 100 --measure all --digits 20",
    "importance 'consecutive(2, 12)'",
    "bounds bridge",
    "bounds bridge --full",
    "bounds LONG --p 0.9 --steps natural",
    "bounds examples/campus.graphml --only fu_koutras,hunter_worsley",
    "lifetime bridge --rate 0.001 --time 10 100 --digits 30",
    "availability bridge --rate 0.001 --repair 0.1 --time 10 --digits 20",
    "compare LONG bridge 'a | b'",
    "family 'consecutive(2, n)'",
    "family 'modes.consecutive([2, 3], n)'",
    "sequences examples/leak.xml --digits 50",
    "size parallel --q-open 0.1 --q-short 0.05 --table 1..9 --unit-cost 0.01",
    "allocate examples/allocation.csv --frontier",
    "arrange LONG --p 0.9 0.8 0.7 0.6 0.5",
]


@pytest.fixture(autouse=True)
def usual_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.chdir(ROOT)


def too_long(text):
    return [line for line in str(text).splitlines() if len(line) > 100]


@pytest.mark.parametrize("line", COMMANDS)
def test_output_fits(command, line):
    status, out, errors = command(*(LONG if word == "LONG" else word for word in shlex.split(line)))
    assert status == 0 and out, errors
    assert too_long(out) == [] and not re.search("[\0\1]", out)


@pytest.mark.parametrize("name", _MODULE_OF)
def test_help_fits_and_lists_each_option_once(command, name):
    status, out, _ = command(name, "--help")
    options = re.findall(r"^  (?:-\w, )?(--[\w-]+)", out.partition("\nArguments:")[2], re.MULTILINE)
    assert status == 0 and too_long(out) == [] and "<list" not in out
    assert {"--help", "--limit"} <= set(options) and len(options) == len(set(options))


def test_the_options_of_analyze_are_grouped(command):
    groups = dict(re.findall(r"^(\w[\w ]+):\n((?:  .*\n)+)", command("analyze", "--help")[1], re.MULTILINE))
    assert "--seed" in groups["Uncertainty analysis"] and "--terminals" in groups["Networks"]
    assert "Options" not in groups  # each has a group


def test_results_fit_in_python_too():
    system = sr.from_expr(LONG)
    for result in (system.importance(), system.modules(), system.lifetime(sr.Lifetime.weibull(2)).ageing()):
        assert too_long(result) == []


def test_surplus_columns_go_into_a_further_table_with_the_first_one_repeated():
    header = ["name", *(f"column number {j}" for j in range(12))]
    rows = [[f"row{i}", *(f"0.{i}{j:02}123456789" for j in range(12))] for i in range(3)]
    tables = str(Table(header, rows)).split("\n\n")
    assert len(tables) == 3 and too_long("\n".join(tables)) == []
    for i, row in enumerate(rows):
        parts = [table.splitlines()[2 + i].split() for table in tables]
        assert {part[0] for part in parts} == {row[0]} and [cell for part in parts for cell in part[1:]] == row[1:]


@pytest.mark.parametrize("cell", [" ".join(NAMES), "x" * 333, "*".join(f"p_{i}**2" for i in range(60))])
def test_a_long_cell_wraps_and_loses_nothing(cell):
    first, *rest = str(Table((), [["1", cell]])).splitlines()
    assert rest and too_long("\n".join([first, *rest])) == [] and not any(line.strip()[0] == "*" for line in rest)
    assert "".join([first[1:], *rest]).replace(" ", "") == cell.replace(" ", "")


def test_a_number_is_never_broken():
    number = "0." + "123456789" * 20
    assert number in str(Table(("time", "value"), [("1", number)])) and fitted(f"R = {number}")[-1] == number


def test_a_long_line_continues_under_its_branch_or_its_last_column():
    assert fitted("│  ├─ " + "word " * 10, 40)[1].startswith("│  │  word")
    assert fitted("0.01  45%  " + "word " * 10, 45)[1].startswith(" " * 11 + "word")


def test_a_verdict_defines_its_terms_and_takes_several_lines_in_a_notebook():
    verdict = sr.bridge().preserves_ifr()
    assert "increasing failure rate (IFR)" in verdict.reason and "last two non-zero entries" in verdict.reason
    definition = re.search(r"W\(p\) = (.*?), ", verdict.reason)[1]
    h = sr.bridge().reliability()
    for name, value in (("R''(p)", h.diff(sr.p, 2)), ("R'(p)", h.diff(sr.p)), ("R(p)", h)):
        definition = definition.replace(name, f"({str(value).replace(' ', '')})")
    assert sympy.sympify(re.sub(r"(?<=[p)]) \(", "*(", definition)).expand() == verdict.polynomial.expand()
    assert verdict._repr_latex_().count(r"\\") >= 3 and "s_{3} > 2 s_{4}" in verdict._repr_latex_()


def test_a_form_in_two_rates_descends_in_the_first(command):
    assert "2*lambda**3 + 8*lambda**2*mu + 5*lambda*mu**2 + mu**3" in command("availability", "bridge")[1]


def test_a_range_stays_on_one_line(command):
    assert "for n >= 3" in command("family", "k_out_of_n(2, n)")[1]


def test_slips_with_files_get_their_own_advice(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").mkdir()
    assert "'models' is a folder" in command("analyze", "models")[2]
    assert command("analyze", "zzz")[2].endswith("' and others.\n")
    assert "run pdflatex" in command("report", "bridge", "-o", "bridge.pdf")[2]
