"""Mesa models in step on the same draws, whose latest session can be played again."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from truthpath.agents.fixed import Fixed, Truthful
from truthpath.agents.try_out import TryOut, strategy_in_play
from truthpath.agents.world import World, has_memory
from truthpath.app.dashboard.game.open_model import OpenModel
from truthpath.app.dashboard.game.scoreboard import profits_if_truthful, record
from truthpath.app.dashboard.game.strategy_log import takings
from truthpath.app.dashboard.game.twin import Twin
from truthpath.deviations.sample import Sample
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.market import Report
from truthpath.mechanism.outcome import Outcomes

TRUTHFUL, YOURS = Truthful.name, "your reports"  # the strategies of relays that were taken over


class Lockstep:
    """A model for each mechanism. The first is on show. `held` overrides relays' strategies.

    `with_memory` names the mechanisms whose sessions have a memory. Each has a truthful twin.
    """

    def __init__(self, world: World, mechanisms: Sequence[str], held: Mapping[str, Fixed]) -> None:
        self.settlement, self.session = world.settlement, 0
        self._held = [dict(held) for _ in mechanisms]
        # Named once, since naming a strategy takes about as long as playing it.
        given = dict(zip(world.market.network.relays, world.strategies, strict=True))
        self._names = {relay: str(strategy) for relay, strategy in given.items()}
        self._trying_out = [relay for relay, each in given.items() if isinstance(each, TryOut)]
        self.lock = threading.RLock()  # Mesa's controls step from a thread of their own
        self._models = [OpenModel(world, name, collect=False) for name in mechanisms]
        self._twins = {
            model: Twin(world, name)
            for name, model in zip(mechanisms, self._models, strict=True)
            if has_memory(world, model.mechanism)
        }
        self.with_memory = [model.mechanism.name for model in self._twins]
        self._play_next()

    def __len__(self) -> int:
        return len(self._models)

    @property
    def held(self) -> dict[str, Fixed]:
        """The reports that stand under the mechanism on show."""
        with self.lock:
            return dict(self._held[0])

    @property
    def held_apart(self) -> bool:
        """Whether another mechanism is given other reports than those."""
        return any(held != self._held[0] for held in self._held)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep the open session from moving on, and let a failure name it."""
        with self.lock, sessions_numbered(lambda _: self.session - 1):
            yield

    def step(self) -> None:
        """Close the open session as it stands, and play the next."""
        for model, held, played in zip(self._models, self._held, self._played, strict=True):
            model.close(played)
            if model in self._twins:
                self._twins[model].close(played, self._strategies(model, held))
        self._play_next()

    def hold(self, told: Mapping[str, Report]) -> None:
        """Replay the open session with these reports, and keep their false parts for later."""
        self.hold_each([told] * len(self))

    def hold_each(self, reports: Sequence[Mapping[str, Report]]) -> None:
        """Do as `hold` does, with separate reports for each mechanism."""
        replayed = [self.sample(number).telling(told).played for number, told in enumerate(reports)]
        truth = self.shown.truth.reports(self._models[0].market.network)
        held = [
            before | {name: _false_parts(report, truth[name]) for name, report in told.items()}
            for before, told in zip(self._held, reports, strict=True)
        ]
        self._open(replayed, held)

    def sample(self, number: int = 0) -> Sample:
        """One model's open session, for trying other reports in."""
        model, played = self._models[number], self._played[number]
        rules = model.mechanism, model.market, self.settlement
        types, relays = played.truth[np.zeros(2, int)], np.arange(len(model.relays))
        sample = Sample(*rules, played.truth, played.reports, types, relays, self.session - 1)
        return replace(sample, coin=model.world.coin)

    def _play_next(self) -> None:
        for model, held in zip(self._models, self._held, strict=True):
            for name, strategy in held.items():
                model.relays[name].strategy = strategy
        played = [model.advance(1) for model in self._models]
        for twin in self._twins.values():
            twin.step()
        self._open(played, self._held)
        self.session += 1

    def _open(self, played: list[Outcomes], held: list[dict[str, Fixed]]) -> None:
        """Put these sessions on show. If a plugin fails here, nothing has changed."""
        records, by_strategy = [], []
        for model, own, outcomes in zip(self._models, held, played, strict=True):
            coin = model.world.coin + model.sessions - 1
            session = model.mechanism, model.market, self.settlement, outcomes, coin
            if_truthful = profits_if_truthful(*session)
            summary = record(*session, if_truthful)
            if twin := self._twins.get(model):
                summary, if_truthful = twin.compared(summary, outcomes), twin.profits
            records.append(summary)
            by_strategy.append(takings(self._strategies(model, own), outcomes, if_truthful))
        self.records, self.takings = records, by_strategy
        self._played, self._held, self.shown = played, held, played[0]

    def _strategies(self, model: OpenModel, held: Mapping[str, Fixed]) -> list[str]:
        """The name of what each relay plays in the open session.

        With a memory, a relay that is put back to the truth still counts under its last lie,
        whose profit may be yet to come.
        """
        past_lies = self._twins[model].past_lies if model in self._twins else {}
        chosen = {name: strategy_in_play(model.relays[name].strategy) for name in self._trying_out}
        yours = {
            name: past_lies.get(name, TRUTHFUL) if report == Fixed() else YOURS
            for name, report in held.items()
        }
        return list((self._names | chosen | yours).values())


def _false_parts(told: Report, truth: Report) -> Fixed:
    return Fixed(*(None if said == real else said for said, real in zip(told, truth, strict=True)))
