"""The evidence against a mechanism: one session, played with the truth and with a lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from truthpath.agents.fixed import Fixed
from truthpath.agents.world import World
from truthpath.deviations.repeats import check_repeats
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.tolerance import FLOAT_ERROR, ROUNDING
from truthpath.experiments.results.output import plain
from truthpath.mechanism.errors import sessions_numbered
from truthpath.mechanism.market import Report
from truthpath.mechanism.outcome import Outcomes
from truthpath.scenarios.export import freeze

MOST_AGENTS = 2000  # with more, making the agents would take far longer than the auction


@dataclass(frozen=True)
class Liar:
    """One relay of a witness: its true type, its report, and what each earned."""

    relay: str
    truth: Report
    report: Report
    truthful_profit: float
    profit: float

    @property
    def gain(self) -> float:
        """Its profit less its truthful profit."""
        noise = FLOAT_ERROR * self.truth.cost
        same = math.isclose(self.profit, self.truthful_profit, rel_tol=ROUNDING, abs_tol=noise)
        return 0.0 if same else self.profit - self.truthful_profit


@dataclass(frozen=True)
class Replay:
    """How to replay a witness that has a past: the `run` of so many `sessions` with this `seed`,
    or the `auction` of the last of them."""

    command: Literal["run", "auction"]
    seed: int
    sessions: int

    @property
    def flags(self) -> list[str]:
        count = "--sessions" if self.command == "run" else "--session"
        return [count, str(self.sessions), "--seed", str(self.seed)]

    @property
    def advice(self) -> str:
        return f"Replay it by {self.command}, with {' '.join(self.flags)}."


def replay_words(file: str, replay: Replay | None) -> list[str]:
    """The command that replays a witness's file, less the mechanism."""
    return [replay.command, file, *replay.flags] if replay else ["auction", file]


@dataclass(frozen=True)
class Witness:
    """A session in which a lie paid, or for `ir`, in which the truth made a loss.

    The profits are the liars' together. `scenario` replays it when passed to `auction`. `steered`
    says how the true types were chosen, and is empty if they were simply drawn. `actor` is the
    owner of the liars, or the relay behind false names, whose `arrangement` is given in words.

    A witness that needs earlier sessions has a `replay`. For a lie over time, the profits and
    prices are means over that run, and `session` is that of the first false report. So too under a
    random mechanism, where the run repeats one session under many coins.
    """

    session: int
    liars: tuple[Liar, ...]
    truthful_price: float | None
    price: float | None
    scenario: dict[str, Any] = field(repr=False)
    steered: str = ""
    actor: str = ""
    arrangement: str = ""
    replay: Replay | None = None

    @property
    def truthful_profit(self) -> float:
        """What the liars earn by telling the truth."""
        return sum(liar.truthful_profit for liar in self.liars)

    @property
    def profit(self) -> float:
        """What the liars earn by their reports."""
        return sum(liar.profit for liar in self.liars)

    def to_dict(self) -> dict[str, Any]:
        first, *others = every = [plain(liar) for liar in self.liars]
        if others or self.actor:
            first = {key: [liar[key] for liar in every] for key in ("relay", "truth", "report")}
            first |= {
                "liars": every,
                "both_gain": self.both_gain,
                "side_payment": self.side_payment,
            }
        own: tuple[str, ...] = ("truthful_profit", "profit", "truthful_price", "price", "session")
        own += ("actor", "arrangement") if self.actor else ()
        own += ("replay",) if self.replay else ()
        steering = {"steered": bool(self.steered), "steering": self.steered}
        ends = {key: self.scenario[key] for key in ("source", "destination")}
        return {**first, **{key: getattr(self, key) for key in own}, **steering, **ends}

    @property
    def both_gain(self) -> bool:
        """Whether each liar gains by itself."""
        return all(liar.gain > 0 for liar in self.liars)

    @property
    def side_payment(self) -> float:
        """What one partner must pay the other, for neither to lose by the lie."""
        return sum(max(-liar.gain, 0.0) for liar in self.liars)


def confirm(found: Deviation, with_agents: bool = True) -> Witness:
    """Measure a deviation again on the whole market, with none of a search's short cuts.

    That is in the Mesa model, unless `with_agents` is off or it would need too many.
    """
    before, after = found.before, found.after
    honest, lying = (_play_again(each, with_agents) for each in (before, after))
    network = after.market.network
    truth, told, true = after.truth.reports(network), after.reports, after.truth
    false = np.flatnonzero((told.cost != true.cost) | (told.capacity != true.capacity))
    reported = {network.relays[relay]: after.report_of(0, relay) for relay in false.tolist()}

    def profit(outcomes: Outcomes, name: str) -> float:
        return float(outcomes.profit[0, outcomes.awards.network.index[name]])

    if found.changed:  # the first false name is credited with what the real relay earned
        earned = [profit(honest, found.actor)] + [0.0] * (len(found.lies) - 1)
    else:
        earned = [profit(honest, name) for name in found.lies]
    liars = tuple(
        Liar(name, truth[name], report, truthful_profit, profit(lying, name))
        for (name, report), truthful_profit in zip(found.lies.items(), earned, strict=True)
    )
    description = f"Under {after.mechanism.name}, {earnings(liars, found.actor)}."
    return Witness(
        session=found.sample.first + 1,
        liars=liars,
        truthful_price=_price(honest),
        price=_price(lying),
        scenario=freeze(after.market, after.settlement, truth, reported, description),
        steered=found.sample.origin,
        actor=found.actor,
        arrangement=found.arrangement,
    )


def earnings(liars: tuple[Liar, ...], actor: str) -> str:
    def earns(name: str, own: Sequence[Liar]) -> str:
        profit = sum(liar.profit for liar in own)
        truthful = sum(liar.truthful_profit for liar in own)
        return f"{name} earns {profit:g}, against {truthful:g} with the truth"

    return earns(actor, liars) if actor else "; ".join(earns(each.relay, [each]) for each in liars)


def _price(session: Outcomes) -> float | None:
    return float(session.price[0]) if session.routed[0] else None


def _play_again(sample: Sample, with_agents: bool) -> Outcomes:
    is_small = len(sample.market.network.relays) <= MOST_AGENTS
    again = _step(sample) if with_agents and is_small else sample.play()
    first = sample.played.awards
    check_repeats(sample.mechanism, first.share, again.awards.share)
    check_repeats(sample.mechanism, first.payment, again.awards.payment)
    return again


def _step(sample: Sample) -> Outcomes:
    """Step a model once, in which each relay's strategy is its report."""
    from truthpath.agents.model import RelayModel  # Mesa takes a second to import

    truth = sample.truth
    reports = sample.reports.reports(sample.market.network).values()
    strategies = [Fixed(*report) for report in reports]
    types = truth.cost[0].tolist(), truth.capacity[0].tolist(), truth.capacity[0]
    coin = sample.coin + sample.first
    world = World(sample.market, *types, strategies, sample.settlement, given_coin=coin)
    with sessions_numbered(lambda _: sample.first):
        return RelayModel(world, sample.mechanism, collect=False).advance(1)
