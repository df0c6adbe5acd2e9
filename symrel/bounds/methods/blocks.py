"""The bounds that solve blocks of cuts exactly (Boutsikas and Koutras, 2000; Hsieh, 2003)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from symrel.algebra import PerComponent, read_collection, read_count
from symrel.bounds.methods.additive import with_failures
from symrel.bounds.methods.chains import Chain, chain_of, runs_intact
from symrel.bounds.methods.subfamilies import Subfamilies
from symrel.bounds.probabilities import Numbers, negated, smallest
from symrel.bounds.results import Bounds, Choice, abridged_sets
from symrel.bounds.sets import Members, holders_of, neighbours_of, product_over, residuals_of, step_counter
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.engine.arithmetic import Pmf, Ring
from symrel.errors import ModelError
from symrel.progress import track
from symrel.system import System

Block = list[Members]
_USUAL_SIZE = 8
_SMALLER = "Take smaller blocks, as in blocks=2."


def _given_blocks(side: Side, blocks: Any) -> list[Block]:
    lists = [read_collection(block, "Each block") for block in read_collection(blocks, "blocks")]
    if not all(lists):
        raise ModelError(
            f"Block {lists.index([]) + 1} is empty.", advice=f"Each must hold at least one minimal {side.word}."
        )
    places = iter(side.read_order([members for block in lists for members in block], "the blocks"))
    sets = side.listed()
    return [[sets[next(places)] for _ in block] for block in lists]


def _grown(sets: Sequence[Members], size: int, new_test: Callable[[], Callable[[Members], bool]]) -> list[Block]:
    """Start each block from the first free cut, and add the free cut that shares most with it.

    A block ends when it is full, or when none of the closest few cuts passes its test."""
    holders = {member: set(places) for member, places in holders_of(sets).items()}
    steps = step_counter(f"Choosing blocks among {len(sets):,} minimal sets")
    blocks, taken = [], set()
    for seed in track(range(len(sets)), "Choosing blocks"):
        block: Block = []
        shared: Counter[int] = Counter({seed: 0} if seed not in taken else {})
        inside: set[int] = set()
        accepts = new_test()
        while shared and len(block) < size:
            steps.add(len(shared) / 4)
            closest = sorted(shared, key=lambda place: (-shared[place], place))[:_USUAL_SIZE]
            if (place := next((place for place in closest if accepts(sets[place])), None)) is None:
                break
            block.append(sets[place])
            taken.add(place)
            del shared[place]
            for member in sets[place]:
                holders[member].discard(place)
                if member not in inside:
                    inside.add(member)
                    shared.update(holders[member])
        if block:
            blocks.append(block)
    return blocks


def _blocks(side: Side, blocks: Any, usual: float, new_test: Any = lambda: lambda members: True) -> list[Block]:
    if isinstance(blocks, Iterable) and not isinstance(blocks, str):
        return _given_blocks(side, blocks)
    sets = side.listed()
    # Never one block by default, which would be the exact value at its full cost.
    size = min(usual, (len(sets) + 1) // 2) if blocks is None else read_count(blocks, "blocks (unless it lists them)")
    return _grown(sets, int(size), new_test)


def _choice(side: Side, blocks: Sequence[Block], **more: Any) -> Choice:
    return side.choice(blocks=tuple(map(side.named, blocks)), **more)


def _each_intact(numbers: Numbers, blocks: Sequence[Block]) -> list[Pmf]:
    subfamilies = Subfamilies(_SMALLER)
    return [subfamilies.intact(numbers, block) for block in track(blocks, "Solving blocks")]


def generalised_esary_proschan(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    blocks: Any = None,
    *,
    q: PerComponent | None = None,
) -> Bounds:
    """Return R >= the product, over blocks of cuts, of the probability that no cut of the block fails; and its dual.

    By default, up to 8 sets that overlap go together. Merging two blocks never makes the bound worse.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    blocks
        A partition of the minimal sets into lists, or the largest number of sets in a block.

    Examples
    --------
    >>> sr.bounds.generalised_esary_proschan(sr.bridge(), "1/2")
    generalised Esary-Proschan: 121/256 <= R <= 135/256
    blocks of cuts   [{1, 4}, {1, 3, 5}], [{2, 5}, {2, 3, 4}]
    blocks of paths  [{1, 2}, {1, 3, 5}], [{4, 5}, {2, 3, 4}]
    """

    def half(side: Side) -> Half:
        found = _blocks(side, blocks, _USUAL_SIZE)
        return Half(side.value_of(lambda n: n.series(_each_intact(n, found))), None, _choice(side, found))

    return answer("generalised Esary-Proschan", sides_of(system, p, q, using, blocks=blocks), half)


def generalised_minimax(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    blocks: Any = None,
    *,
    q: PerComponent | None = None,
) -> Bounds:
    """Return R <= the least probability, over blocks of cuts, that no cut of the block fails; and its dual.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    blocks
        A partition of the minimal sets into lists, or the largest number of sets in a block.

    Examples
    --------
    >>> found = sr.bounds.generalised_minimax(sr.bridge(), "1/2")
    >>> found.lower, found.upper
    (5/16, 11/16)
    """

    def half(side: Side) -> Half:
        found = _blocks(side, blocks, _USUAL_SIZE)
        upper = side.value_of(lambda n: smallest(_each_intact(n, found or [[]]), side.variable))
        return Half(None, upper, _choice(side, found))

    return answer("generalised minimax", sides_of(system, p, q, using, blocks=blocks), half)


def _with_covariances(side: Side, blocks: Sequence[Block], choice: Choice | None = None) -> Half:
    """Only cuts that overlap have a covariance."""
    sets = [members for block in blocks for members in block]
    block_of = [index for index, block in enumerate(blocks) for _ in block]
    neighbours = neighbours_of(sets, cost=3)

    def covariances(ring: Ring, q: Sequence[Any]) -> list[Any]:
        q = list(q)
        own, total = [ring.one * product_over(q, members) for members in sets], ring.zero
        for i, near in enumerate(track(neighbours, "Summing over pairs")):
            inside = set(sets[i])
            rests = ((j, [m for m in sets[j] if m not in inside]) for j in near if block_of[j] < block_of[i])
            total += own[i] * sum((product_over(q, rest) - own[j] for j, rest in rests), ring.zero)
        return [total]

    def work(numbers: Numbers) -> Pmf:
        each = _each_intact(numbers, blocks) if choice else map(numbers.intact, sets)
        (fails, works), (excess,) = numbers.series(each), with_failures(numbers, covariances)
        return fails - excess, works + excess

    return Half(None, side.value_of(work), choice)


def covariance(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return R <= Esary-Proschan + the sum of q(C_i u C_j) - q(C_i) q(C_j) over i < j (Boutsikas and Koutras, 2000).

    The paths give a lower bound. The value is not clipped to [0, 1]; see ``clipped``.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    Examples
    --------
    >>> round(sr.bounds.covariance(sr.bridge(), 0.9).upper, 10)
    0.9785097801
    """

    def half(side: Side) -> Half:
        return _with_covariances(side, [[members] for members in side.listed()])

    return answer("covariance", sides_of(system, p, q, using), half)


def generalised_covariance(
    system: System,
    p: PerComponent | None = None,
    using: str = "cuts",
    blocks: Any = None,
    *,
    q: PerComponent | None = None,
) -> Bounds:
    """Return R <= generalised Esary-Proschan + the covariances of the cuts that lie in different blocks.

    The value is not clipped to [0, 1].

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    blocks
        A partition of the minimal sets into lists, or the largest number of sets in a block.

    Examples
    --------
    >>> sr.bounds.generalised_covariance(sr.bridge(), "1/2").upper
    141/256
    """

    def half(side: Side) -> Half:
        found = _blocks(side, blocks, _USUAL_SIZE)
        return _with_covariances(side, found, _choice(side, found))

    return answer("generalised covariance", sides_of(system, p, q, using, blocks=blocks), half)


def _with_earlier(blocks: Sequence[Block]) -> Iterator[tuple[Block, set[int], Block]]:
    """Each block, its components, and the cuts of earlier blocks that meet them."""
    sets = [members for block in blocks for members in block]
    holders, start = holders_of(sets), 0
    for block in track(blocks, "Solving blocks"):
        inside = set().union(*block)
        earlier = {place for member in inside for place in holders[member] if place < start}
        yield block, inside, [sets[place] for place in sorted(earlier)]
        start += len(block)


def generalised_fu_koutras(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    blocks: Any = None,
    *,
    q: PerComponent | None = None,
    cheap: bool = False,
) -> Bounds:
    """Return R <= prod (1 - P(some cut of the block fails, and no earlier cut that meets the block)); and its dual.

    The blocks are taken in their order, and larger ones can be worse.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    blocks
        A partition of the minimal sets into lists, or the largest number of sets in a block.
    cheap
        If True, the weaker form that solves the block and what lies outside it separately.

    Examples
    --------
    >>> line = sr.consecutive(3, 10)
    >>> [sr.bounds.generalised_fu_koutras(line, "1/2", "cuts", 3, cheap=cheap).upper for cheap in (False, True)]
    [2205/4096, 609/1024]
    """

    def half(side: Side) -> Half:
        found = _blocks(side, blocks, _USUAL_SIZE)

        def factors(numbers: Numbers) -> Iterator[Pmf]:
            solve = Subfamilies(_SMALLER).intact
            for block, inside, earlier in _with_earlier(found):
                if cheap:
                    yield numbers.factor(solve(numbers, residuals_of(inside, earlier)), negated(solve(numbers, block)))
                else:
                    before, after = solve(numbers, earlier), solve(numbers, earlier + block)
                    yield after[0] - before[0], before[0] + after[1]

        return Half(None, side.value_of(lambda numbers: numbers.series(factors(numbers))), _choice(side, found))

    method = "generalised Fu-Koutras" + ", cheap" * bool(cheap)
    return answer(method, sides_of(system, p, q, using, blocks=blocks), half)


def hsieh(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    blocks: Any = None,
    *,
    q: PerComponent | None = None,
) -> Bounds:
    """Return generalised Esary-Proschan with blocks that are consecutive systems of groups (Hsieh, 2003).

    The cuts of a block must be the unions of k adjacent groups out of a row of disjoint ones; any two cuts are.
    Such a block is solved in linear time, so by default blocks grow as long as they can, to half of all the sets.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    blocks
        A partition of the minimal sets into lists, or the largest number of sets in a block.

    Examples
    --------
    >>> sr.bounds.hsieh(sr.bridge(), "1/2", using="paths")
    Hsieh: R <= 135/256
    blocks of paths  [{1, 2}, {1, 3, 5}], [{4, 5}, {2, 3, 4}]
    their groups     [{2}, {1}, {3, 5}], [{5}, {4}, {2, 3}]
    """

    def half(side: Side) -> Half:
        chains = []
        for block in _blocks(side, blocks, float("inf"), lambda: Chain().append):
            if (chain := chain_of(block)) is None:
                raise ModelError(
                    f"The block {abridged_sets(side.named(block))} is not a consecutive system: its sets are not the "
                    "unions of k adjacent groups in a row.",
                    advice="Split it, or use generalised_esary_proschan.",
                )
            chains.append(chain)
        groups = [chain.groups() for chain in chains]

        def work(numbers: Numbers) -> Pmf:
            pairs = zip(track(chains, "Solving blocks"), groups, strict=True)
            return numbers.series(runs_intact(numbers, chain.k, row) for chain, row in pairs)

        choice = _choice(side, [chain.sets for chain in chains], groups=tuple(map(side.named, groups)))
        return Half(side.value_of(work), None, choice)

    return answer("Hsieh", sides_of(system, p, q, using, blocks=blocks), half)
