"""Playing policies in the Mesa model, each beside the truthful run on the same draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from truthpath.agents.world import World
from truthpath.experiments.audits.over_time.policies import Policy
from truthpath.experiments.paired import judged_profits
from truthpath.mechanism.arrays import Floats
from truthpath.mechanism.builtin import Builtin
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.outcome import Outcomes


@dataclass(frozen=True)
class RunResult:
    """One policy's run. `gain` is its mean for each session, over the liar's truthful run.

    `noise` is roughly its standard error. The run was `in_use` if a judged session used a relay,
    and the liar was `reached` if it carried traffic on either side.
    """

    seed: int
    gain: float
    noise: float
    truthful_profit: float
    in_use: bool
    reached: bool


@dataclass(frozen=True)
class PairedRuns:
    """Runs of so many `sessions` in one world. Each seed draws the costs afresh."""

    world: World
    mechanism: Mechanism
    sessions: int

    def world_of(self, seed: int, policy: Policy | None = None) -> World:
        """The world that `truthpath run --seed` plays, so that a witness can replay the run."""
        playing = self.world.playing({policy.relay: policy.strategy} if policy else {})
        return replace(playing, seed=seed, run=0)

    def play(self, policies: Sequence[Policy], seed: int) -> list[RunResult]:
        """Give each policy a model of its own. All step together, and so share learned priors."""
        from truthpath.agents.model import RelayModel  # Mesa takes a second to import

        worlds = [self.world_of(seed, policy) for policy in (None, *policies)]
        if isinstance(self.mechanism, Builtin) and self.mechanism.weights == "cost":
            # It never reads a prior, and learning them is most of a session's work.
            worlds = [replace(each, prior_window=0) for each in worlds]
        truthful, *models = (RelayModel(each, self.mechanism, collect=False) for each in worlds)
        liars = [model.relays[each.relay] for model, each in zip(models, policies, strict=True)]
        honest, results = [], []
        for _ in range(self.sessions):
            honest.append(truthful.advance(1))
            for model in models:
                model.step()
            results.append([(liar.profit, liar.share) for liar in liars])
        truth = Outcomes.join(honest)
        by_policy = np.array(results).transpose(1, 2, 0)
        return [
            _result(seed, policy, truth, *own)
            for policy, own in zip(policies, by_policy, strict=True)
        ]


def _result(seed: int, policy: Policy, truth: Outcomes, profit: Floats, share: Floats) -> RunResult:
    relay, judged = truth.awards.network.index[policy.relay], ~truth.unbounded
    lying, honest = judged_profits(truth, [relay], profit)
    gains = lying - honest
    return RunResult(
        seed,
        gain=float(gains.mean()),
        noise=float(np.sqrt(gains.var() / len(gains))) if np.isfinite(gains).all() else 0.0,
        truthful_profit=float(honest.mean()),
        in_use=bool(truth.awards.share[judged].any()),
        reached=bool((share + truth.awards.share[:, relay])[judged].any()),
    )
