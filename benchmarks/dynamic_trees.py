"""The unreliability and the MTTF of public dynamic fault trees, beside Storm, from the file to both numbers."""

import math
import warnings

import symrel as sr
import symrel.dynamic  # imported before the clock starts, as stormpy is
from benchmarks.harness import DATA, Skipped, against, agree, expected, measure, total, within

FOLDER = DATA / "dynamic-trees"
UNFINISHED_BY_STORM = ("cm_1_1_14_sp_x", "cm_3_2_4_dp_x")
MERGED_WRONGLY_BY_STORM = ("ftpp_standard",)  # its symmetry reduction changes the values, but is timed all the same


def ours(entry):
    with warnings.catch_warnings(action="ignore"):
        tree = sr.read(FOLDER / entry["file"], parameters=entry.get("parameters"))
    found = tree.evaluate(time=entry["time"]).unreliability
    mttf = tree.mttf() if isinstance(tree, symrel.dynamic.DynamicFaultTree) else tree.lifetime().mttf()
    return [float(getattr(value, "minimum", value)) for value in (found, mttf)]


def storm(entry, question, in_modules):
    import stormpy
    from stormpy import dft

    path = str(FOLDER / entry["file"])
    tree = dft.prepare_for_analysis(
        (dft.load_dft_json_file if path.endswith("json") else dft.load_dft_galileo_file)(path)
    )
    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = True
    environment.analysis_environment.use_modularisation = in_modules
    return dft.analyze_dft(tree, stormpy.parse_properties(question), environment=environment)[0]


def storm_at_its_best(entry):
    """The unreliability in modules, and the MTTF by the faster of its two ways."""
    unreliability = measure(storm, entry, f'Pmin=? [F<={entry["time"]} "failed"]', True, seconds=30)
    ways = [measure(storm, entry, 'Tmin=? [F "failed"]', True, seconds=30)]
    ways.append(
        measure(
            storm, entry, 'Tmin=? [F "failed"]', False, seconds=30 if ways[0].failure else math.ceil(ways[0].seconds)
        )
    )
    return unreliability, min(ways, key=lambda own: (bool(own.failure), own.seconds))


def rows():
    try:
        import stormpy.dft  # noqa: F401
    except ImportError:
        raise Skipped("stormpy is not installed") from None
    entries = expected("dynamic-trees")
    ours(entries["mcs"])  # sympy and FLINT fill their caches on first use
    own, peer = [], []
    for name, entry in entries.items():
        if entry["mttf"] is None or "parameters" in entry:
            continue
        found, theirs = measure(ours, entry), storm_at_its_best(entry)
        for value, other in zip(found.value or (None, None), theirs, strict=True):
            if name not in MERGED_WRONGLY_BY_STORM and value != other.value:
                agree(name, value, other.value, 1e-4)
        own.append(found)
        peer += theirs
    yield against(f"Unreliability and MTTF of {len(own)} dynamic fault trees", total(own), "Storm", total(peer), 1)
    for name in UNFINISHED_BY_STORM:
        found = measure(ours, entries[name])
        agree(name, found.value[1], entries[name]["independent"]["mttf"])
        yield within(f"Unreliability and MTTF of {name}", found, 10)
