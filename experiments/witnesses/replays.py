"""Evidence that takes a whole run, played with the truth and with the lie."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from truthpath.agents.fixed import Fixed
from truthpath.agents.world import World
from truthpath.deviations.over_coins import PairedCoins
from truthpath.deviations.repeats import not_repeatable
from truthpath.deviations.sample import Deviation
from truthpath.deviations.tolerance import GAIN
from truthpath.experiments.paired import judged_profits
from truthpath.experiments.results.estimates import RunningMean
from truthpath.experiments.witnesses.witness import Liar, Replay, Witness, confirm, earnings
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.outcome import Outcomes
from truthpath.mechanism.priors import span
from truthpath.scenarios.export import freeze_run


@dataclass(frozen=True)
class RunTrace:
    """The liar's sessions, to be drawn. Each has a row for the lie and then one for the truth.

    `cap` is the top of its learned prior, and is None where priors are not learned. `lies` lists
    the sessions, counted from 1, in which its report was false.
    """

    profit: Floats
    payment: Floats
    cap: Floats | None
    lies: list[int]


def confirm_run(
    world: World, mechanism: Mechanism, relay: str, sessions: int, gain: float
) -> tuple[Witness, RunTrace]:
    """Play again a run in which the relay's strategy had this mean `gain`, and keep the record."""
    column = world.market.network.index[relay]
    lying, lying_caps = _play(world, mechanism, relay, sessions)
    truthful, truthful_caps = _play(world.playing({}), mechanism, relay, sessions)
    profits = np.array(judged_profits(truthful, [column], lying.profit[:, column]))
    profit, truthful_profit = profits.mean(axis=1).tolist()
    if not math.isclose(profit - truthful_profit, gain, rel_tol=GAIN):
        raise not_repeatable(mechanism)

    truth, told = lying.truth, lying.reports
    differs = (told.cost != truth.cost) | (told.capacity != truth.capacity)
    false = np.flatnonzero(differs[:, column])
    first = int(false[0])
    true_type, report = (each.reports(world.market.network, first)[relay] for each in (truth, told))
    replay = Replay("run", world.seed, sessions)
    description = (
        f"Under {mechanism.name}, {relay} earns {profit:g} a session, against "
        f"{truthful_profit:g} with the truth. {replay.advice}"
    )
    witness = Witness(
        session=first + 1,
        liars=(Liar(relay, true_type, report, truthful_profit, profit),),
        truthful_price=_mean(truthful.price),
        price=_mean(lying.price),
        scenario=freeze_run(world, description),
        replay=replay,
    )
    payments = np.array([lying.payment[:, column], truthful.payment[:, column]])
    caps = np.array([lying_caps, truthful_caps]) if world.prior_window else None
    return witness, RunTrace(profits, payments, caps, (false + 1).tolist())


def confirm_on_average(found: Deviation, paired: PairedCoins, replay: Replay) -> Witness:
    """The witness against a random mechanism, with its means over the coins of that `replay`."""
    witness = confirm(found)
    honest, lying = (each.profit.mean(axis=0).tolist() for each in (paired.truthful, paired.lying))
    honest += [0.0] * (len(lying) - len(honest))  # for all false names but the first
    liars = tuple(
        replace(liar, truthful_profit=truthful, profit=profit)
        for liar, truthful, profit in zip(witness.liars, honest, lying, strict=True)
    )
    mean_earnings = f"on average, {earnings(liars, found.actor)}"
    description = f"Under {found.sample.mechanism.name}, {mean_earnings}. {replay.advice}"
    scenario: dict[str, Any] = witness.scenario | {"description": description}
    for liar in liars:  # `run` shows the profit only of relays that have a strategy
        scenario["relays"][liar.relay].setdefault("strategy", str(Fixed(liar.report.cost)))
    prices = _mean(paired.truthful.price), _mean(paired.lying.price)
    return replace(
        witness,
        liars=liars,
        truthful_price=prices[0],
        price=prices[1],
        scenario=scenario,
        replay=replay,
    )


def _play(
    world: World, mechanism: Mechanism, relay: str, sessions: int
) -> tuple[Outcomes, list[float]]:
    """A run's sessions, and the top of the relay's prior in each."""
    from truthpath.agents.model import RelayModel  # Mesa takes a second to import

    model = RelayModel(world, mechanism, collect=False)
    played, tops = [], []
    for _ in range(sessions):
        played.append(model.advance(1))
        tops.append(span(model.market.priors[relay])[1])
    return Outcomes.join(played), tops


def _mean(prices: Floats) -> float | None:
    price = RunningMean().add(prices)
    return price.mean if price.count else None
