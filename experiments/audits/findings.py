"""What an audit finds."""

from dataclasses import dataclass
from typing import Any, Literal

from truthpath.experiments.results.estimates import highest_share
from truthpath.experiments.witnesses.witness import Witness
from truthpath.mechanism.market import Report

Verdict = Literal["violated", "none found", "inconclusive"]
StopReason = Literal["fail-fast", "timeout", "interrupt"]

MOST_NAMED = 1000  # of the relays that were never reached


@dataclass(frozen=True)
class Interim:
    """The expected gain of a relay that knows its own type and only the others' priors.

    For `ir`, the gain is the expected loss from taking part. There is no `relay` if no lie gained
    on the first sample.
    """

    verdict: Verdict
    gain: float = 0.0
    gain_low: float | None = None
    gain_high: float | None = None
    relay: str | None = None
    truth: Report | None = None
    report: Report | None = None


@dataclass(frozen=True)
class OverTime:
    """The search for a lie over time, in runs of so many `sessions`.

    Some `liars` raced so many `policies`. The best was this `relay` with this `strategy`, and its
    `gain` is a mean for each session of so many fresh `runs`, with a 95% interval. `undecided` says
    why there is no verdict, if there is none.
    """

    sessions: int
    policies: int = 0
    liars: int = 0
    runs: int = 0
    relay: str | None = None
    strategy: str | None = None
    gain: float = 0.0
    gain_low: float | None = None
    gain_high: float | None = None
    undecided: str = ""


@dataclass(frozen=True)
class OverCoins:
    """How one property of a random mechanism fared.

    If it was not broken `under_some_coin`, nothing more is measured. If it was, the best lie's
    mean `gain` was measured under so many fresh `coins`, with a 99.99% interval. It is `undecided`
    if that gain looked real, and yet its interval held 0.
    """

    under_some_coin: bool = False
    coins: int = 0
    gain: float = 0.0
    gain_low: float | None = None
    gain_high: float | None = None
    undecided: bool = False


@dataclass(frozen=True)
class Stopped:
    """Why an audit ended early, and how many `sessions` it had searched of those `planned`."""

    reason: StopReason
    sessions: int
    planned: int


@dataclass(frozen=True)
class Finding:
    """One property of one mechanism. All but `interim` is ex post: the worst session counts.

    `max_gain` is `math.inf` if it has no limit, and for `ir` it is the worst loss. `frequency` is
    the share of the `judged` sessions with a violation, as they were drawn, so it can be 0 beside
    a steered witness. Unbounded sessions are not judged, and `in_use` counts the judged ones in
    which some relay carried traffic. `cause` says in a sentence why the witness's lie pays.
    `violated_pairs` counts the pairs of ends between which it was violated.

    Of the `relays_allowed` to lie, `relays_reached` won traffic under some report, in
    `sessions_reached` sessions, and `never_reached` names up to 1,000 of the rest. Of those
    sessions, `sessions_tested` were drawn and used a relay with no lie. They were between
    `pairs_tested` pairs of ends, which is None unless several were drawn. `refused` counts the
    huge claims of capacity on which the mechanism failed, and which were not judged.

    For `dynamic_ic`, `max_gain` is a mean for each session and `over_time` has its measurement.
    There `judged`, `in_use` and `frequency` count the measured runs, and not sessions.

    A random mechanism has `over_coins`. Its verdict and `max_gain` are of the mean over coins, but
    `frequency` counts each session under the one coin that it had. `stopped` is set if the audit
    ended early, and all the counts are then of what it had finished.
    """

    max_gain: float
    frequency: float
    judged: int
    in_use: int
    witness: Witness | None
    interim: Interim | None = None
    cause: str | None = None
    violated_pairs: int = 0
    relays_allowed: int = 0
    relays_reached: int = 0
    never_reached: tuple[str, ...] = ()
    sessions_reached: int = 0
    sessions_tested: int = 0
    pairs_tested: int | None = None
    refused: int = 0
    over_time: OverTime | None = None
    over_coins: OverCoins | None = None
    stopped: Stopped | None = None

    @property
    def frequency_high(self) -> float:
        """The 95% upper bound on how often this search finds a lie in a tested session or pair.

        It is no bound on how often a lie pays.
        """
        by_session = highest_share(round(self.frequency * self.judged), self.sessions_tested)
        if self.pairs_tested is None:
            return by_session
        return max(by_session, highest_share(self.violated_pairs, self.pairs_tested))

    @property
    def violated(self) -> bool:
        """Whether it was violated in some session."""
        return self.max_gain > 0

    @property
    def verdict(self) -> Verdict:
        """One of "violated", "none found", or "inconclusive" if the search could not tell."""
        if self.violated:
            return "violated"
        if self.over_coins and self.over_coins.undecided:
            return "inconclusive"
        if self.over_time:
            return "inconclusive" if self.over_time.undecided else "none found"
        return "none found" if self.in_use and self.relays_reached else "inconclusive"

    def to_dict(self) -> dict[str, Any]:
        derived = ("violated", "verdict", "frequency_high")
        stored = {key: getattr(self, key) for key in derived} | vars(self)
        optional = ("over_time", "over_coins", "stopped")
        return {key: value for key, value in stored.items() if value or key not in optional}
