"""Unknown commands and options. The message says what to type instead."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperGroup

from symrel.cli.help_pages import GroupedHelp
from symrel.errors import shown
from symrel.hints import command_advice, option_advice

_NEGATIVE_FORMULA = re.compile(r"-[^-].*[-+*^(].*")


def _options(command: Any, context: Any) -> list[str]:
    return [name for own in command.get_params(context) for name in (*own.opts, *own.secondary_opts) if name[0] == "-"]


@contextmanager
def _advising(command: Any, context: Any) -> Iterator[None]:
    try:
        yield
    except typer.TyperException as error:
        if not hasattr(error, "possibilities"):
            raise
        option = vars(error)["option_name"]
        every = context.find_root().obj().commands
        others = {name: _options(own, context) for name, own in every.items()}
        advice = option_advice(option, _options(command, context), others)
        context.fail(f"No such option: {shown(option)[1:-1]}. {advice}".rstrip())


class AdvisingCommand(GroupedHelp):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if self.name == "check":  # -2p^3 + 3p^2 is no option
            args = [" " * bool(_NEGATIVE_FORMULA.fullmatch(own)) + own for own in args]
        with _advising(self, ctx):
            return super().parse_args(ctx, args)


class AdvisingGroup(TyperGroup):
    """Its context's ``obj`` gives the group with all its commands, since only the one that runs is loaded."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _advising(self, ctx):
            return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            ctx.fail(f"No such command {shown(args[0])}. {command_advice(args[0], self.commands)}")
        return super().resolve_command(ctx, args)
