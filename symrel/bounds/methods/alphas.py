"""Reading and checking a user's alpha-structures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra import read_collection
from symrel.bounds.sets import Members
from symrel.bounds.sides import Side
from symrel.engine.structure import Builder, Circuit, Structure, StructureFunction
from symrel.errors import ModelError
from symrel.models import from_expr
from symrel.system import System, as_system

Function = tuple[Circuit, Sequence[int]]  # with the position of each of its inputs


def read_alphas(
    side: Side, given: Any, cuts: Sequence[tuple[Members, Sequence[Members]]]
) -> list[tuple[StructureFunction, Sequence[int]]]:
    """One function for each (cut, its earlier neighbours): the OR of what each structure has there."""
    entries = read_collection(given, "alpha")
    structures = entries if entries and all(isinstance(entry, list) for entry in entries) else [entries]
    for structure in structures:
        if len(structure) != len(cuts):
            raise ModelError(
                f"There are {len(cuts)} minimal {side.word}s, but an alpha-structure has {len(structure)} functions.",
                advice=f"Give one for each, the first being {not side.value}.",
            )
    found = []
    for turn, (cut, earlier) in enumerate(cuts):
        functions = [_read(side, structure[turn], turn + 1) for structure in structures]
        for function in functions:
            _check(side, function, turn + 1, cut, earlier)
        found.append(_any_of(functions))
    return found


def _read(side: Side, alpha: Any, number: int) -> Function:
    """The function as the cut side sees it, which for paths is its dual."""
    if isinstance(alpha, bool) or alpha is sympy.true or alpha is sympy.false:
        builder = Builder(0)
        return builder.circuit(builder.constant(bool(alpha) != bool(side.value))), ()
    if isinstance(alpha, set | frozenset):
        members = side.read_set(alpha, "alpha")
        builder = Builder(len(members))
        return builder.circuit(builder.all_of(tuple(range(len(members))))), members
    try:
        is_formula = isinstance(alpha, sympy.Basic) or (isinstance(alpha, str) and side.structure.find(alpha) is None)
        system: System = from_expr(alpha) if is_formula else as_system(alpha)
        structure: Structure = system._structure
        read = [side.structure.position(name) for name in structure.names]
    except ModelError as error:
        raise ModelError(f"alpha_{number} cannot be read.", advice=f"{error}") from None
    if not structure.logic.is_monotone:
        raise ModelError(f"alpha_{number} must be increasing, but repairing a component can turn it from 1 to 0.")
    return side.turned(structure.logic.circuit), read


def _check(side: Side, function: Function, number: int, cut: Members, earlier: Sequence[Members]) -> None:
    circuit, read = function
    word, safe = side.word, int(not side.value)
    if number == 1 and not circuit.works([0] * len(read)):
        raise ModelError(
            f"alpha_1 of an alpha-{word} structure must be the constant {safe}.", advice=f"Write it as {bool(safe)}."
        )
    if not set(read).isdisjoint(cut):
        idle = {read[index] for index in StructureFunction(circuit).irrelevant}
        if shared := set(read).intersection(cut) - idle:
            raise ModelError(
                f"alpha_{number} depends on {side.written(shared)}, which is part of its own {word} "
                f"{side.written(cut)}.",
                advice="Use only other components; for a constant, write True or False.",
            )
    for other in earlier:
        if circuit.works([int(position not in other) for position in read]):
            happened = "wholly works" if side.value else "has failed completely"
            raise ModelError(
                f"alpha_{number} can be {safe} while the earlier {word} {side.written(other)}, which overlaps "
                f"{side.written(cut)}, {happened}.",
                advice=f"It must be {1 - safe} then.",
            )


def _any_of(functions: Sequence[Function]) -> tuple[StructureFunction, Sequence[int]]:
    positions = sorted({position for _, read in functions for position in read})
    local = {position: index for index, position in enumerate(positions)}
    builder = Builder(len(positions))
    roots = [builder.include(circuit, [local[position] for position in read]) for circuit, read in functions]
    return StructureFunction(builder.circuit(builder.any_of(roots))), positions
