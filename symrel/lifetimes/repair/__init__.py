"""Systems whose components are repaired."""

from symrel.lifetimes.repair.proof_tests import ProofTested, proof_tested
from symrel.lifetimes.repair.systems import RepairableSystem, own_unit, with_repair
