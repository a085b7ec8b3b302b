"""Lies over time, where priors are learned or a mechanism remembers.

`conclusion` is the way in. `policies` lists what a relay may play, `runs` plays each beside the
truth, `race` picks the best and measures it, and `verdict` makes the finding. `later_sessions`
searches single sessions that have a past.
"""
