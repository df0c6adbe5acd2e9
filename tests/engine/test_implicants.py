"""The limit on the work for prime implicants."""

import numpy as np
import pytest

import symrel as sr
from symrel.engine.bdd import Diagram
from symrel.engine.evaluation import implicants


def test_a_diagram_with_too_many_nodes_is_refused_before_any_step(monkeypatch):
    diagram = Diagram.of_table(np.random.default_rng(1).integers(2, size=2**16), 2).reduced()
    monkeypatch.setattr(implicants, "_steps", lambda *_: pytest.fail("The recursion has started."))
    with sr.limits.override(set_nodes=10_000), pytest.raises(sr.TooLargeError, match="prime implicants"):
        implicants.prime_implicants(diagram)
