"""A proof holds in whatever order Python gives a set."""

import math
import os
import runpy
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass, field, replace

import networkx as nx
import pytest

from tests.experiments.proofs.evasive import tipped
from tests.experiments.proofs.markets import PAIR, Vickrey, layered
from truthpath.experiments import prove
from truthpath.experiments.proofs import hash_seeds, orders
from truthpath.experiments.proofs.sets import set_loops
from truthpath.experiments.proofs.trace import Stuck

pytest.importorskip("z3")

PROVED = ["proved"] * 3
NAMES = ["A0", "A1"]
KEPT = {"day", "night"}
GROUPS = {"tariffs": {"day", "night"}}
FOUR = {"w", "x", "y", "z"}
FIVE = {"v", "w", "x", "y", "z"}


def proofs(scenario, mechanism):
    return next(iter(prove(scenario, mechanism, timeout=600).values()))


def verdicts(scenario, mechanism):
    return [each.verdict for each in proofs(scenario, mechanism).values()]


@pytest.fixture
def no_process(monkeypatch):
    """A verdict that needs another hash seed is `unknown`, and its reason says which it needs."""

    def refuse(seed, *_):
        raise Stuck(f"It needs {seed}.")

    monkeypatch.setattr(hash_seeds, "varied", lambda *_: ["many seeds"])
    monkeypatch.setattr(hash_seeds, "another", lambda: "one seed")
    monkeypatch.setattr(hash_seeds, "run_with", refuse)


class Peeking(Vickrey):
    """If `look` gives `bad`, a bid in a narrow band earns a tip. No sample of awards shows that."""

    def __init__(self, look, bad=None):
        super().__init__()
        self.look, self.bad = look, bad

    def award(self, market, reports):
        award = super().award(market, reports)
        if self.look() == self.bad and 4.001 < reports["A0"].cost < 4.002:
            return tipped(award, 1)
        return award


def numbers_then_names():
    members = {0}
    members.update(NAMES)
    return [each for each in members if each != 0]


def left_without(view, names):
    return list(view - names)


def noted_in_passing():
    seen = []
    len([seen.append(name) for name in set(NAMES)])
    return seen


def view_less_some():
    remaining = dict.fromkeys([*NAMES, "B"]).keys()
    remaining -= ["B"]
    return list(remaining)


def by_default():
    groups = defaultdict(set)
    groups["all"].update(NAMES)
    return list(groups["all"])


def popped():
    left = set(NAMES)
    return [left.pop(), left.pop()]


@dataclass
class Shortlist:
    chosen: set = field(default_factory=set)


def in_a_dataclass():
    shortlist = Shortlist()
    shortlist.chosen.update(NAMES)
    return list(shortlist.chosen)


# Each gives a list of two members, in the order of a set.
LOOKS = {
    "made": lambda: list(set(NAMES)),
    "comprehension": lambda: list({name.lower() for name in NAMES}),
    "literal": lambda: [each.upper() for each in {"day", "night"}],
    "kept": lambda: list(KEPT),
    "kept within": lambda: list(GROUPS["tariffs"]),
    "copy": lambda: list(KEPT.copy().union(["day"])),
    "keys": lambda: list(dict.fromkeys(frozenset(NAMES))),
    "view": lambda: left_without(dict.fromkeys([*NAMES, "B"]).keys(), {"B"} | {"B"}),
    "numbered": lambda: list(set(enumerate(NAMES))),
    "numbers then names": numbers_then_names,
    "default": by_default,
    "popped": popped,
    "summed": lambda: sum(([name] for name in set(NAMES)), []),  # noqa: RUF017
    "noted in passing": noted_in_passing,
    "view less some": view_less_some,
    "dataclass": in_a_dataclass,
    "subgraph": lambda: list(nx.path_graph([*NAMES, "B", "C", "D"]).subgraph(NAMES)),
    "descendants": lambda: list(nx.descendants(nx.DiGraph([["s", "A0"], ["s", "A1"]]), "s")),
}


@pytest.mark.parametrize("look", LOOKS.values(), ids=LOOKS)
def test_a_flaw_in_the_other_order_is_found_in_this_process(no_process, look):
    proof = proofs(PAIR, Peeking(look, look()[::-1]))["cost_ic"]
    assert (proof.verdict, "In the order" in proof.reason) == ("unknown", True)


def test_every_order_of_four_members_is_tried(no_process):
    bad = next(x for x in (list("wyxz"), list("wyzx")) if x != list(FOUR))  # no rotations
    assert "In the order" in proofs(PAIR, Peeking(lambda: list(FOUR), bad))["cost_ic"].reason


def test_sets_from_two_places_are_ordered_apart(no_process):
    def look():
        return list({"day", "night"}) == list({"night", "day"})

    assert "In the order" in proofs(PAIR, Peeking(look, not look()))["cost_ic"].reason


def test_a_set_that_only_another_order_leads_to_is_tried_too(no_process):
    usual, inner = list(KEPT), list(set(NAMES))

    def look():
        return list(KEPT) != usual and list(set(NAMES))

    for bad in (inner, inner[::-1]):
        assert "In the order" in proofs(PAIR, Peeking(look, bad))["cost_ic"].reason


def test_an_order_that_changes_only_a_payment_is_proved_again(no_process):
    bad = next(x for x in (list("wyxz"), list("wyzx")) if x != list(FOUR))
    mechanism = Vickrey(lambda own, rival: (4.001 < own < 4.002) * (list(FOUR) == bad))
    assert "In the order" in proofs(PAIR, mechanism)["cost_ic"].reason


def test_an_order_that_changes_only_the_rounding_is_audited_in_floats(no_process):
    usual = list(KEPT)

    class Rebate(Vickrey):
        def award(self, market, reports):
            own, rival = reports["A0"].cost, reports["A1"].cost
            rebate = rival if list(KEPT) == usual else rival + own - own
            return tipped(super().award(market, reports), rebate)

    assert "In the order" in proofs(PAIR, Rebate())["cost_ic"].reason


def test_orders_that_are_each_truthful_may_not_differ_however_narrowly(no_process):
    """Where two names' hashes collide, the first to be added comes first. So A0 can bid for it."""

    class Earliest(Vickrey):
        def award(self, market, reports):
            first, _ = set(sorted(reports, key=lambda name: reports[name].cost))  # noqa: C414
            bonus = first == "A0" and 4.001 < reports["A1"].cost < 4.002
            return tipped(super().award(market, reports), bonus)

    assert verdicts(PAIR, Earliest())[0] != "proved"


@pytest.mark.parametrize(
    "look",
    [
        lambda: list(set.union(set(NAMES), set(NAMES))),
        lambda: list(next(map(set, [NAMES]))),
        lambda: [min(each) for each in {frozenset([name]) for name in NAMES}],
        eval("lambda: list(set(NAMES))"),  # with no source to read
    ],
)
def test_a_set_that_cannot_be_reordered_here_needs_hash_seeds(no_process, look):
    assert "needs many seeds" in proofs(PAIR, Peeking(look))["ir"].reason


def test_a_function_that_only_another_order_calls_needs_hash_seeds(no_process):
    usual = list(set(NAMES))

    def look():
        return list(set(NAMES)) != usual and popped()

    assert "needs many seeds" in proofs(PAIR, Peeking(look))["ir"].reason


def test_a_file_that_was_edited_is_not_compiled_again(no_process, tmp_path):
    file = tmp_path / "look.py"
    file.write_text("def look():\n    return list(set('ab'))\n")
    look = runpy.run_path(str(file))["look"]
    file.write_text("def look():\n    return list(set('a'))\n")
    assert "needs many seeds" in proofs(PAIR, Peeking(look, look()[::-1]))["ir"].reason


def test_a_kept_set_that_changes_in_another_order_is_unknown(no_process):
    usual, notes = list(KEPT), set()

    class Noting(Vickrey):
        def __init__(self):
            super().__init__()
            self.notes = notes

        def award(self, market, reports):
            notebook = [self.notes]
            if list(KEPT) != usual:
                notebook[0].add("seen")
            return super().award(market, reports)

    assert verdicts(PAIR, Noting()) == ["unknown"] * 3


@pytest.mark.parametrize(
    ("look", "reason"),
    [
        (lambda: list(FIVE), "cannot try every order"),
        (lambda: list(set("vwxyz")), "needs one seed"),
        (popped, "needs one seed"),
    ],
)
def test_a_sample_of_the_orders_is_not_enough_alone(no_process, look, reason):
    assert reason in proofs(PAIR, Peeking(look))["ir"].reason


def test_a_large_proof_is_repeated_only_under_one_hash_seed(no_process, monkeypatch):
    monkeypatch.setattr(orders, "FEW_REGIONS", 1)
    assert "needs one seed" in proofs(PAIR, Peeking(LOOKS["made"]))["ir"].reason


class Trusting(Vickrey):
    """Ties go to whichever relay comes first in a set that it keeps."""

    def __init__(self):
        super().__init__()
        self.trusted = {"A0", "A1", "A2"}

    def award(self, market, reports):
        return super().award(market, {name: reports[name] for name in self.trusted})


def test_a_loop_over_a_small_set_is_proved_with_no_process(no_process):
    code = Trusting.award.__code__
    assert verdicts(layered(1, 3), Trusting()) == PROVED
    assert Trusting.award.__code__ is code
    assert verdicts(PAIR, Peeking(LOOKS["literal"])) == PROVED
    assert verdicts(PAIR, Peeking(lambda: list(set(range(9))))) == PROVED


def test_networkx_s_sets_that_are_never_looped_over_need_no_process(no_process):
    def look():
        graph = nx.path_graph(["s", *NAMES, "d"]).subgraph(["s", *NAMES, "d"])
        return nx.bellman_ford_path(graph, "s", "d"), next(
            nx.shortest_simple_paths(graph, "s", "d")
        )

    assert verdicts(PAIR, Peeking(look)) == PROVED


class FirstOfASet(Vickrey):
    """The winner is paid its bid if the set starts with this relay."""

    def __init__(self, first):
        super().__init__()
        self.first = first

    def award(self, market, reports):
        award = super().award(market, reports)
        if [*{name for name in reports}][0] != self.first:  # noqa: C416, RUF015
            return award
        return replace(award, payments={name: reports[name].cost for name in award.payments})


def test_another_order_of_a_set_is_tried():
    _, there = {f"A{number}" for number in range(2)}
    found = proofs(PAIR, FirstOfASet(there))
    assert (found["cost_ic"].verdict, found["ir"].verdict) == ("violated", "unknown")
    assert "PYTHONHASHSEED=" in found["cost_ic"].reason and __file__ in found["cost_ic"].reason


def test_a_set_that_needs_a_process_is_unknown_if_none_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert "could be started" in proofs(PAIR, Peeking(popped))["ir"].reason


def test_hash_seeds_put_each_relay_first():
    names = ["A", "B", "C", "D"]
    firsts = {next(iter(set(names)))}
    for seed in hash_seeds.varied(names, ("s", "d"), math.inf):
        command = [sys.executable, "-S", "-c", f"print(next(iter(set({names}))), end='')"]
        settings = os.environ | {"PYTHONHASHSEED": str(seed)}
        firsts.add(subprocess.check_output(command, env=settings, text=True))
    assert firsts == set(names)


def test_a_harmless_set_and_networkx_s_searches_start_no_process(monkeypatch):
    class Searching(Vickrey):
        def award(self, market, reports):
            graph = market.network.graph
            seen: set[str] = {path[1] for path in nx.all_simple_paths(graph, "s", "d")}
            seen.add(nx.dijkstra_path(graph, "s", "d")[1])
            return super().award(market, {n: x for n, x in reports.items() if n in seen})

    monkeypatch.setattr(hash_seeds, "varied", lambda *_: pytest.fail("it tried other orders"))
    assert verdicts(PAIR, Searching()) == PROVED


def visits(names):
    seen: set[str] = set()
    for name in names:
        if is_new(name, seen) and name in {"A", "B"}:
            seen.add(name)
    left = set(names) - seen
    return sorted(left), len(seen | left), any(name > "A" for name in left)


def is_new(name, known):
    return name not in known


def first_of(names):
    return next(iter(names))


def pops(names):
    seen = set()
    seen.update(names)
    left = seen.copy()
    return left.pop()


def removes(costs, graph):
    for name in BANNED:
        costs.pop(name, None)
        if name in graph:
            graph.remove_node(name)


def removes_the_first(costs):
    for name in BANNED:
        costs.pop(name, None)
        break


def removes_and_keeps_the_last(costs):
    for name in BANNED:
        costs.pop(name, None)
    return name


def takes_from_a_view(costs):
    names = costs.keys()
    return next(iter(names - ["A"]))


def test_the_other_hash_seeds_put_each_path_first():
    show = "print(next(iter({('s', name, 'd') for name in 'AB'}))[1])"
    seeds = hash_seeds.varied(["A", "B"], ("s", "d"), math.inf)
    firsts = {hash_seeds._python(seed, ["-c", show], math.inf).strip() for seed in seeds}
    assert firsts == {"A", "B"}


BANNED = frozenset("AB")


@pytest.mark.parametrize(
    ("function", "matters"),
    [
        (visits, False),
        (lambda names: [name for name in names if name not in BANNED], False),
        (lambda costs: [cost - 1 for _, cost in costs.items()], False),
        (lambda name: isinstance(name, set) or first_of({name}), False),
        (pops, True),
        (removes, False),
        (removes_and_keeps_the_last, True),
        (removes_the_first, True),
        (takes_from_a_view, True),
        (lambda names: first_of({*names}), True),
        (lambda names: len(defaultdict(set)), True),
        (lambda names: list(BANNED), True),
        (lambda names: set(names), True),
        (lambda costs: min(set(costs), key=costs.get), True),
        (lambda costs: [name for name in costs.keys() - ["A"]], True),  # noqa: C416
        (lambda names: [name.lower() for name in {"A", "B", "C"}], True),
        (eval("lambda names: len(set(names))"), True),  # with no source to read
    ],
)
def test_a_use_of_a_set_s_order_is_told_from_a_harmless_one(function, matters):
    assert bool(set_loops(function.__code__, {"BANNED"})) == matters
