"""The report of a sweep, from its stored tables."""

from truthpath.reports.sweep.answers import verdict as verdict
from truthpath.reports.sweep.page import render as render
