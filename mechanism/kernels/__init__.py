"""Compiled routing and payment algorithms.

Relays are numbered from 0 in name order; the source and then the destination follow them.
Traffic and capacities ("room") are shares of the demand. Nothing here is public.
"""
