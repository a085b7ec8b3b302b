"""The files that a visitor can take away."""

import csv
import io
import math

from truthpath.app.dashboard.game.game import Game
from truthpath.app.dashboard.game.scoreboard import PROFITS
from truthpath.experiments.results.output import csv_field
from truthpath.mechanism.memory import remembers
from truthpath.scenarios.export import freeze, to_toml

HISTORY_FORMAT = 1
HISTORY_FIGURES = ("price", "cost", "delivered", "liars", *PROFITS)
LEARNING_LEFT_OUT = " Its priors are those learned by then, and they learn no more."
MEMORY_LEFT_OUT = (
    " What the mechanism remembered of earlier sessions is left out, so a replay may differ."
)


def scenario_file(game: Game) -> str:
    """The open session, lies and all, as a scenario that `truthpath auction` replays."""
    with game.models.lock:
        sample, session = game.models.sample(), game.models.session
    market, choices = sample.market, game.choices
    truth, told = (each.reports(market.network) for each in (sample.truth, sample.reports))
    about = (
        f"Session {session} of {choices.scenario} with seed {choices.seed}, "
        f"as played under {choices.mechanism}."
    )
    if game.world.prior_window:
        about += LEARNING_LEFT_OUT
    if remembers(sample.mechanism):
        about += MEMORY_LEFT_OUT
    return to_toml(freeze(market, game.world.settlement, truth, told, about))


def history_file(game: Game) -> str:
    """A row for each session and mechanism. What has no value is left empty."""
    with game.models.lock:
        records = [*game.scoreboard.closed(), *game.models.records]
    names = [csv_field(name) for name in game.scoreboard.mechanisms]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["session", "mechanism", "status", *HISTORY_FIGURES, "format"])
    for row, each in enumerate(records):
        session, mechanism = divmod(row, len(names))
        values = (getattr(each, column) for column in HISTORY_FIGURES)
        cells = ("" if math.isnan(value) else repr(value).removesuffix(".0") for value in values)
        writer.writerow([session + 1, names[mechanism], each.status, *cells, HISTORY_FORMAT])
    return text.getvalue()
