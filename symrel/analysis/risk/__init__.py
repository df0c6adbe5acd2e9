"""What an analyst asks of a fault tree: its likeliest cut sets, approximations, prime implicants and diagnosis."""

from symrel.analysis.risk.approximations import min_cut_upper_bound, rare_event_sum
from symrel.analysis.risk.diagnosis import given_failure
from symrel.analysis.risk.implicants import Implicant, PrimeImplicants
from symrel.analysis.risk.likeliest import Likeliest, ValuesOf, likeliest_sets, percentage
