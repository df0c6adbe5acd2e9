"""What every model of dependence offers to the facades."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from symrel.algebra import Result
from symrel.analysis import Comparison, Evaluation, Probabilities, Verdict
from symrel.dependence.common_causes import causes_in
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown
from symrel.lifetimes import Lifetime
from symrel.storage import Stored

MOST_SHORTENED = 12  # components, for whose formula a short form is sought


class Dependence(Stored, Result):
    """How the components depend on each other; pass it as ``dependence=``.

    >>> isinstance(sr.dependence.clayton(2), Dependence)
    True
    """

    @property
    def _is_symbolic(self) -> bool:
        raise NotImplementedError

    def _probability(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, works: bool
    ) -> Any:
        """``given`` finds the components' probabilities, and ``is_given`` says whether the caller named any."""
        raise NotImplementedError

    def _evaluated(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, digits: int | None
    ) -> Evaluation:
        raise NotImplementedError

    def _only_copulas(self, what: str) -> ModelError:
        return ModelError(
            f"{what} needs a copula: Markov dependence gives the states at one time only.",
            advice="Use reliability(dependence=...), or use a copula such as sr.dependence.clayton(theta).",
        )

    def _lifetime(self, structure: Structure, laws: Any, failures: Mapping[Hashable, Any]) -> Lifetime:
        raise self._only_copulas("A lifetime")

    def _preserves_ifr(self, structure: Structure) -> Verdict:
        raise self._only_copulas("Ageing")

    def _compared(self, a: Any, b: Any, order: str, by: str) -> Comparison:
        raise self._only_copulas("A comparison")

    def _latex(self, printer: object = None) -> str:
        return str(self._table().rows[0][0]._latex())


def read_dependence(dependence: Any, structure: Structure | None = None) -> Dependence:
    if not isinstance(dependence, Dependence):
        raise ModelError(
            f"dependence must be a copula or a Markov model, such as sr.dependence.clayton(2), not {shown(dependence)}."
        )
    if structure is not None and (causes := causes_in(structure)):
        raise ModelError(
            f"This model has common causes of its own ({listed(causes, 3)}), which are independent by definition, so "
            "it takes no copula or Markov dependence.",
            advice="Use either the common causes or the dependence, not both.",
        )
    return dependence
