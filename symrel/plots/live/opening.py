"""``explore``, which checks that ipywidgets is there."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from symrel.algebra import Given
from symrel.errors import SymrelError
from symrel.plots.live.scenes import Scenes

if TYPE_CHECKING:
    from symrel.plots.live.controls import LiveFigure


def explore(
    subject: Any,
    *,
    p: Given | None = None,
    time: Given | None = None,
    until: Given | None = None,
    failed: Iterable[Hashable] = (),
    **sizes: int | range,
) -> LiveFigure:
    """Return a live figure for Jupyter, whose diagram, value and curve follow its sliders and failed components.

    There is a slider for the common reliability p, for the time if the model has rates, and for each size of a
    family. A component that is failed stays failed at all times. A saved notebook keeps the last picture; run the
    cell again to move it. It needs ipywidgets.

    Parameters
    ----------
    subject
        A System or a Family. A Lifetime, MarkovModel or DynamicFaultTree has only the time.
    p, time
        Where the slider starts. A model with rates opens on the time, unless ``p`` is given.
    until
        The end of the time axis. By default it is where the curve has nearly settled.
    failed
        The components that have failed at the start.
    sizes
        For a symbol of a family, its first value or the ``range`` of its slider, as in ``k=3, n=range(5, 101)``.

    Examples
    --------
    >>> sr.explore(sr.bridge(), p=0.9, failed=[3])
    <Live figure. p = 0.9: reliability 0.9639, unreliability 0.0361. Failed: 3.>
    >>> sr.explore(sr.k_out_of_n(*sympy.symbols("k n")), k=2, n=3, p=0.5)
    <Live figure. k = 2, n = 3, p = 0.5: reliability 0.5, unreliability 0.5.>
    """
    if find_spec("ipywidgets") is None:
        raise SymrelError(
            "A live figure needs the package ipywidgets, which is not installed.",
            advice="Run `pip install ipywidgets` and restart Jupyter, or use sr.plot and sr.draw for still pictures.",
        )
    from symrel.plots.live.controls import LiveFigure

    scenes = Scenes(subject, until, sizes)
    return LiveFigure(scenes, scenes.first(p, time, failed))
