"""Results that are indexed by modes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from symrel.algebra import Result, ResultMapping, Table, Typeset, as_key, name_latex, name_text, with_digits
from symrel.errors import listed, shown
from symrel.modes.mode_names import Modes


class ByMode(Result, tuple[Any, ...]):
    """A tuple with one value for each mode. An integer index counts from 0; ``of_mode`` goes by the mode's name.

    >>> failure = sr.modes.open_short(sr.parallel(1, 2)).failure(q=("0.1", "0.2"))
    >>> failure[0], failure["short"], failure.as_dict()
    (1/100, 9/25, {'open': 1/100, 'short': 9/25})
    """

    modes: tuple[Hashable, ...]
    _heading: str
    _digits: int | None

    def __new__(cls, values: Any, modes: Sequence[Hashable], heading: str, digits: int | None = None) -> ByMode:
        made = tuple.__new__(cls, values)
        vars(made).update(modes=tuple(modes), _heading=heading, _digits=digits)
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return ByMode, (tuple(self), self.modes, self._heading, self._digits)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A result cannot be changed.")

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str | tuple) and key not in self.modes:
            raise KeyError(f"There is no mode {shown(key)}. Choose from {listed(self.modes)}.")
        return tuple.__getitem__(self, self.modes.index(key) if isinstance(key, str | tuple) else key)

    def of_mode(self, mode: Hashable) -> Any:
        """Return the value of the mode with this name, which may be a number.

        Parameters
        ----------
        mode
            The name of the mode.

        Examples
        --------
        >>> failure = sr.modes.k_out_of_n((1, 2), 3).failure(q=("0.1", "0.2"))
        >>> failure.of_mode(1), failure[0]
        (271/1000, 271/1000)
        """
        return self[Modes(self.modes).index(mode)]

    def as_dict(self) -> dict[Hashable, Any]:
        """Return the values by the modes' names.

        >>> sr.modes.open_short(sr.series(n=2)).failure(q=("0.1", "0.2")).as_dict()
        {'open': 19/100, 'short': 1/25}
        """
        return dict(zip(self.modes, self, strict=True))

    def _table(self) -> Table:
        rows = [(_name(mode), with_digits(value, self._digits)) for mode, value in self.as_dict().items()]
        if all(isinstance(mode, str | tuple) for mode in self.modes):
            return Table(("mode", self._heading), rows)
        indexed = [(f"[{index}]", *row) for index, row in enumerate(rows)]
        return Table(("index", "mode", self._heading), indexed, "To look up by mode, use of_mode().")


class JointLaw(ResultMapping[frozenset[Hashable]]):
    """The probability of each set of failed modes; the empty set's is the reliability. Any collection is a key.

    >>> sr.modes.consecutive([2, 2], 4).joint(q=("0.1", "0.2"))
    failed modes  probability
    ------------  -----------
    none          543/625
    1             17/625
    2             129/1250
    1, 2          1/1250
    """

    def __init__(self, values: Mapping[tuple[Hashable, ...], Any], digits: int | None = None) -> None:
        super().__init__({frozenset(modes): value for modes, value in values.items()}, ("failed modes", "probability"))
        self._listed, self._digits = list(values), digits

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_as_set(key))

    def __contains__(self, key: object) -> bool:
        return _as_set(key) in self._values

    def _table(self) -> Table:
        cells = (
            Typeset(", ".join(map(name_text, modes)), r",\ ".join(map(name_latex, modes))) if modes else "none"
            for modes in self._listed
        )
        values = (with_digits(value, self._digits) for value in self._values.values())
        return Table(self._header, list(zip(cells, values, strict=True)))


def _name(mode: Hashable) -> Typeset:
    return Typeset(name_text(mode), name_latex(mode))


def _as_set(key: Any) -> frozenset[Hashable]:
    return frozenset(map(as_key, key if isinstance(key, set | frozenset | list | tuple) else [key]))
