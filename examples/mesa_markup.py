"""Relays that adapt their markup, in a Mesa model of your own. It writes markups.png."""

import pandas as pd
import seaborn
from matplotlib.figure import Figure
from mesa import DataCollector

from truthpath.agents import Relay, RelayModel
from truthpath.experiments import load_scenario


class Climber(Relay):
    """Asks a little more or less than its usual markup, and moves the way that earned more."""

    markup, nudge, usual_profit = 1.0, 0.0, 0.0

    def step(self):
        surprise = self.profit - self.usual_profit  # `profit` is still the last session's
        self.usual_profit += 0.01 * surprise
        self.markup *= 1 + 0.03 * surprise * self.nudge
        self.nudge = self.random.choice([-0.2, 0.2])
        self.reported_cost = self.cost * self.markup * (1 + self.nudge)


class MarkupModel(RelayModel):
    relay_class = Climber

    def __init__(self, mechanism):
        scenario = load_scenario("disjoint", {"network.paths": 3, "network.relays_per_path": 1})
        super().__init__(scenario, mechanism, seed=0, collect=False)
        self.markups = DataCollector(agent_reporters={"markup": "markup"})

    def step(self):
        super().step()
        if self.sessions % 500 == 0:
            self.markups.collect(self)


tables = []
for mechanism in ("pay-as-bid", "lpp"):
    model = MarkupModel(mechanism)
    for _ in range(10_000):
        model.step()
    tables.append(model.markups.get_agent_vars_dataframe().assign(mechanism=mechanism))
table = pd.concat(tables).reset_index()
figure = Figure()
seaborn.lineplot(table, x="Step", y="markup", hue="mechanism", errorbar="pi", ax=figure.subplots())
figure.savefig("markups.png")
