"""The paper's names for our mechanisms, as the legends of its figures show them."""

import pandas as pd

PAPER_NAMES = {"vcg": "LCP", "lpp": "LPP", "mlpp-greedy": "MLPP"}
# Where capacities are limited, the paper tells its single-path mechanism from its multi-path one.
UNDER_CAPACITIES = PAPER_NAMES | {"lpp": "SLPP"}

GLOSS = (
    "Legends give the paper's name for a mechanism in brackets: LCP is the least-cost path with "
    "VCG payments, LPP is the least-priced path, and where capacities are limited, SLPP and MLPP "
    "are its single-path and multi-path forms."
)


def legend_name(mechanism: str, capacities: bool = False) -> str:
    """Our name, with the paper's beside it if it has one.

    >>> legend_name("lpp"), legend_name("lpp", capacities=True), legend_name("mlpp-exact")
    ('lpp (LPP)', 'lpp (SLPP)', 'mlpp-exact')
    """
    names = UNDER_CAPACITIES if capacities else PAPER_NAMES
    return f"{mechanism} ({names[mechanism]})" if mechanism in names else mechanism


def named(table: pd.DataFrame, capacities: bool = False) -> pd.DataFrame:
    """Add the column `name`, with each row's mechanism as a legend shows it."""
    return table.assign(name=[legend_name(each, capacities) for each in table["mechanism"]])
