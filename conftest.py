import pytest
import sympy

import symrel


@pytest.fixture(autouse=True)
def names_for_doctests(doctest_namespace):
    doctest_namespace.update(sr=symrel, sympy=sympy)


pytest.register_assert_rewrite("checks")
