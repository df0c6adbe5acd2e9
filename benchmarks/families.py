"""Consecutive systems and their kin, beside Shanthikumar's recursion."""

import flint
import sympy

import symrel as sr
from benchmarks.harness import Row, against, agree, measure, within

n = sympy.Symbol("n")


def recursion_in_floats(k, p):
    values = [1.0] * k
    for end in range(k, len(p) + 1):
        run = 1.0
        for i in range(end - k, end):
            run *= 1 - p[i]
        values.append(values[-1] - run * (values[end - k - 1] * p[end - k - 1] if end > k else 1))
    return values[-1]


def recursion_in_q(k, size):
    one = flint.fmpz_poly([1])
    values = [one] * k + [one - one.left_shift(k)]
    for _ in range(k, size):
        oldest = values.pop(0)
        values.append(values[-1] - (oldest - oldest.left_shift(1)).left_shift(k))
    return int(values[-1](2))


def one_value(size):
    return sr.consecutive(10, size).reliability(0.9)


def unequal_value(p):
    return sr.consecutive(10, len(p)).reliability(p)


def rows():
    million, billion = measure(one_value, 10**6), measure(one_value, 10**9)
    agree("the growth rate", billion.value, million.value**1000, 1e-5)
    yield within("Consecutive-10-out-of-10^9, one value", billion, 0.1)
    yield against("The same, beside n = 10^6", billion, "n = 10^6", million, 2)

    p = [0.7, 0.6] * 50_000
    ours, theirs = measure(unequal_value, p), measure(recursion_in_floats, 10, p)
    agree("unequal floats", ours.value, theirs.value)
    met = ours.seconds < max(1, 3 * theirs.seconds)
    work = "Consecutive-10-out-of-100,000, unequal floats"
    yield Row(work, ours, "ratio at most 3, or under 1 s", met, "Python loop", theirs)
    yield against("The same at n = 400,000", measure(unequal_value, p * 4), "n = 100,000", ours, 5)

    ours = measure(lambda: sr.consecutive(10, 6250).polynomial().degree())
    theirs = measure(recursion_in_q, 10, 6250)
    assert sr.consecutive(10, 6250).polynomial().eval(-1) == theirs.value
    yield against("Consecutive-10-out-of-6250, exact polynomial", ours, "recursion in FLINT", theirs, 2)

    questions = {
        "Signature": lambda system: len(system.signature()),
        "IFR verdict": lambda system: system.preserves_ifr().holds,
        "Fixed point to 50 digits": lambda system: system.fixed_point(digits=50),
    }
    systems = [sr.consecutive(2, 1000), sr.consecutive(10, 1000), sr.consecutive(3, 1000, "G", True)]
    systems += [sr.k_within(3, 6, 1000), sr.k_out_of_n(500, 1000)]
    for label, ask in questions.items():
        slowest = max((measure(ask, system) for system in systems), key=lambda one: (one.failure, one.seconds))
        yield within(f"{label}, n = 1000, slowest of {len(systems)} systems", slowest, 3)

    yield within("(2,3)-out-of-(10,100), one value", measure(sr.consecutive_2d((2, 3), (10, 100)).reliability, 0.9), 10)
    for label, family in (("3-within-6", sr.k_within(3, 6, n)), ("the 3-row grid", sr.grid(3, n))):
        both = measure(lambda f: (f.generating_function(), f.signature_generating_function()), family)
        yield within(f"Both generating functions of {label}", both, 5)
