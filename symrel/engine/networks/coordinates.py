"""Where a network's nodes lie, as their attributes tell. Only pictures use it, so a faulty value is passed over."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Point: TypeAlias = tuple[float, float]  # x to the right, y upwards
COORDINATES = {
    **dict.fromkeys(("longitude", "lon", "long", "lng"), "longitude"),
    **dict.fromkeys(("latitude", "lat"), "latitude"),
    **dict.fromkeys(("pos", "position", "coords", "coordinates", "graphics"), "pos"),
    **{own: own for own in "xy"},
}


def point_of(value: Any) -> Point | None:
    """Two finite numbers, from a sequence, a mapping with x and y, or a text such as Graphviz's "1,2!"."""
    if isinstance(value, str):
        value = value.strip('"()[]! ')
        value = value.split(",") if "," in value else value.split()
    elif isinstance(value, Mapping):
        value = value.get("x"), value.get("y")
    try:
        if len(value) not in (2, 3):
            return None
        x, y = (float(own.replace(",", ".") if isinstance(own, str) else own) for own in list(value)[:2])
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if abs(x) < 1e100 and abs(y) < 1e100 else None


def positions_of(nodes: Sequence[Mapping[Any, Any]]) -> tuple[Point | None, ...] | None:
    """A point for each node that has one; None unless most have, and they are not all the same.

    ``pos`` comes first, then longitude and latitude, then x and y.
    """
    if not any(nodes):
        return None
    found = [
        {COORDINATES[own]: value for key, value in node.items() if (own := str(key).lower()) in COORDINATES}
        for node in nodes
    ]
    choices = [
        [point_of(own.get("pos")) for own in found],
        _projected([point_of((own.get("longitude"), own.get("latitude"))) for own in found]),
        [point_of(own) for own in found],
    ]
    for points in choices:
        if 2 * points.count(None) < len(points) and len(set(points) - {None}) > 1:
            return tuple(points)
    return None


def _projected(places: list[Point | None]) -> list[Point | None]:
    """The equirectangular projection that is true at the middle latitude, cut at the widest gap in longitude."""
    known = [place for place in places if place]
    if not known or any(abs(longitude) > 360 or abs(latitude) > 90 for longitude, latitude in known):
        return places  # some files keep plain coordinates under these names
    around = sorted(longitude % 360 for longitude, _ in known)
    _, west = max(((own - around[i - 1]) % 360, own) for i, own in enumerate(around))
    latitudes = [latitude for _, latitude in known]
    shrink = max(math.cos(math.radians(min(latitudes) + max(latitudes)) / 2), 0.1)
    return [place and ((place[0] % 360 - west) % 360 * shrink, place[1]) for place in places]
