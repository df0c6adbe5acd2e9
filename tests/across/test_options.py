"""Every option through every command, for every kind of model: it changes the output, or it is refused."""

from pathlib import Path

import pytest
import typer.main

from symrel.cli.app import _application

COMMANDS = typer.main.get_command(_application(None)).commands

FILES = {
    "tree.dft": 'toplevel "T";\n"T" or "a" "G";\n"G" and "b" "c";\n"a" lambda=1;\n"b" lambda=2;\n"c" lambda=3;\n',
    "spare.dft": 'toplevel "T";\n"T" wsp "a" "b";\n"a" lambda=1;\n"b" lambda=2 dorm=0;\n',
    "links.csv": "source,target,name,reliability\ns,u,a,0.9\nu,t,b,0.8\ns,t,c,0.7\n",
    "unsure.rel": "a & (b | c)\na: q = normal_deviate(0.1, 0.1)\nb, c: q = 1/7\n",
    "data.csv": "name,failure rate\na,0.3\nb,0.5\nc,0.7\n",
    "leak.xml": Path("examples/leak.xml").read_text(),
    "options.csv": "subsystem,reliability,cost,weight\nA,0.8,1,3\nA,0.9,2,1\nB,0.7,1,1\nB,0.9,3,2\n",
}
SYSTEM, FAMILY = "a & (b | c)", "consecutive(2, n)"
MODES, LEVELS = "modes.k_out_of_n([2, 2], 3)", "multistate.k_out_of_n([2, 1], 3)"
MODELS = [[SYSTEM], ["tree.dft"], ["links.csv"], [FAMILY], [MODES], ["modes.consecutive([2, 2], n)"], [LEVELS]]
FLOW = "multistate.flow(a & (b | c), {0: 1/7, 2: 6/7})"
WITH_ROWS = [[MODES, "--q", "1/7,1/3"], ["multistate.consecutive([2, 1], 3)", "--p", "1/7,2/7,4/7"], [FLOW]]
TWO_MODES = ["--q-open", "0.2", "--q-short", "0.1"]

# The command lines to which each option is added.
LINES = {
    **dict.fromkeys(COMMANDS, MODELS),
    "analyze": [
        *MODELS,
        ["spare.dft", "--time", "1"],
        ["unsure.rel"],
        [SYSTEM, "--only", "signature"],
        [MODES, "--q", "0.1,0.2"],
        [LEVELS, "--p", "0.1,0.2,0.7"],
        [FLOW],
    ],
    "importance": [*MODELS, *WITH_ROWS, [SYSTEM, "--p", "1/7"], [SYSTEM, "--measure", "structural"]],
    "lifetime": [*MODELS, ["spare.dft"], [SYSTEM, "--rate", "3"], [SYSTEM, "--rate", "3", "--only", "ageing"]],
    "availability": [
        *MODELS[1:],
        *([SYSTEM, "--rate", "3", "--repair", "7", *more] for more in ([], ["--crews", "1"])),
    ],
    "sequences": [["leak.xml"]],
    "check": [[*model, "2p - p^2"] for model in (*MODELS, ["leak.xml"])],
    "bounds": [*MODELS, *WITH_ROWS, ["bridge", "--p", "1/7"]],
    "family": [*MODELS, [FAMILY, "--p", "1/7"], ["k_out_of_n(k, n)"]],
    "compare": [["consecutive(2, 5)", "k_out_of_n(3, 5)"], ["a | b", "a & b", "bridge"]],
    "explain": [
        *MODELS,
        *([SYSTEM, "--method", method] for method in ("inclusion-exclusion", "signature")),
        [SYSTEM, "--repair", "7", "--crews", "1", "--rate", "3"],
    ],
    "draw": [*MODELS, ["bridge"], ["a | b", "a & b", "bridge", "--kind", "hasse"]],
    "plot": [["tree.dft", "--kind", kind] for kind in ("reliability", "signature", "survival")]
    + [["links.csv"], ["tree.dft", "--kind", "importance", "--time", "1"], [SYSTEM, "--kind", "importance"], [MODES]],
    "report": [[*model, "-o", "out.md"] for model in MODELS],
    "arrange": [
        *MODELS,
        [SYSTEM, "--p", "0.5", "0.6", "0.7"],
        ["consecutive(2, 3)", "--p", "0.5", "0.6", "0.7"],
        [SYSTEM, "--p", "0.5", "0.6", "0.7", "--json"],
    ],
    "allocate": [
        ["options.csv", "--budget", "cost=4"],
        ["options.csv", "--target", "0.7"],
        ["options.csv", "--budget", "cost=7", "--max-units", "3"],
    ],
    "size": [
        ["parallel", *TWO_MODES],
        ["parallel", *TWO_MODES, "--gains", "9", "1", "8", "2", "--open-weight", "0.5"],
        ["k-out-of-n", *TWO_MODES, "--n", "5"],
        ["k-out-of-n", *TWO_MODES, "--k", "2"],
        ["series-parallel", *TWO_MODES, "--n", "2"],
        ["voter", *TWO_MODES, "--n", "5"],
        ["voter", *TWO_MODES, "--n", "1", "--prior", "0.99"],
    ],
}

# Values to try. One of them must have an effect, or all must be refused.
VALUES = {
    "--p": ["0.83", "0.1,0.3,0.6", "0.6 0.7 0.8"],
    "--q": ["0.17", "0.1,0.3", "0.1 0.2 0.3"],
    "--time": ["0.7"],
    "--terminals": ["s t"],
    "--top": ["G"],
    "--sheet": ["Data"],
    "--column": ["q=reliability", "name=Absent"],
    "--data": ["data.csv"],
    "--failing": ["nodes", "both"],
    "--only": ["signature", "mttf", "minimax", "values"],
    "--digits": ["3"],
    "--initiator": ["Other"],
    "--sequence": ["Fire"],
    "--frequency": ["3"],
    "--histogram": ["standard"],
    "--likeliest": ["1"],
    "--cutoff": ["0.5"],
    "--csv": ["out.csv"],
    "--failed": ["a"],
    "--working": ["a"],
    "--percentiles": ["90"],
    "--samples": ["50"],
    "--seed": ["1"],
    "--dependence": ["clayton(1)", "markov(0.9,0.8,0.5)"],
    "--sets": ["1"],
    "--measure": ["criticality"],
    "--plot": ["out.svg"],
    "--rate": ["7"],
    "--repair": ["11"],
    "--crews": ["1"],
    "--interval": ["5"],
    "--offset": ["1"],
    "--beta": ["0.1"],
    "--policy": ["pre-emptive"],
    "--law": ["weibull(2,1)"],
    "--quantile": ["0.3"],
    "--using": ["cuts", "paths"],
    "--effort": ["0.000001"],
    "--of": ["unreliability"],
    "--what": ["signature"],
    "--form": ["pq", "factored", "expanded"],
    "--mode": ["inline", "document"],
    "--width": ["150"],
    "--output": ["other.svg", "other.tex", "other.rel"],
    "--title": ["Other"],
    "--method": ["state-sum"],
    "--pivot": ["b"],
    "--kind": ["tree", "signature"],
    "--depth": ["0"],
    "--prime": ["paths", "cuts"],
    "--order": ["lr", "hr"],
    "--steps": ["natural"],
    "--table": ["1..3"],
    "--allow": ["1=a", "1=2"],
    "--by": ["signature", "lifetime"],
    "--label": ["x", "x --label y --label z"],
    "--between": ["0.2 0.5"],
    "--until": ["9"],
    "--to": ["openpsa"],
    "--budget": ["weight=2", "cost=3"],
    "--target": ["0.7", "0.5"],
    "--minimize": ["weight", "cost"],
    "--max-units": ["2"],
    "--k": ["2"],
    "--m": ["2"],
    "--n": ["3"],
    "--ties": ["0", "1"],
    "--q-open": ["0.3"],
    "--q-short": ["0.3"],
    "--unit-cost": ["0.1"],
    "--open-cost": ["9"],
    "--short-cost": ["9"],
    "--max-open": ["0.001"],
    "--max-short": ["0.001"],
    "--gains": ["9 1 8 2"],
    "--open-weight": ["0.9"],
    "--prior": ["0.9"],
    "--r0": ["0.9"],
    "--r1": ["0.9"],
}

# A small model in Unicode gives these nothing to act on: they bound the work or the length, name a code page,
# or part links that share a name.
BOUNDS = {"--limit", "--full", "--partial", "--width", "--exact", "--encoding", "--shared-names"}


# Here the option is passed on, and this model gives it nothing to change.
UNCHANGED = {
    "analyze": {f"{SYSTEM} --digits", "tree.dft --digits", "tree.dft --data"},  # no number is printed
    "compare": {f"a | b a & b bridge {flag}" for flag in ("--by", "--rate", "--law")},  # the orders all agree
    "draw": {f"{SYSTEM} --caption", f"{SYSTEM} --prime", "tree.dft --caption"}
    | {"bridge --caption", "links.csv --data"},  # no sentence, no prime module; the same links fail
    "latex": {"links.csv --data"},
    "plot": {"links.csv --data"},
    "sequences": {"leak.xml --histogram"},  # it has no histogram
    "size": {f"voter {' '.join(TWO_MODES)} --n 5 --constants"},  # no constant output is better
}
UNCHANGED["check"] = {f"links.csv 2p - p^2 {flag}" for flag in ("--data", "--column")}
for _command in ("draw", "latex", "plot"):  # these show the structure, and none of the values
    UNCHANGED[_command] = {*UNCHANGED.get(_command, ()), "links.csv --column"}


@pytest.fixture
def outcome(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)

    def run(*arguments):
        status, out, err = command(*arguments)
        assert "Traceback" not in err and (status == 0 or err.strip())
        written = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.name not in FILES}
        for name in written:
            (tmp_path / name).unlink()
        return status, out, err, written

    return run


def additions(parameter):
    flag = max(parameter.opts, key=len)
    if parameter.is_flag:
        return flag, [[parameter.secondary_opts[0] if parameter.default else flag]]
    return flag, [[flag, *value.split()] for value in VALUES[flag]] if flag not in BOUNDS else []


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_is_obeyed_or_refused(name, outcome):
    options = dict(additions(own) for own in COMMANDS[name].params if own.param_type_name == "option")
    ignored, obeyed = [], set()
    for line in LINES[name]:
        plain = outcome(name, *line)
        for flag in options.keys() - BOUNDS - set(line):
            accepted = (found for added in options[flag] if (found := outcome(name, *line, *added))[0] == 0)
            first = next(accepted, None)
            if first and (first != plain or any(found != plain for found in accepted)):
                obeyed.add(flag)
            elif first:
                ignored.append(f"{' '.join(line)} {flag}")
    assert set(ignored) == UNCHANGED.get(name, set())
    assert len(obeyed) > len(options.keys() - BOUNDS) / 2  # a command that refuses everything must not pass


@pytest.mark.parametrize("name", ["analyze", "lifetime", "importance", "bounds"])
def test_a_decimal_comma_has_one_reading(name, outcome):
    comma, point = (outcome(name, "tree.dft", "--time", time, "--json") for time in ("0,5", "0.5"))
    assert comma[:2] == point[:2] and comma[0] == 0


def test_a_comma_with_two_readings_is_refused(outcome):
    status, _, message, _ = outcome("lifetime", "tree.dft", "--time", "1,5")
    assert status == 2 and "is ambiguous" in message
