"""A live figure in Jupyter. Only ``controls`` needs ipywidgets."""

from symrel.plots.live.opening import explore
