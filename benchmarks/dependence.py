"""Dependent components."""

import sympy

import symrel as sr
from benchmarks.harness import agree, measure, within


def terms_of_distortion(system, copula):
    return len(copula.distortion(system).args)


def value(system, p, copula):
    return system.reliability(p, dependence=copula)


def rows():
    line, theta = sr.consecutive(3, 1000), sympy.Symbol("theta")
    line.polynomial()
    for build in (sr.dependence.fgm, sr.dependence.clayton, sr.dependence.gumbel, sr.dependence.frank):
        work = f"Distortion of 1,000 components beyond the polynomial, {build.__name__}(theta)"
        yield within(work, measure(terms_of_distortion, line, build(theta)), 2)
    voter, clayton = sr.k_out_of_n(150, 200), sr.dependence.clayton(2)
    nearly_equal = [0.8 + i * 1e-15 for i in range(200)]  # these take the integral, and equal ones the polynomial
    agree("Clayton", measure(value, voter, nearly_equal, clayton).value, value(voter, 0.8, clayton), 1e-11)
    unequal = [0.7 + 0.29 * i / 199 for i in range(200)]
    for name, system in (("150-out-of-200", voter), ("consecutive-3-out-of-200", sr.consecutive(3, 200))):
        yield within(f"Clayton value, {name} of unequal components", measure(value, system, unequal, clayton), 5)
