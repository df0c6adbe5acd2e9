"""The catalogue of order 6, and polynomials from truth tables."""

import random

import pytest

import symrel as sr
from tests import oracles


def test_the_catalogue_of_order_six():
    systems = sr.coherent_systems(6)
    assert len(systems) == 16_143
    for system in random.Random(0).sample(systems, 25):
        paths = [set(path) for path in system.path_sets()]
        assert not system.irrelevant
        truth = oracles.signature(lambda up, paths=paths: any(path <= set(up) for path in paths), range(1, 7))
        assert list(system.signature()) == list(truth)


def test_the_catalogue_ends_there():
    with pytest.raises(sr.TooLargeError, match="order 6"):
        sr.coherent_systems(7)
