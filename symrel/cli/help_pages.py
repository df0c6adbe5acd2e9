"""A command's --help, with its options in groups."""

from __future__ import annotations

import re
from typing import Any

from typer.core import TyperCommand

# In the order of the page. An option that is not listed is the command's own, and comes first.
_GROUPS = {
    "Component values": "p q time rate repair law data dependence",
    "Minimal sets and diagnosis": "sets likeliest cutoff failed working",
    "Uncertainty analysis": "percentiles samples seed clip",
    "Fault trees and event trees": "top initiator sequence histogram",
    "Networks": "terminals failing shared-names",
    "Tables and text files": "sheet column encoding",
    "Output": "only digits full json latex csv plot output",
    "General": "limit help",
}
_GROUP_OF = {f"--{name}": title for title, names in _GROUPS.items() for name in names.split()}
_FOR_PROGRAMMERS = re.compile(r" +<[\w\[\]]+>$| +\[x>=\d+\]$|; x>=\d+(?=\]$)")


class GroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *_GROUPS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                title = next((_GROUP_OF[name] for name in parameter.opts if name in _GROUP_OF), usual)
                name, meaning = (_FOR_PROGRAMMERS.sub("", part) for part in record)
                groups[title].append((name, meaning))
        width = max(len(name) for records in groups.values() for name, _ in records if len(name) <= 24)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl([(name.ljust(width), meaning) for name, meaning in records], col_max=width)
