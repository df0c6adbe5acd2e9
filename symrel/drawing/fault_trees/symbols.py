"""The symbols of gates and events. Each hangs from the point (0, 0), and ends ``HEIGHT`` below it or before."""

from __future__ import annotations

from symrel.drawing.rendering import SMALL, Box, Line, Point, Shape, Text, dot, on_curve, text_width, wire

HEIGHT = 26.0
_HALF = 13.0  # of a gate's width
_HOLLOW = 5.0  # of the base of an OR gate
_STEPS = 14
_TINY = 6.5
_WORDS = {"spare": "SPARE", "seq": "SEQ", "mutex": "MUTEX", "fdep": "FDEP", "pdep": "PDEP"}


def _curve(*controls: Point) -> list[Point]:
    return [on_curve(controls, step / _STEPS) for step in range(_STEPS + 1)]


def _closed(points: list[Point], style: str = "gate") -> Line:
    return Line((*points, points[0]), style)


def _symmetric(right: list[Point], style: str = "gate") -> Line:
    """The outline whose right half runs from the axis to the axis."""
    return _closed([*right, *((-x, y) for x, y in reversed(right[1:-1]))], style)


def _and() -> Line:
    return _symmetric([*_curve((0, 0), (7.2, 0), (_HALF, 5.8), (_HALF, _HALF)), (_HALF, HEIGHT), (0, HEIGHT)])


def _base(bottom: float) -> list[Point]:
    return _curve((_HALF, bottom), (9, bottom - 3.3), (4.5, bottom - _HOLLOW), (0, bottom - _HOLLOW))


def _or(top: float = 0, bottom: float = HEIGHT) -> list[Shape]:
    side = _curve((0, top), (9, top + 4), (_HALF, top + 10), (_HALF, bottom - 6))
    return [wire((0, bottom - _HOLLOW), (0, HEIGHT)), _symmetric([*side, *_base(bottom)])]


def _xor(top: float) -> list[Shape]:
    second = _base(HEIGHT)
    return [*_or(top, HEIGHT - 3.5), wire(*second, *((-x, y) for x, y in reversed(second[:-1])))]


def _boxed(kind: str, mark: str) -> list[Shape]:
    half = max(19, text_width(mark, _TINY) / 2 + 3)
    outline: list[Point] = [(-half, 0), (half, 0), (half, HEIGHT), (-half, HEIGHT)]
    shapes: list[Shape] = [Text(0, 8 if mark or kind in ("spare", "seq") else HEIGHT / 2, _WORDS[kind], _TINY + 0.5)]
    if kind in ("fdep", "pdep"):  # the point is on the side of the trigger
        outline.append((-half - 8, HEIGHT / 2))
        shapes += [Text(0, 18, mark, _TINY)] * bool(mark)
    elif kind == "spare":  # a cell for the primary, and one for the spares
        shapes += [wire((-half, 16), (half, 16)), wire((-6, 16), (-6, HEIGHT))]
    elif kind == "seq":
        shapes += [wire((-11, 19), (7, 19)), _closed([(12, 19), (6, 16.5), (6, 21.5)], "solid")]
    return [_closed(outline), *shapes]


def gate_symbol(kind: str, mark: str) -> list[Shape]:
    match kind:
        case "and":
            return [_and()]
        case "or":
            return _or()
        case "atleast":
            if text_width(mark, _TINY) < 2 * _HALF - 4:
                return [*_or(), Text(0, 13, mark, SMALL if len(mark) < 4 else _TINY)]
            return [*_or(), Text(_HALF + 3 + text_width(mark, _TINY) / 2, 13, mark, _TINY)]
        case "xor":
            return _xor(0)
        case "xnor":
            return [*_xor(4), dot(0, 2.5, 2.5, "gate")]
        case "not":
            return [wire((0, 22), (0, HEIGHT)), _closed([(0, 6), (10, 22), (-10, 22)]), dot(0, 3, 3, "gate")]
        case "pand":
            return [_and(), wire((-_HALF, HEIGHT), (0, 0), (_HALF, HEIGHT)), *[Text(0, 19, mark, SMALL)] * bool(mark)]
        case "por":
            return [*_or(), wire((-_HALF, HEIGHT), (0, 0), (_HALF, HEIGHT)), *[Text(0, 15, mark, SMALL)] * bool(mark)]
        case "null":
            return [wire((0, 0), (0, HEIGHT))]
    return _boxed(kind, mark)


def basic_event(is_repeated: bool) -> list[Shape]:
    return [Box(0, 10, 20, 20, "marked" if is_repeated else "gate", 10)]


def house_event(occurs: bool) -> list[Shape]:
    outline = _symmetric([(0, 0), (_HALF, 8), (_HALF, 22), (0, 22)])
    return [outline, Text(0, 14.5, "true" if occurs else "false", _TINY + 0.5)]


def transfer(number: int | None) -> list[Shape]:
    """Without a number, the gate is developed nowhere in the picture."""
    if number is None:
        return [_symmetric([(0, 0), (12, 20), (0, 20)], "folded")]
    return [_symmetric([(0, 0), (12, 20), (0, 20)]), Text(0, 14, str(number), SMALL if number < 100 else 5.5)]
