"""Mechanisms of the kinds that people write, some flawed and some truthful, to test the audit on.

Each is a function of the market and the reports, or a class with a memory, listed by a
decorator. The labels are model-labelled, and each docstring gives the reason for its own.
"""

from benchmarks.suspects import (
    flawed,
    held_out,
    other_markets,
    random_and_whole,
    remembering,
    remembering_held_out,
    routing_rules,
    truthful,
)
from benchmarks.suspects.parts import FLAWED, TRUTHFUL

__all__ = [
    "FLAWED",
    "TRUTHFUL",
    "flawed",
    "held_out",
    "other_markets",
    "random_and_whole",
    "remembering",
    "remembering_held_out",
    "routing_rules",
    "truthful",
]
