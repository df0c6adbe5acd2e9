import sympy

import symrel as sr


def test_a_chain_shows_each_state_and_rate():
    picture = sr.draw(sr.repairable(1, 2, *sympy.symbols("lambda mu")))
    assert picture.kind == "chain"
    assert {"0 down", "1 down", "failed", "2 λ", "λ", "μ"} <= set(picture.labels)


def test_states_that_print_alike_stay_apart():
    assert sr.draw(sr.MarkovChain({(1, "1"): 5, ("1", 0): 7})).labels.count("1") == 2
