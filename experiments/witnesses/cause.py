"""Why a lie pays.

By Myerson's lemma, a mechanism is truthful about cost exactly when a relay's share never rises with
its report and its payment is equation 21's, give or take a constant. So one of the two has failed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from truthpath.deviations import grids
from truthpath.deviations.deep import COST_HALVINGS, COST_STEPS
from truthpath.deviations.lines import Axis, trace_awards
from truthpath.deviations.runner import LiarOutcomes
from truthpath.deviations.sample import Deviation, Sample
from truthpath.deviations.tolerance import GAIN
from truthpath.experiments.results.text import number, percent
from truthpath.experiments.witnesses.rounding import rounding_hint
from truthpath.experiments.witnesses.stories import amount
from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Report
from truthpath.mechanism.priors import span

CLOSER_STEPS = 1024  # across the prior, in looking for a narrow band in which the share rises
NO_PAYMENT = "No payment can make such routing truthful."


@dataclass(frozen=True)
class AwardLine:
    """One relay's award as one half of its report, the `axis`, varies.

    Along costs, `equation_21` is the payment that the paper's rule gives for these shares.
    """

    axis: Axis
    report: Floats
    share: Floats
    forwarded: Floats
    payment: Floats
    equation_21: Floats | None = None


class Cause(NamedTuple):
    sentence: str
    line: AwardLine | None = None


def cause(found: Deviation) -> Cause:
    """Explain why a deviation pays, with the line of awards that shows it if one relay lies."""
    sentence, line = _cause(found)
    return Cause(sentence + rounding_hint(found), line)


def _cause(found: Deviation) -> Cause:
    if found.changed:
        return _false_names(found)
    if len(found.lies) > 1:
        return _together(found)
    ((name, lie),) = found.lies.items()
    sample = found.sample
    relay = sample.market.network.relay_index(name)
    truth = sample.type_of(0, relay)
    reports = np.array([truth, truth._replace(cost=lie.cost), lie]).T
    tried = sample.runner.run(Lies.of(0, relay, *reports))
    honest, by_cost, by_both = tried.profit(truth.cost, sample.settlement)
    min_gain = float(sample.gain_tolerance(0, np.array(truth.cost), honest))
    if tried.settled(sample.settlement)[0] < tried.payment[0] - min_gain:
        return Cause(
            f"With the truth, {name} forwards only {percent(tried.forwarded[0])} of the demand "
            f"where {percent(tried.share[0])} was planned, and the settlement holds back its pay.",
            _line(sample, relay, "capacity", lie),
        )
    if honest < -min_gain and tried.share[2] == 0 == tried.payment[2]:
        lie = truth  # it only stays out, so the cause is that of its loss
    elif by_both > by_cost + min_gain and not by_cost > honest + min_gain:
        return Cause(_capacity(truth, lie, tried), _line(sample, relay, "capacity", lie))
    false_cost = lie._replace(capacity=truth.capacity)
    line = _line(sample, relay, "cost", false_cost)
    if not len(_rises(line)):
        # The payment gets the blame only once a closer look has found no rise either.
        closer = _line(sample, relay, "cost", false_cost, CLOSER_STEPS)
        line = closer if len(_rises(closer)) else line
    return Cause(_myerson(line, truth.cost, lie.cost, min_gain), line)


def _rises(line: AwardLine) -> Ints:
    """Find the points of a line after which the share rises."""
    return np.flatnonzero(np.diff(line.share) > GAIN)


def _myerson(line: AwardLine, truth: float, lie: float, min_gain: float) -> str:
    """Say which of the two conditions of Myerson's lemma fails on a line of costs."""
    assert line.equation_21 is not None
    at = np.searchsorted(line.report, [truth, lie])
    paid, due, share = line.payment[at], line.equation_21[at], line.share[at]
    rises = _rises(line)
    on_the_way = rises[(at.min() <= rises) & (rises < at.max())]
    # Equation 21's payments reward a lie only if the share rises on the way to it.
    if len(on_the_way) and np.diff(due - truth * share)[0] > min_gain / 2:
        return f"{_greatest_rise(line, on_the_way)}. {NO_PAYMENT}"
    if paid[1] == np.inf:
        return "The payment for the lie has no limit: no route can then avoid the relay."
    if len(rises):
        where = "" if len(on_the_way) else ", though not between the truth and the lie"
        return f"{_greatest_rise(line, rises)}{where}. {NO_PAYMENT}"
    off = paid - due
    if lie == truth and abs(off[0]) <= min_gain:
        return "The true cost lies above the top of the prior, where the payment stops."
    end = 1 if abs(off[1]) > abs(off[0]) else 0
    return (
        f"The payment differs from equation 21's by {number(abs(off[end]))}: "
        f"{('the truth', 'the lie')[end]} is paid {number(paid[end])}, and would have to be paid "
        f"{number(due[end])} for no lie to win."
    )


def _greatest_rise(line: AwardLine, rises: Ints) -> str:
    step = int(rises[np.diff(line.share)[rises].argmax()])
    low, high = map(percent, line.share[step : step + 2])
    cost = number(line.report[step + 1])
    return f"The share rises with the report, from {low} to {high} at a cost of {cost}"


def _capacity(truth: Report, lie: Report, tried: LiarOutcomes) -> str:
    """Explain a false capacity, from outcomes of the truth, the false cost and the lie."""
    claim = f"a capacity of {amount(lie.capacity)}"
    if lie.capacity == np.inf:
        claim = "an unlimited capacity"
    (_, before, after), forwarded = tried.share, tried.forwarded[2]
    if forwarded < after - GAIN:
        return (
            f"Dropped traffic is paid for: {claim} wins {percent(after)} of the demand, and only "
            f"{percent(forwarded)} is forwarded."
        )
    if abs(after - before) > GAIN:
        change = f"the share from {percent(before)} to {percent(after)}"
    else:
        change = f"the payment from {amount(tried.payment[1])} to {amount(tried.payment[2])}"
    way = "less" if lie.capacity < truth.capacity else "more"
    return f"Claiming {way} room pays, though nothing is dropped: {claim} moves {change}."


def _together(found: Deviation) -> Cause:
    """Compare what each liar earns beside its partners' lies with what it earns by its own."""
    before, after = found.before, found.after.played
    index = before.market.network.index
    alone = {
        n: before.telling({n: lie}).played.profit[0, index[n]] for n, lie in found.lies.items()
    }
    helped = {n: after.profit[0, index[n]] - each for n, each in alone.items() if each < np.inf}
    name = max(helped, key=helped.__getitem__, default=None)
    if name is None or helped[name] <= before.gain_tolerance(0, np.array(0.0), alone[name]):
        name = max(alone, key=lambda n: alone[n] - before.played.profit[0, index[n]])
        return Cause(_cause(Deviation(before, {name: found.lies[name]}, found.gain)).sentence)
    if helped[name] == np.inf:
        return Cause(f"That leaves no route that avoids {name}.")
    return Cause(
        f"One relay's report sets another's award: with the same report of its own, {name} earns "
        f"{amount(after.profit[0, index[name]])} instead of {amount(alone[name])}."
    )


def _false_names(found: Deviation) -> Cause:
    """Compare the payments to the false names with the one to the real relay."""
    before, after = found.before, found.after
    one = before.played.payment[0, before.market.network.index[found.actor]]
    paid = after.played.payment[0, [after.market.network.index[name] for name in found.lies]]
    each = " + ".join(map(amount, paid))
    return Cause(f"Each name is paid as a relay of its own: {each}, where one got {amount(one)}.")


def _line(
    sample: Sample, relay: int, axis: Axis, lie: Report, steps: int = COST_STEPS
) -> AwardLine:
    """Trace the line through the lie, with points on both sides of each jump."""
    market, truth = sample.market, sample.truths(np.array([0]), np.array([relay]))
    if axis == "cost":
        highest = sample.prohibitive_cost(truth)
        grid = grids.cost_grid(market, truth.relay, truth.cost, highest, steps)
    else:
        grid = grids.capacity_grid(market, truth.capacity)
    marks = np.append(getattr(truth, axis), getattr(lie, axis))
    grid = np.append(grid, marks[marks < np.inf])[None]
    through, rule = Lies.of(0, relay, *lie), sample.settlement
    points, log = trace_awards(sample.runner, through, axis, grid, 2 * COST_HALVINGS, rule)
    report, outcomes = getattr(log.lies, axis)[points.order], log.outcomes[points.order]
    if axis == "capacity":
        return AwardLine(axis, report, outcomes.share, outcomes.forwarded, outcomes.settled(rule))
    top = span(market.priors[market.network.relays[relay]])[1]
    due = _myerson_payments(report, outcomes.share, top, market.tick)
    return AwardLine(axis, report, outcomes.share, outcomes.forwarded, outcomes.payment, due)


def _myerson_payments(cost: Floats, share: Floats, top: float, tick: float | None) -> Floats:
    """Integrate the shares at some rising costs. One that never ends is paid for up to `top`."""
    between = share[1:] if tick else (share[1:] + share[:-1]) / 2
    area = np.append(0, np.cumsum(np.diff(cost) * between))
    whole = np.interp(top, cost, area) if share[-1] else area[-1]
    return np.where(share > 0, cost * share + whole - area, 0)
