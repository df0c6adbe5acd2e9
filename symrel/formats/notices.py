"""Telling the user what was assumed or left out while reading."""

from __future__ import annotations

import os
import sys
import warnings

from symrel.errors import FormatError

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class FormatNotice(UserWarning):
    """A file was read, but with an assumption or an omission that its user should know of."""


def notify(message: str, file: str | None, line: int | None = None) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):  # point at the user's own call
        level, frame = level + 1, frame.f_back
    warnings.warn(str(FormatError(message, file, line)), FormatNotice, stacklevel=level)
