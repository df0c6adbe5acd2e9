"""Refusing an unknown name. The error has Python's usual type, so ``hasattr``, copying and probes work as ever."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import partial, wraps
from opcode import opmap
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from symrel.errors import shown
from symrel.hints.search import advice_for, keyword_advice, public_class

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


class _Message:
    """A text that is found only if someone reads it: the search imports whole topics, and most misses are probes."""

    def __init__(self, owner: type | str, name: str) -> None:
        self.owner, self.name = owner, name

    def __str__(self) -> str:
        owner = self.owner
        subject = f"module {owner!r}" if isinstance(owner, str) else repr(public_class(owner).__name__)
        advice = "" if self.name.startswith("_") else advice_for(owner, self.name)
        return f"{subject} has no attribute {shown(self.name)}. {advice}".rstrip()

    def __repr__(self) -> str:
        return repr(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def no_attribute(owner: type | str, name: str) -> AttributeError:
    """The error for a class, or a module given by name. Without ``obj``, Python adds no guess of its own."""
    return AttributeError(_Message(owner, name), name=name, obj=None)


def no_member(module: str, name: str) -> Any:
    """The end of a module's ``__getattr__``."""
    frame = sys._getframe(1)
    if frame.f_code.co_name == "__getattr__" and frame.f_back:
        frame = frame.f_back
    # `from symrel import network` would replace an AttributeError by a message of its own.
    if frame.f_code.co_code[frame.f_lasti] == opmap["IMPORT_FROM"] and f"{module}.{name}" not in sys.modules:
        raise ImportError(f"cannot import name {name!r} from {module!r}. {advice_for(module, name)}", name=module)
    raise no_attribute(module, name)


def guide_module(module: str) -> None:
    """Give a module that ``__getattr__``. It is set from here, or type checkers would accept any name of it."""
    vars(sys.modules[module])["__getattr__"] = partial(no_member, module)


class Guided:
    """The base of public classes. Type checkers do not see its ``__getattr__``, so they still find misspellings."""

    __slots__ = ()

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if any(name in vars(own) for own in type(self).__mro__):  # a property failed: keep its own error
                return object.__getattribute__(self, name)
            raise no_attribute(type(self), name)


class GuidedClass(type):
    """The metaclass of those whose constructors people look for on the class, as in ``Lifetime.expon``."""

    if not TYPE_CHECKING:

        def __getattr__(cls, name):
            raise no_attribute(cls, name)


def guided_keywords(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For a function whose parameters have other names in the books: an unknown keyword shows the right call."""
    known = inspect.signature(function).parameters

    @wraps(function)
    def guided(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        for keyword in keywords:
            if keyword not in known:
                name = function.__qualname__.removesuffix(".__init__")
                raise TypeError(f"{name}() has no parameter {shown(keyword)}. {keyword_advice(name, keyword, known)}")
        return function(*arguments, **keywords)

    return guided
