"""Run by ``rebuild.py`` in each kernel: the text that stands for a plot says what it shows.

The tests compare that text, since the pixels differ between machines and versions of matplotlib.
"""


def _describe_figures():
    import numpy as np
    from matplotlib.figure import Figure

    def described(ax):
        words = [ax.get_title(), ax.get_xlabel(), ax.get_ylabel()]
        words += [text.get_text() for text in ax.get_legend().get_texts()] if ax.get_legend() else []
        curves = [np.asarray(line.get_xydata(), float) for line in ax.lines]
        bars = [np.array([(bar.get_width(), bar.get_height()) for bar in group], float) for group in ax.containers]
        means = [np.ma.masked_invalid(points).mean(axis=0).filled(0) for points in curves + bars if len(points)]
        return f"{'; '.join(filter(None, words))}. Means: {', '.join(f'({x:.4g}, {y:.4g})' for x, y in means)}"

    Figure.__repr__ = lambda figure: f"<Plot: {' | '.join(map(described, figure.axes))}>"


_describe_figures()
