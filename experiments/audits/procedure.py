"""A released import path, kept for the public names that it held."""

from truthpath.experiments.audits.pipeline import audit
from truthpath.experiments.audits.result import Audit

__all__ = ["Audit", "audit"]
