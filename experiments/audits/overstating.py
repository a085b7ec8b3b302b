"""The paper's Theorem 4 under a microscope: its proof's cases, and who else an overstater harms."""

from dataclasses import astuple, dataclass

import numpy as np

from truthpath.deviations.contenders import contenders
from truthpath.deviations.runner import LieLog, Recorder
from truthpath.deviations.sample import Sample
from truthpath.deviations.tolerance import GAIN
from truthpath.mechanism.arrays import Bools
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.kernels.state import SLACK
from truthpath.mechanism.session import batch_size
from truthpath.mechanism.settlement import SETTLEMENTS, Settlement, settle

FACTORS = (1.25, 2)  # of the true capacity; the third claim is the whole demand
MOST_RELAYS = DAMAGE_SAMPLE = 200

# The proof is about the paper's multi-path LPP: its greedy, and the optimum that it aims at.
PROOF_COVERS = ("mlpp-greedy", "mlpp-exact")
CASES = {
    "1": ("off the route, and stays off", "gains nothing"),
    "2": ("off the route, and gets on", "cannot happen"),
    "3": ("on the route, and falls off", "loses its profit"),
    "4a": ("on the route with room to spare", "keeps its share and payment"),
    "4b": ("on the route and full", "drops traffic"),
}


@dataclass(frozen=True)
class CaseCounts:
    """How many overstatements fell in a case, went against the proof, and paid, by settlement.

    `against_proof` is evidence on the proof only for the mechanisms in `PROOF_COVERS`.
    """

    count: int
    against_proof: int
    paid: dict[Settlement, int]


@dataclass(frozen=True)
class Damage:
    """Means over overstatements that dropped traffic. The losses are the honest relays' in sum."""

    sampled: int
    traffic_lost: float
    honest_loss: dict[Settlement, float]


@dataclass(frozen=True)
class Overstating:
    """`tempted` is the session and relay with most to gain if drops went unpunished."""

    cases: dict[str, CaseCounts]
    damage: Damage | None
    tempted: tuple[int, int] | None


def overstating(sample: Sample) -> tuple[Overstating, LieLog]:
    """Let each relay whose capacity is below the demand claim more, in each judged session."""
    truth, demand, relays = sample.truth, sample.market.demand, sample.relays
    if len(relays) > MOST_RELAYS:
        relays = contenders(sample.session(0))[:MOST_RELAYS]
    row, relay = np.repeat(sample.judged, len(relays)), np.tile(relays, len(sample.judged))
    capacity = truth.capacity[row, relay]
    claims = np.column_stack([np.outer(capacity, FACTORS), np.full(len(row), demand)])
    case, column = np.nonzero((claims > capacity[:, None]) & (capacity < demand)[:, None])
    honest = sample.truths(row, relay)[case]
    lies = Lies(honest.row, honest.relay, honest.cost, claims[case, column])
    if len(lies) == 0:
        return Overstating({}, None, None), LieLog()
    recorder = Recorder(sample.runner)
    before, after = recorder.run(honest), recorder.run(lies)

    profit = before.profit(honest.cost, "none")
    min_gain = sample.gain_tolerance(lies.row, honest.cost, profit)
    gain = {rule: after.profit(honest.cost, rule) - profit for rule in SETTLEMENTS}
    was_on, is_on = before.share > SLACK, after.share > SLACK
    full = before.share >= honest.capacity / demand - SLACK
    dropped = after.forwarded < after.arrived
    changed = (np.abs(after.share - before.share) > GAIN) | (np.abs(gain["none"]) > min_gain)
    found: dict[str, tuple[Bools, Bools]] = {
        "1": (~was_on & ~is_on, gain["paper"] > min_gain),
        "2": (~was_on & is_on, is_on),
        "3": (was_on & ~is_on, gain["paper"] > min_gain),
        "4a": (was_on & is_on & ~full, changed),
        "4b": (was_on & is_on & full, ~dropped),
    }
    cases = {
        name: CaseCounts(
            int(inside.sum()),
            int((inside & against).sum()),
            {rule: int((inside & (gain[rule] > min_gain)).sum()) for rule in SETTLEMENTS},
        )
        for name, (inside, against) in found.items()
    }
    top = int(np.argmax(np.nan_to_num(gain["none"], posinf=0)))
    tempted = int(lies.row[top]), int(lies.relay[top])
    damage = _damage(sample, lies[dropped]) if dropped.any() else None
    return Overstating(cases, damage, tempted), recorder.log


def _damage(sample: Sample, lies: Lies) -> Damage:
    most = min(DAMAGE_SAMPLE, batch_size(sample.market), len(lies))
    lies = lies[np.linspace(0, len(lies) - 1, most).astype(int)]
    truth, reported = sample.truth[lies.row], lies.told_in(sample.reports)
    outcomes, losses = sample.play_in(lies.row, reported), {}
    awards, (arrived, forwarded, _) = outcomes.awards, astuple(outcomes.delivery)
    for rule in SETTLEMENTS:
        paid = settle(rule, awards.payment, awards.share, arrived, forwarded)
        loss = np.maximum(truth.cost * forwarded - paid, 0)
        loss[np.arange(len(lies)), lies.relay] = 0
        losses[rule] = float(loss.sum(axis=1).mean())
    return Damage(len(lies), float(1 - outcomes.delivery.delivered.mean()), losses)
