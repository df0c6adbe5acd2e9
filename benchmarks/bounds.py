"""Bounds on long lines and large lattices, and the exact best order."""

import random

import symrel as sr
from benchmarks.harness import Row, agree, measure, within

_MEGABYTES = 1000


def _line(n):
    rng = random.Random(0)
    line, p = sr.consecutive(10, n), [rng.uniform(0.6, 0.8) for _ in range(n)]
    return sr.bounds.esary_proschan(line, p, "cuts").lower, sr.bounds.fu_koutras(line, p, "cuts").upper


def _lattice_row():
    lattice = sr.consecutive_2d((3, 3), (50, 50))
    bands = sr.bounds.row_bands(lattice, 0.7)
    return (
        sr.bounds.esary_proschan(lattice, 0.7, "cuts").lower,
        bands.lower,
        sr.bounds.kpp(lattice, 0.7, "cuts", alpha="residual").upper,
        sr.bounds.two_cell(lattice, 0.7).upper,
        bands.upper,
    )


def _best_order():
    """Any two cuts of 7 components out of 13 overlap, which is the hardest case."""
    rng = random.Random(0)
    system = sr.from_cut_sets([rng.sample(range(13), 7) for _ in range(12)])
    p = [rng.uniform(0.5, 0.9) for _ in system.components]
    found = sr.bounds.fu_koutras(system, p, "cuts", "best")
    assert len(found.order) == 12 and found.upper <= sr.bounds.fu_koutras(system, p, "cuts", "greedy").upper + 1e-15


def _table(build, *arguments):
    found = sr.bounds.table(build(*arguments), 0.7)
    return found.lower, found.upper


def _windows(build, arguments, p):
    system, bounds = build(*arguments), sr.bounds
    lower = bounds.window_product(system, p).lower, bounds.window_hunter_worsley(system, p).lower
    return *lower, bounds.window_dawson_sankoff(system, p).upper


def _window_table(build, arguments, p):
    return sr.bounds.table(build(*arguments), p).upper


_WINDOWS = {
    "3-within-5 of 15": ((sr.k_within, (3, 5, 15), 0.8), (0.518759, 0.696320, 0.806027)),
    "8-within-40 of 500": ((sr.k_within, (8, 40, 500), 0.95), (0.720275, 0.948428, 0.977255)),
    "5-within-(3,3) of (30,30)": ((sr.consecutive_2d, ((3, 3), (30, 30), 5), 0.9), (0.497185, 0.423479, 0.731796)),
}


def rows():
    for name, (given, known) in _WINDOWS.items():
        row = measure(_windows, *given)
        for ours, expected in zip(row.value, known, strict=True):
            agree(name, ours, expected, 2e-6)
        yield within(f"The three bounds from windows, {name}", row, 1, _MEGABYTES)
        yield within("The whole table for that system", measure(_window_table, *given), 3, _MEGABYTES)
    short, long = measure(_line, 20_000), measure(_line, 80_000)
    yield within("Esary-Proschan and optimal Fu-Koutras, consecutive-10-out-of-20,000", short, 5, _MEGABYTES)
    is_linear = not long.failure and long.seconds < 6 * short.seconds and long.megabytes < _MEGABYTES
    yield Row("The same with 80,000 components", long, "ratio at most 6", is_linear, "20,000", short)
    row = measure(_lattice_row)
    for ours, published in zip(row.value, (0.955663, 0.956807, 0.958157, 0.977634, 0.983008), strict=True):
        agree("The 50 x 50 lattice", ours, published, 1e-6)
    yield within("Five bounds on the (3,3)-out-of-(50,50) lattice", row, 20, _MEGABYTES)
    yield within("The best order of 12 cuts that all overlap", measure(_best_order), 10, _MEGABYTES)
    yield within(
        "The whole table for that lattice", measure(_table, sr.consecutive_2d, (3, 3), (50, 50)), 20, _MEGABYTES
    )
    yield within("The whole table for a 30 x 30 grid network", measure(_table, sr.grid, 30, 30), 20, _MEGABYTES)
