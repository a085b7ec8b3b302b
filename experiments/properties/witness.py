"""A released import path, kept for the result classes that it held."""

from truthpath.experiments.witnesses.witness import Liar, Witness

__all__ = ["Liar", "Witness"]
