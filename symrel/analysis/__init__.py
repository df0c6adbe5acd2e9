"""Plain functions from a structure to sympy results. Private; the result classes are public in ``symrel``."""
