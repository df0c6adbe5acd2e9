"""The sliders and buttons of a live figure.

The picture is an ordinary output that the controls update, and no widget. So it is saved with the notebook, and
shows wherever that is opened.
"""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython import get_ipython
from IPython.display import display

from symrel.algebra import name_text, printable
from symrel.errors import SymrelError
from symrel.plots.live.figures import figure_of
from symrel.plots.live.scenes import STEPS, Scene, Scenes, Setting

_MOST_BUTTONS, _MOST_LISTED = 40, 5000
_VIEWS = {"The model's rates": True, "One reliability p": False}
_RELOADED = "After a reload of the page, the picture follows only once you run this cell again."


def _row(children: Sequence[Any] = ()) -> Any:
    return widgets.Box(children, layout={"flex_flow": "row wrap", "align_items": "center"})


def _page() -> Any:
    """What tells the browser's page that sent the current message from another, or from itself after a reload."""
    return getattr(get_ipython(), "kernel", None) and get_ipython().kernel.get_parent().get("header", {}).get("session")


class LiveFigure(widgets.VBox):  # type: ignore[misc]
    """Users' names go only where a browser shows plain text: on buttons, in lists and in the picture."""

    def __init__(self, scenes: Scenes, first: Setting) -> None:
        self._scenes, self._failed = scenes, first.failed
        self._scene: Scene | SymrelError = scenes.scene(first)
        self._displays: list[Any] = []
        self._page, self._hint = None, widgets.Label(_RELOADED, layout={"display": "none"})
        self._sliders = {in_time: self._slider(in_time, first) for in_time in self._views()}
        self._view = widgets.ToggleButtons(options=_VIEWS, value=first.in_time)
        self._sizes = [
            widgets.IntSlider(size, own[0], own[-1], own.step, description=printable(name).replace("$", "＄"))
            for (name, own), size in zip(scenes.ranges.items(), first.sizes, strict=True)
        ]
        self._switches = _row()
        self._offer(first.sizes)
        self._show_slider()
        views = [self._view] * (len(self._sliders) > 1)
        super().__init__([*views, _row([*self._sliders.values(), *self._sizes]), self._switches, self._hint])
        for control in (self._view, *self._sliders.values()):
            control.observe(self._update, "value")
        for control in self._sizes:
            control.observe(self._resize, "value")

    def _views(self) -> list[bool]:
        return [False] * self._scenes.has_p + [True] * (self._scenes.until is not None)

    def _slider(self, in_time: bool, first: Setting) -> Any:
        end = self._scenes.until or 1 if in_time else 1
        value = first.x if first.in_time == in_time else self._scenes.usual(in_time)
        step, name = end / STEPS, "time" if in_time else "p"
        places = max(
            len(np.format_float_positional(own, 6, fractional=False).partition(".")[2]) for own in (step, value)
        )
        return widgets.FloatSlider(value, min=0, max=end, step=step, description=name, readout_format=f".{places}f")

    def _show_slider(self) -> None:
        for in_time, slider in self._sliders.items():
            slider.layout.display = None if in_time == self._view.value else "none"

    def _offer(self, sizes: tuple[int, ...]) -> None:
        """A button for each component of the member, or a list if they are many."""
        components, labels = self._scenes.components(sizes), self._scenes.labels(sizes)
        self._failed = frozenset(name for name in self._failed if name in components)
        listed = list(components[:_MOST_LISTED])
        names = [printable(name_text(name)) for name in listed]
        if len(listed) > _MOST_BUTTONS:
            chosen = [place for place, name in enumerate(listed) if name in self._failed]
            options = [(name, place) for place, name in enumerate(names)]
            select = widgets.SelectMultiple(options=options, value=chosen, rows=5)

            def choose(change: Any) -> None:
                self._failed = self._failed.difference(listed).union(listed[place] for place in change.new)
                self._update()

            select.observe(choose, "value")
            some = f" The first {_MOST_LISTED:,} are listed." * (len(components) > len(listed))
            switches = [select, widgets.Label(f"Hold Ctrl or Cmd to choose several, or none.{some}")]
        else:
            switches = [
                self._button(name, text, labels.get(name, text)) for name, text in zip(listed, names, strict=True)
            ]
        title = widgets.Label("Fail", layout={"width": "80px", "justify_content": "flex-end", "display": "flex"})
        old, self._switches.children = self._switches.children, [title, *switches] if switches else []
        for widget in old:
            widget.close()

    def _button(self, name: Hashable, text: str, tooltip: str) -> Any:
        def toggle(change: Any) -> None:
            button.button_style = "danger" * change.new
            self._failed = self._failed | {name} if change.new else self._failed - {name}
            self._update()

        is_failed, layout = name in self._failed, {"width": "auto", "min_width": "36px", "max_width": "300px"}
        button = widgets.ToggleButton(
            is_failed, description=text, tooltip=tooltip, button_style="danger" * is_failed, layout=layout
        )
        button.observe(toggle, "value")
        return button

    def _setting(self) -> Setting:
        in_time = self._view.value
        return Setting(in_time, self._sliders[in_time].value, tuple(own.value for own in self._sizes), self._failed)

    def _resize(self, change: Any) -> None:
        with suppress(SymrelError):  # which the update shows
            self._offer(self._setting().sizes)
        self._update()

    def _update(self, change: Any = None) -> None:
        self._show_slider()
        try:
            self._scene = self._scenes.scene(self._setting())
        except SymrelError as error:  # raised in a callback, it would go to a log that nobody sees
            self._scene = error
        if self._displays:
            self._hint.layout.display = "none" if _page() == self._page else None
            data, metadata = self._picture()
            for shown in self._displays:
                shown.update(data, metadata=metadata, raw=True)

    def _text(self) -> str:
        return " ".join(self._scene.lines) if isinstance(self._scene, Scene) else str(self._scene)

    def _picture(self) -> tuple[dict[str, str], dict[str, Any]]:
        if not isinstance(self._scene, Scene):
            return {"text/plain": self._text()}, {}
        png, size = figure_of(self._scene)
        return {"text/plain": self._text(), "image/png": b64encode(png).decode()}, {"image/png": size}

    def __repr__(self) -> str:
        return f"<Live figure. {self._text()}>"

    def _ipython_display_(self) -> None:
        self._page = _page()
        hint = {"text/plain": "Run this cell in Jupyter to get the sliders for this picture."}
        display(self._repr_mimebundle_() | hint, raw=True)
        data, metadata = self._picture()
        self._displays += filter(None, [display(data, metadata=metadata, raw=True, display_id=True)])
