"""What the commands do for several failure modes, multi-state systems and flow systems."""

from symrel.cli.commands.multivalued.questions import (
    ending_section,
    lifetime_of_modes,
    plot_settings,
    show_bounds,
    show_importance,
)
from symrel.cli.commands.multivalued.sections import family_sections, row_keywords, sections_of
