"""Automata that read components one at a time, and their transfer matrices."""

from symrel.engine.automata.cells import GluedCells
from symrel.engine.automata.elimination import Quotient
from symrel.engine.automata.patterns import AllOf, Blocks, Failures, Patterns, Runs, Strip, Windows, Wrapped
from symrel.engine.automata.transfer import Automaton, AutomatonRule, Transfer, transfer_of
from symrel.engine.automata.unrolling import FAILS, WORKS, Decided, Weighted, WeightedRuns, unroll
