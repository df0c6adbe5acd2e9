"""Fault trees in Galileo, Storm's JSON and FTAP."""

from symrel.formats.trees.building import fault_tree
from symrel.formats.trees.failure_logic import FailureLogic
from symrel.formats.trees.ftap import is_ftap, read_ftap
from symrel.formats.trees.galileo import read_galileo
from symrel.formats.trees.storm_json import read_storm_json
