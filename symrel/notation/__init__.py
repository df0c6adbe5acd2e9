"""Names, numbers and formulas on their way in and out. Private."""
