"""The look that all figures share."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from truthpath.mechanism.catalogue import CATALOGUE

OTHER_LOOKS = [("#882255", "*"), ("#999933", "p"), ("#332288", "h"), ("#777777", "<")]
INK = ("text.color", "axes.labelcolor", "xtick.color", "ytick.color")
LARGE_TEXT = ("font.size", "axes.labelsize", "axes.titlesize", "legend.title_fontsize")
SMALL_TEXT = ("xtick.labelsize", "ytick.labelsize", "legend.fontsize")
# Like seaborn's white grid. Importing seaborn for it would add a second to every audit's report.
SETTINGS: Any = {
    **dict.fromkeys(INK, ".15"),
    **dict.fromkeys(LARGE_TEXT, 11),
    **dict.fromkeys(SMALL_TEXT, 10),
    "font.family": "DejaVu Sans",  # comes with matplotlib, so it is the same everywhere
    "text.parse_math": False,  # a user's $x$ stays text
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "axes.edgecolor": ".8",
    "axes.linewidth": 1,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.bottom": False,
    "ytick.left": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "patch.linewidth": 0.8,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
}


def _look(mechanism: str) -> tuple[str, str]:
    own = CATALOGUE[mechanism].look if mechanism in CATALOGUE else None
    return own or OTHER_LOOKS[zlib.crc32(mechanism.encode()) % len(OTHER_LOOKS)]


def colour(mechanism: str) -> str:
    """A mechanism has one colour, wherever it appears."""
    return _look(mechanism)[0]


def marker(mechanism: str) -> str:
    return _look(mechanism)[1]


@contextmanager
def theme() -> Iterator[None]:
    """Draw and save figures inside this. It leaves the caller's matplotlib settings alone."""
    import matplotlib.style

    with matplotlib.style.context(["default", SETTINGS]):
        yield
