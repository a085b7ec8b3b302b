"""A custom strategy. Try: truthpath run examples/shading.toml --plugin examples/shading.py"""

from truthpath.agents import Strategy, View
from truthpath.mechanism import Report


class Shade(Strategy):
    """Ask for part of the gap between one's cost and the top of one's prior."""

    name = "shade"

    def __init__(self, part: float = 0.5) -> None:
        self.part = part

    def report(self, truth: Report, view: View) -> Report:
        top = view.prior.support[1]
        return Report(truth.cost + self.part * (top - truth.cost), truth.capacity)
