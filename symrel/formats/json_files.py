"""JSON with line numbers, and with numbers kept as text so that decimals stay exact."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from symrel.errors import FormatError, shown
from symrel.models import error_at

_TO_BRACE = re.compile(r'(?:[^"{}]++|"(?:[^"\\]++|\\.)*+")*+([{}])')


class JsonObject(dict[str, Any]):
    __slots__ = ("line",)
    line: int


def parse_json(source: str, file: str) -> Any:
    lines = _lines_of_objects(source)

    def placed(pairs: list[tuple[str, Any]]) -> JsonObject:
        found = JsonObject(pairs)
        found.line = next(lines)
        for key, value in pairs if len(found) < len(pairs) else ():
            if found[key] != value:
                raise FormatError(f"This object gives {shown(key)} twice.", file, found.line, advice="Keep one.")
        return found

    try:
        return json.loads(source, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=placed)
    except json.JSONDecodeError as error:
        found, cause = source[error.pos : error.pos + 1], error.msg.removesuffix(" at")
        if found in ("/", "#", "`"):
            cause = "it allows no comments or code fences, so remove them"
        elif found in ("]", "}") and source[: error.pos].rstrip().endswith(","):
            cause = "a comma follows the last item, so remove it"
        raise error_at(f"This is not valid JSON: {cause}.", source, error.pos, file) from None
    except RecursionError:
        raise FormatError("This JSON is nested too deeply for a model.", file) from None


def _lines_of_objects(source: str) -> Iterator[int]:
    """The line on which each object opens, in the order in which they close, as the parser finishes them."""
    line, position, opened = 1, 0, []
    while match := _TO_BRACE.match(source, position):
        line, position = line + source.count("\n", position, match.end()), match.end()
        if match[1] == "{":
            opened.append(line)
        else:
            yield opened.pop()
