"""A user's mechanism is checked, and a fault names it and the session."""

import math

import pytest

from truthpath.experiments import auction, run
from truthpath.mechanism import Award, InputError, Mechanism, Route

THROUGH_A = [Route(["s", "A", "d"])]


class Scripted(Mechanism):
    """Gives a sound award until the chosen session."""

    def __init__(self, last, session=1):
        self.last, self.left = last, session

    def award(self, market, reports):
        self.left -= 1
        return Award(THROUGH_A, {"A": 3}) if self.left else self.last()


@pytest.mark.parametrize(
    ("award", "words"),
    [
        (None, "NoneType, not an Award"),
        (Award([Route(["s", "A"])]), "does not run from 's' to 'd'"),
        (Award([Route(["s", "d"])]), "'s' to 'd', which is no link"),
        (Award([Route(["s", "Z", "d"])]), "'s' to 'Z', which is no link"),
        (Award([Route(["s", "A", "s", "B", "d"])]), "visits a node twice"),
        (Award([Route(["s", "A", "d"], 0.5)]), "add up to 0.5"),
        (Award([Route(["s", "A", "d"], 2), Route(["s", "B", "d"], -1)]), "share of -1"),
        (Award([["s", "A", "d"]]), r"list of Route\(path, share\)"),
        (Award(["s", "A", "d"]), r"list of Route\(path, share\)"),
        (Award(Route(["s", "A", "d"])), r"list of Route\(path, share\)"),
        (Award(THROUGH_A, {"Z": 1}), "unknown relay 'Z'"),
        (Award(THROUGH_A, {"s": 1}), "'s' is an end"),
        (Award(THROUGH_A, {"A": math.nan}), "'A' is paid nan"),
        (Award([], {"A": 1}), "though there is no route"),
    ],
)
def test_an_award_that_cannot_be_carried_out_is_refused(award, words):
    with pytest.raises(InputError, match=f"mechanism 'scripted' failed in session 3: .*{words}"):
        run("two-relays", Scripted(lambda: award, session=3), sessions=5)


def test_a_crash_in_a_later_batch_names_the_session_and_the_line():
    words = r"session 1500: ZeroDivisionError.*test_own_mechanisms.py, line \d+"
    with pytest.raises(InputError, match=words):
        run("two-relays", Scripted(lambda: 1 / 0, session=1500), sessions=2000)


def test_a_relay_off_the_route_may_be_paid_or_charged():
    outcome = auction("two-relays", Scripted(lambda: Award(THROUGH_A, {"A": 3, "B": -1})))
    assert (outcome["scripted"].price, outcome["scripted"].relays["B"].profit) == (2, -1)
