"""Small mechanisms with a memory, on relays side by side, whose gains are known in closed form."""

from truthpath.mechanism import Award, Mechanism, Route


def second_price(reports, reserve):
    """The cheapest relay wins, and is paid the next bid, or its own reserve if that is less."""
    bids = {name: x.cost for name, x in reports.items() if x.capacity >= 1}
    bids = {name: bid for name, bid in bids.items() if bid <= reserve[name]}
    if not bids:
        return Award()
    winner = min(bids, key=bids.get)
    del bids[winner]
    return Award([Route(["s", winner, "d"])], {winner: min([reserve[winner], *bids.values()])})


class Logbook(Mechanism):
    """Truthful. It only writes down what it is told."""

    def __init__(self):
        self.seen = []

    def award(self, market, reports):
        return second_price(reports, dict.fromkeys(reports, 3.0))

    def observe(self, market, reports, outcome):
        self.seen.append((reports, outcome))


class HighWater(Mechanism):
    """A relay's reserve is 3, or its highest bid so far, up to `most`."""

    def __init__(self, most=float("inf")):
        self.most, self.highest = most, {}

    def award(self, market, reports):
        return second_price(reports, {name: self.highest.get(name, 3.0) for name in reports})

    def observe(self, market, reports, outcome):
        for name, report in reports.items():
            self.highest[name] = max(self.highest.get(name, 3.0), min(report.cost, self.most))


class GoesBad(Logbook):
    """From its tenth session on, it pays a `factor` times the winner's own bid."""

    def __init__(self, factor):
        self.factor, self.sessions = factor, 0

    def award(self, market, reports):
        award = super().award(market, reports)
        if self.sessions < 9:
            return award
        return Award(award.routes, {n: self.factor * reports[n].cost for n in award.payments})

    def observe(self, market, reports, outcome):
        self.sessions += 1


def monopoly(strategy="truthful", **keys):
    """One relay, whose cost is always 1."""
    return {
        "source": "s",
        "destination": "d",
        "network": {"links": [["s", "A"], ["A", "d"]]},
        "relays": {"A": {"cost": 1, "prior": "uniform(0, 2)", "strategy": strategy}},
        **keys,
    }
