"""The commands. Each is the function of its name, and only the one that runs is imported."""
