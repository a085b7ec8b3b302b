"""What a first mechanism gets wrong, and what its author is then told."""

import pytest

from truthpath.deviations.runner import LieRunner
from truthpath.experiments import auction, load_plugin
from truthpath.mechanism import Award, InputError, Route, RoutingRule
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import Market, Profiles, Report
from truthpath.mechanism.network import Network
from truthpath.mechanism.priors import as_prior
from truthpath.mechanism.rivals import BatchedHopPenalty

NETWORK = Network(["s", "A", "B", "d"], [(0, 1), (0, 2), (1, 3), (2, 3)], "s", "d")
MARKET = Market(NETWORK, dict.fromkeys("AB", as_prior("uniform(0, 10)")))


class Cheapest(RoutingRule):
    def route(self, market, reports):
        return [Route(("s", min("AB", key=lambda name: reports[name].cost), "d"))]


class PaysBids:
    def award(self, market, reports):
        award = super().award(market, reports)
        return Award(award.routes, {name: reports[name].cost for name in award.payments})


class MixedIn(PaysBids, Cheapest):
    pass


class MixedIntoRival(PaysBids, BatchedHopPenalty):
    pass


class Overridden(BatchedHopPenalty):
    def award(self, market, reports):
        return Award(super().award(market, reports).routes, {"A": reports["A"].cost})


@pytest.mark.parametrize("kind", [MixedIn, MixedIntoRival, Overridden])
def test_lies_are_run_on_a_new_award_and_not_on_its_parent(kind):
    truth = Profiles.of(NETWORK, {"A": Report(1), "B": Report(5)})
    assert LieRunner(kind(), MARKET, truth).run(Lies.of(0, 0, 3, 1)).payment.tolist() == [3]


def test_a_rule_that_expects_every_report_is_told_why_one_is_missing():
    with pytest.raises(InputError, match=r"'B' \(.*mistakes.py, line \d+\).*prior's top"):
        Cheapest().award(MARKET, {"A": Report(1), "B": Report(11)})


def test_a_failure_in_a_rule_names_its_author_s_line():
    class Typo(RoutingRule):
        def route(self, market, reports):
            return reports["nobody"]

    with pytest.raises(InputError, match=r"'nobody' \(.*mistakes.py, line \d+\)$"):
        auction("two-relays", Typo())


@pytest.mark.parametrize(
    ("award", "cure"),
    [(Award(None), "a list of Route"), (Award([Route(("s", "A", "d"))], [2.0]), "a dict by relay")],
)
def test_an_award_of_the_wrong_shape_is_told_the_right_one(award, cure):
    with pytest.raises(InputError, match=cure):
        award.check(NETWORK)


def test_a_plugin_that_needs_arguments_is_told_how_to_give_them(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "from truthpath.mechanism import Mechanism\n"
        "class Bonus(Mechanism):\n"
        "    def __init__(self, size): pass\n"
        "    def award(self, market, reports): pass\n"
    )
    with pytest.raises(InputError, match=r"'size'.*mine = Bonus\(\.\.\.\)"):
        load_plugin(file)
