"""Relays side by side between the two ends, where auction theory has closed forms."""

from truthpath.experiments import load_scenario


def parallel(relays, strategy="truthful", changes=None):
    """Relays p1r1, p2r1, ..., with costs uniform(0, 1)."""
    settings = {
        "network.paths": relays,
        "network.relays_per_path": 1,
        "defaults.prior": "uniform(0, 1)",
        "defaults.strategy": strategy,
    }
    return load_scenario("disjoint", settings | (changes or {}))
