"""The builders. Their public names are in ``symrel``."""
