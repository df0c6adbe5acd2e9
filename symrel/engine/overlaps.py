"""The groups into which some sets fall when those that overlap are joined."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence


def connected_groups(sets: Sequence[Collection[Hashable]]) -> list[list[int]]:
    """The positions of the sets, in groups that are joined by common members.

    >>> connected_groups(["ab", "c", "bd"])
    [[0, 2], [1]]
    """
    holders: dict[Hashable, list[int]] = {}
    for position, members in enumerate(sets):
        for member in members:
            holders.setdefault(member, []).append(position)
    groups, seen = [], set[int]()
    for first in range(len(sets)):
        if first not in seen:
            groups.append(group := [first])
            seen.add(first)
            for position in group:
                for member in sets[position]:
                    group += (new := [other for other in holders.pop(member, ()) if other not in seen])
                    seen.update(new)
    return list(map(sorted, groups))
