"""Families that are made of independent parts. A structure h of copies of g has the reliability h(g(p))."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import S

from symrel import limits
from symrel.algebra import name_text
from symrel.analysis.general import FamilyFormulas, MinimalCount, P, Q, Range, cost, limit_of
from symrel.engine.structure import Rule, all_of, any_of
from symrel.errors import ModelError
from symrel.system import System, as_system, combine

_MOST_EXPANDED = 12  # components
_SLOT = "\0"  # starts the name that stands for a family in a frame


def _numbered(number: int, system: System) -> System:
    """A copy whose names start with its number, as the cells of a lattice do."""
    return system.renamed(
        {name: (number, *(name if isinstance(name, tuple) else [name])) for name in system.components}
    )


def system_of_copies(outer: System, inner: System) -> System:
    limits.check("components", outer._structure.size * inner._structure.size, "The number of components")
    return outer.substitute({name: _numbered(number, inner) for number, name in enumerate(outer.components, 1)})


def block(part: Any) -> tuple[str, FamilyFormulas]:
    """The label and the formulas of a Family, a System or a name."""
    if isinstance(part, FamilyFormulas):
        return "", part
    if hasattr(type(part), "_combined"):
        return part._label, part._formulas
    system = as_system(part)
    if (size := system._structure.size) == 1:
        return name_text(system.components[0]), Fixed(system)
    return f"<{system._title or f'System of {size:,} components'}>", Fixed(system)


@dataclass(frozen=True)
class Fixed(FamilyFormulas):
    """An ordinary system, as a part of a family."""

    system: System

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return ()

    @property
    def valid(self) -> Range:
        return Range()

    @property
    def components(self) -> sympy.Expr:
        return S(self.system._structure.size)

    @property
    def is_monotone(self) -> bool:  # type: ignore[override]
        return self.system.is_monotone

    @property
    def fails_in_the_end(self) -> bool:  # type: ignore[override]
        return not self.system.works(working=())

    def at(self, values: Mapping[Any, Any]) -> System:
        return self.system

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        forms = [self.system.formula(P), *([self.system.reliability(P)] if self.components <= _MOST_EXPANDED else [])]
        return S(min(forms, key=cost).xreplace({1 - P: q, P: p}))

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        values = self.system.importance(p=P).values()
        cases = [(S(value.xreplace({P: p})), sympy.Eq(i, place)) for place, value in enumerate(values, 1)]
        return sympy.Piecewise(*cases[:-1], (cases[-1][0], True))

    def minimal_sets(self, value: int) -> Sequence[MinimalCount]:
        sets = self.system.path_sets() if value else self.system.cut_sets()
        return [MinimalCount(S(count), S(size)) for size, count in sets.by_size().items()]


@dataclass(frozen=True)
class Copies(FamilyFormulas):
    """Independent copies of ``inner`` in a symmetric structure."""

    outer: FamilyFormulas
    inner: FamilyFormulas

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return self.outer.sizes + self.inner.sizes

    @property
    def valid(self) -> Range:
        return self.outer.valid.also(*self.inner.valid.margins)

    @property
    def components(self) -> sympy.Expr:
        return self.outer.components * self.inner.components

    @property
    def is_monotone(self) -> bool:  # type: ignore[override]
        return self.inner.is_monotone

    @property
    def fails_in_the_end(self) -> bool:  # type: ignore[override]
        return self.inner.fails_in_the_end

    def at(self, values: Mapping[Any, Any]) -> Any:
        outer, inner = self.outer.at(values), self.inner.at(values)
        if isinstance(outer, System) and isinstance(inner, System):
            return system_of_copies(outer, inner)
        return Copies(block(outer)[1], block(inner)[1])

    def _inner(self, p: sympy.Expr, q: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        return self.inner.works(p, q), self.inner.fails(p, q)

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self.outer.works(*self._inner(p, q))

    def fails(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self.outer.fails(*self._inner(p, q))

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        inner = self.inner.polynomials(in_powers)[0]
        return [form.xreplace({P: inner, Q: 1 - inner}) for form in self.outer.polynomials(in_powers)]

    def slope(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self.outer.slope(*self._inner(p, q)) * self.inner.slope(p, q)

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        within = sympy.Mod(i - 1, self.inner.components) + 1
        return self.outer.importance(S.One, *self._inner(p, q)) * self.inner.importance(within, p, q)

    def moment(self, order: sympy.Expr) -> sympy.Expr:
        base, power = self.inner.polynomials()[0].as_base_exp()
        if base == P:  # components in series act as one whose rate is their sum
            return self.outer.moment(order) / power**order
        return super().moment(order)

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        if p in (0, 1) and self.is_monotone and self.fails_in_the_end and self.smallest_set(0) is not None:
            return p
        if not any(own.has(size) for own in self.outer.sizes):
            inner = self.inner.limit(size, p, q)
            return self.outer.works(inner, 1 - inner)
        return self.outer.limit(size, *self._inner(p, q))

    def minimal_sets(self, value: int) -> Sequence[MinimalCount] | None:
        outer, inner = self.outer.minimal_sets(value), self.inner.minimal_sets(value)
        if outer is None or inner is None or (len(inner) > 1 and any(own.size != 1 for own in outer)):
            return None
        return [MinimalCount(a.count * b.count**a.size, a.size * b.size) for a in outer for b in inner]

    def smallest_set(self, value: int) -> sympy.Expr | None:
        outer, inner = self.outer.smallest_set(value), self.inner.smallest_set(value)
        return None if outer is None or inner is None else outer * inner


def _slot(number: int) -> Hashable:
    return f"{_SLOT}{number}"


@dataclass(frozen=True)
class Joined(FamilyFormulas):
    """A ``frame`` of ordinary components, in which each of the ``parts`` stands as one more."""

    frame: System
    parts: tuple[FamilyFormulas, ...]

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return tuple(size for part in self.parts for size in part.sizes)

    @property
    def valid(self) -> Range:
        return Range().also(*(margin for part in self.parts for margin in part.valid.margins))

    @property
    def components(self) -> sympy.Expr:
        return sympy.Add(self.frame._structure.size, *(part.components - 1 for part in self.parts))

    @property
    def is_monotone(self) -> bool:  # type: ignore[override]
        return self.frame.is_monotone and all(part.is_monotone for part in self.parts)

    @property
    def fails_in_the_end(self) -> bool:  # type: ignore[override]
        return not self.frame.works(working=()) and all(part.fails_in_the_end for part in self.parts)

    def at(self, values: Mapping[Any, Any]) -> Any:
        members = [part.at(values) for part in self.parts]
        if all(isinstance(member, System) for member in members):
            copies = {_slot(number): _numbered(number, member) for number, member in enumerate(members, 1)}
            if taken := {name for copy in copies.values() for name in copy.components} & set(self.frame.components):
                raise ModelError(
                    f"{name_text(min(taken, key=str))} names both a component of the family and an ordinary one.",
                    advice="Rename the ordinary part, as in part.renamed('a').",
                )
            return self.frame.substitute(copies)
        return replace(self, parts=tuple(block(member)[1] for member in members))

    def _with(self, p: sympy.Expr, q: sympy.Expr, parts: Sequence[sympy.Expr]) -> sympy.Expr:
        slots = {_slot(number): sympy.Dummy() for number in range(1, len(parts) + 1)}
        formula = self.frame.formula({name: slots.get(name, P) for name in self.frame.components})
        return S(formula.xreplace({1 - P: q, P: p, **dict(zip(slots.values(), parts, strict=True))}))

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self._with(p, q, [part.works(p, q) for part in self.parts])

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        return [self._with(P, Q, [part.polynomials(in_powers)[0] for part in self.parts])]

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """Positions run through the frame's components in order, and through each family where it stands."""
        parts = {_slot(number): part for number, part in enumerate(self.parts, 1)}
        slots = {name: sympy.Dummy() for name in parts}
        values = {P: p} | {slots[name]: part.works(p, q) for name, part in parts.items()}
        cases, before = [], S.Zero
        for name, outer in self.frame.importance(
            p={name: slots.get(name, P) for name in self.frame.components}
        ).items():
            within = parts[name].importance(i - before, p, q) if name in parts else 1
            before += parts[name].components if name in parts else 1
            cases.append((S(outer.xreplace(values)) * within, i <= before))
        return sympy.Piecewise(*cases[:-1], (cases[-1][0], True))

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        end = limit_of(p, size)
        ends = [
            part.limit(size, p, q) if any(own.has(size) for own in part.sizes) else part.works(end, 1 - end)
            for part in self.parts
        ]
        return self._with(end, 1 - end, ends)


def joined(rule: Rule, blocks: Sequence[Any], shared: bool) -> tuple[str, Joined]:
    """Apply a rule to names, Systems and families. Frames are merged, since they may share ordinary components."""
    parts: list[FamilyFormulas] = []
    frames, labels = [], []
    for label, formulas in map(block, blocks):
        labels.append(f"({label})" if isinstance(formulas, Joined) else label)
        if isinstance(formulas, Fixed):
            frames.append(formulas.system)
            continue
        own = formulas.parts if isinstance(formulas, Joined) else (formulas,)
        frame = formulas.frame if isinstance(formulas, Joined) else as_system(_slot(1))
        frames.append(frame.renamed({_slot(i): _slot(len(parts) + i) for i in range(1, len(own) + 1)}))
        parts += own
    sign = " & " if rule == all_of(len(frames)) else " | " if rule == any_of(len(frames)) else None
    label = sign.join(labels) if sign and len(labels) > 1 else f"a system of {', '.join(labels)}"
    return label, Joined(combine(rule, frames, shared), tuple(parts))
