"""Short names for people: what a system is, and numbers for a network's links."""

from symrel.analysis.naming.links import link_key, numbered, with_key
from symrel.analysis.naming.titles import title_of, titles_of
