"""A released import path, kept for the result classes that it held."""

from truthpath.experiments.endpoint_prices import Earner, OverPairs, PairPrice

__all__ = ["Earner", "OverPairs", "PairPrice"]
