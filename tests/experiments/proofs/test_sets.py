"""A proof holds in whatever order Python gives a set."""

import ast
import functools
import gc
import itertools
import math
import operator
import os
import pickle
import runpy
import subprocess
import sys
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, field, replace
from enum import Enum

import networkx as nx
import pytest

from tests.experiments.proofs.evasive import tipped
from tests.experiments.proofs.markets import PAIR, DijkstraVCG, Vickrey, layered
from truthpath.experiments import load_scenario, prove
from truthpath.experiments.proofs import hash_seeds, orders
from truthpath.experiments.proofs.algebra import Point
from truthpath.experiments.proofs.record import Change, ProofRecord
from truthpath.experiments.proofs.reordered import Shuffler
from truthpath.experiments.proofs.rewriting import Rewriting
from truthpath.experiments.proofs.subject import Subject
from truthpath.experiments.proofs.trace import TRACE, Stuck, Trace
from truthpath.experiments.proofs.verdict import prove_here
from truthpath.experiments.proofs.watch import Watch
from truthpath.experiments.results.progress import silent

pytest.importorskip("z3")

PROVED = ["proved"] * 3
NAMES = ["A0", "A1"]
KEPT = {"day", "night"}
GROUPS = {"tariffs": {"day", "night"}}
TEAMS = [{"A0", "A1"}]
FOUR = {"w", "x", "y", "z"}
FIVE = {"v", "w", "x", "y", "z"}


def proofs(scenario, mechanism):
    return next(iter(prove(scenario, mechanism, timeout=600).values()))


def verdicts(scenario, mechanism):
    return [each.verdict for each in proofs(scenario, mechanism).values()]


@pytest.fixture
def seed(monkeypatch):
    """Hash seeds 1 and 2 are played in this process. `seed[0]` is the one in force, or else 0."""
    current = [0]

    def run_with(seeds, work, deadline):
        for current[0] in seeds:
            yield work()

    monkeypatch.setattr(hash_seeds, "varied", lambda *_: [1, 2])
    monkeypatch.setattr(hash_seeds, "run_with", run_with)
    return current


def watched(look):
    """The signs of sets in one call."""
    watch = Watch({"look": look})
    token = TRACE.set(Trace(Point.at([]), 1.0, {}))
    try:
        with watch.watching():
            look()
    finally:
        TRACE.reset(token)
    return watch.sightings()


def shuffled(look):
    """What a call gives in each order that would be tried, and the shuffler that chose them."""
    sightings, results = watched(look), []
    shuffler = Shuffler(NAMES, sightings.kept)
    with Rewriting(sightings.functions).in_place(), shuffler.shuffling():
        look()
        for order in shuffler.plan(orders.MOST_ORDERS).orders:
            shuffler.order = order
            results.append(look())
    return results, shuffler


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


def view_less_a_set(view):
    view -= {"B"}
    return list(view)


def grown(seen):
    seen.update(NAMES)
    return seen


def set_by_an_inner_function():
    names = None

    def collect():
        nonlocal names
        names = set(NAMES)

    collect()
    return list(names)


def changed_under_another_name():
    (names,) = groups = list(map(set, [[]]))
    groups[0].update(NAMES)
    return list(names)


def made_by(kind):
    return list(kind(NAMES))


def matched():
    match set(NAMES):
        case math.inf:
            return []
        case names:
            return list(names)


def removes_the_first():
    costs = dict.fromkeys(NAMES)
    for name in TEAMS[0]:
        costs.pop(name, None)
        break
    return list(costs)


def removes_and_keeps_the_last():
    costs = dict.fromkeys(NAMES)
    for name in TEAMS[0]:
        costs.pop(name, None)
    return name


class Tariffs(Enum):
    USUAL = frozenset(KEPT)


class Names(set):
    pass


COSTS = dict.fromkeys([*NAMES, "B"], 1)
NAME_SET = set[str]
VIEW_OF = operator.attrgetter("keys")

# What each gives depends on the order of a set of two members.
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
    "view less a set": lambda: view_less_a_set(COSTS.keys()),
    "view less a list": lambda: left_without(COSTS.keys(), ["B"]),
    "view reduced": lambda: list(functools.reduce(operator.sub, [COSTS.keys(), ["B"]])),
    "view by a getter": lambda: list(VIEW_OF(COSTS)() - ["B"]),
    "items": lambda: list(COSTS.items() - [("B", 1)]),
    "nodes": lambda: list(nx.path_graph(COSTS).nodes - ["B"]),
    "grown": lambda: list(grown({"A0"})),
    "in a list": lambda: min(next(iter(team)) for team in TEAMS),
    "in a list, by a key": lambda: {min(team, key=COSTS.get) for team in TEAMS}.pop(),
    "in a sorted list": lambda: [name for team in sorted(TEAMS) for name in team],
    "in an enum": lambda: list(Tariffs.USUAL.value),
    "nonlocal": set_by_an_inner_function,
    "two names": changed_under_another_name,
    "generic": lambda: list(set[str](NAMES)),
    "generic alias": lambda: list(NAME_SET(NAMES)),
    "keyword": lambda: made_by(kind=set),
    "default argument": lambda kind=frozenset: list(kind(NAMES)),
    "unbound": lambda: list(set.union(*TEAMS)),
    "groups": lambda: list(nx.utils.groups(dict.fromkeys(NAMES, "all"))["all"]),
    "matched": matched,
    "removes the first": removes_the_first,
    "removes and keeps the last": removes_and_keeps_the_last,
}
# Only a hash seed moves these.
OUT_OF_REACH = {
    "subclass": lambda: list(Names(NAMES)),
    "never a value": lambda: next(map(list, map(set, [NAMES]))),
    "set of sets": lambda: [min(each) for each in {frozenset([name]) for name in NAMES}],
    "no source": eval("lambda: list(set(NAMES))"),
}


@pytest.mark.parametrize("look", (LOOKS | OUT_OF_REACH).values(), ids=LOOKS | OUT_OF_REACH)
def test_any_way_to_a_set_is_noticed(look):
    assert watched(look).places


@pytest.mark.parametrize("look", LOOKS.values(), ids=LOOKS)
def test_a_set_is_given_both_orders(look):
    (first, second, *_), _ = shuffled(look)
    assert first != second


def visits():
    seen: set[str] = set()
    for name in NAMES:
        if name not in seen and name not in FIVE:
            seen.add(name)
    left = FIVE - seen
    return sorted(left), len(seen | left), any(name > "A" for name in left)


def removes():
    costs, graph = dict(COSTS), nx.path_graph(COSTS)
    for name in FIVE:
        costs.pop(name, None)
        if name in graph:
            graph.remove_node(name)
    graph.remove_nodes_from(FIVE)


@pytest.mark.parametrize(
    "look",
    [visits, removes, lambda: list(set(range(9))), lambda: [len(team) for team in TEAMS]],
)
def test_a_harmless_use_needs_no_chosen_order(look):
    results, shuffler = shuffled(look)
    assert results == shuffler.foreign == shuffler.out_of_reach() == []


def searches():
    graph = nx.DiGraph(nx.path_graph(["s", *NAMES, "d"]))
    return [
        nx.dijkstra_path(graph, "s", "d"),
        nx.bellman_ford_path(graph, "s", "d"),
        nx.shortest_path(graph, "s", "d"),
        *nx.all_simple_paths(graph, "s", "d"),
        *nx.shortest_simple_paths(graph, "s", "d"),
        *graph.edges(data=True),
    ]


def test_networkx_s_searches_are_no_sign_of_a_set():
    assert watched(searches).places == []


def test_what_is_known_of_networkx_s_searches_is_true(monkeypatch):
    searches()  # so that NetworkX has compiled them
    monkeypatch.setattr("truthpath.experiments.proofs.sets.KNOWN", ("truthpath.",))
    assert watched(searches).places
    assert shuffled(searches)[0] == []


def test_a_loop_over_a_view_is_no_sign_of_a_set():
    def look():
        items = [cost - 1 for _, cost in COSTS.items()]
        first, second, third = COSTS.keys()
        return items, first, second, third, sum(cost for _, cost in COSTS.items())

    assert watched(look).places == []


def checklists():
    seen: set[str] = set()
    named = {name for name in NAMES if name in {"A0", "B"}}
    while len(seen) < 2 and not seen & named:
        seen.add(min(COSTS.items(), key=lambda item: item[0] in seen)[0])
    return len(seen), dict(COSTS.items()), set(NAMES) <= seen, [x for x in NAMES if x in seen]


def test_a_checklist_is_no_sign_of_a_set():
    assert watched(checklists).places == []


@pytest.mark.parametrize(
    "use",
    [
        "return seen",
        "return seen.pop()",
        "return seen.copy()",
        "return [x for x in seen]",
        "return (lambda: list(seen))()",
        "return min(seen)",
        "len = list; return len(seen)",
        "return max(dict().keys(), dict().keys())",
        "return list(seen - {'B'})",
        "return seen if seen else 0",
        "return seen.add",
        "other = seen",
        "other = {}; other |= dict.fromkeys(seen)",
        "def refill():\n        nonlocal seen",
    ],
)
def test_any_other_use_makes_it_more_than_a_checklist(tmp_path, use):
    steps = ["seen = set('AB')", "seen.add('C')", use]
    (file := tmp_path / "look.py").write_text("\n    ".join(["def look():", *steps]))
    assert watched(runpy.run_path(str(file))["look"]).places


@pytest.mark.parametrize("mechanism", [Vickrey(), DijkstraVCG()])
def test_a_mechanism_with_no_sign_of_a_set_starts_no_process(monkeypatch, mechanism):
    monkeypatch.setattr(hash_seeds, "varied", lambda *_: pytest.fail("it tried other orders"))
    assert verdicts(PAIR, mechanism) == PROVED


@pytest.mark.parametrize("name", ["made", "in a sorted list", "subgraph"])
def test_a_flaw_in_the_other_order_is_found_in_this_process(no_process, name):
    look = LOOKS[name]
    proof = proofs(PAIR, Peeking(look, look()[::-1]))["cost_ic"]
    assert (proof.verdict, "In the order" in proof.reason) == ("unknown", True)


def test_a_cache_does_not_fix_the_order_of_a_set(no_process):
    names = functools.cache(lambda: set(NAMES))
    look = functools.cache(lambda: list(names()))
    assert "In the order" in proofs(PAIR, Peeking(look, look()[::-1]))["cost_ic"].reason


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


def test_a_file_that_was_edited_is_not_compiled_again(tmp_path):
    file = tmp_path / "look.py"
    file.write_text("def look():\n    return list(set('ab'))\n")
    look = runpy.run_path(str(file))["look"]
    file.write_text("def look():\n    return list(set('cd'))\n")
    assert shuffled(look)[0] == []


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


def test_a_kept_set_of_other_things_than_names_needs_every_order(no_process, monkeypatch):
    usual = list(KEPT)

    def calls_more_in_another_order():
        return list(KEPT) != usual and visits()

    for look in (lambda: list(FIVE), calls_more_in_another_order):
        assert "cannot try every order" in proofs(PAIR, Peeking(look))["ir"].reason
    monkeypatch.setattr(orders, "FEW_REGIONS", 1)
    assert "cannot try every order" in proofs(PAIR, Peeking(LOOKS["kept"]))["ir"].reason


def test_a_kept_set_of_other_things_than_names_may_not_be_out_of_reach(no_process):
    words = [FIVE]
    reason = proofs(PAIR, Peeking(lambda: next(itertools.chain(*words))))["ir"].reason
    assert "cannot reorder `words`" in reason


def test_pop_has_orders_that_no_ranking_gives():
    assert not shuffled(popped)[1].plan(orders.MOST_ORDERS).is_complete


class Trusting(Vickrey):
    """Ties go to whichever relay comes first in a set that it keeps."""

    def __init__(self):
        super().__init__()
        self.trusted = {"A0", "A1", "A2"}

    def award(self, market, reports):
        return super().award(market, {name: reports[name] for name in self.trusted})


def test_a_loop_over_a_small_set_is_proved(no_process):
    code = Trusting.award.__code__
    assert verdicts(layered(1, 3), Trusting()) == PROVED
    assert Trusting.award.__code__ is code
    assert verdicts(PAIR, Peeking(LOOKS["literal"])) == PROVED


@pytest.mark.parametrize("few_regions", [500, 3])
def test_a_flaw_under_the_last_hash_seed_is_found(seed, monkeypatch, few_regions):
    monkeypatch.setattr(orders, "FEW_REGIONS", few_regions)
    proof = proofs(PAIR, Peeking(lambda: len(KEPT) and seed[0], 2))["cost_ic"]
    assert (proof.verdict, "PYTHONHASHSEED=2" in proof.reason) == ("violated", True)


def test_awards_that_change_with_the_hash_seed_are_unknown(seed):
    class Generous(Vickrey):
        def award(self, market, reports):
            return tipped(super().award(market, reports), len(KEPT) * seed[0])

    assert all("awards change" in each.reason for each in proofs(PAIR, Generous()).values())


def test_a_tie_may_be_broken_by_the_hash_seed(seed):
    class Turning(Vickrey):
        def award(self, market, reports):
            names = sorted(set(reports), reverse=seed[0] == 1)
            return super().award(market, {name: reports[name] for name in names})

    assert verdicts(PAIR, Turning()) == PROVED


@pytest.mark.parametrize(
    ("extra", "change"),
    [
        (lambda own, rival: 0, Change.NONE),
        (lambda own, rival: own == rival, Change.SLIGHT),
        (lambda own, rival: 4.001 < own < 4.002, Change.SLIGHT),
        (lambda own, rival: (own + 1000) - 1000 - own, Change.SLIGHT),
        (lambda own, rival: 1, Change.AWARDS),
    ],
)
def test_a_record_shows_how_far_a_mechanism_changes(record, extra, change):
    made, scope = record
    assert made.change([Subject(Vickrey(extra), scope)]) is change


@pytest.fixture(scope="module")
def record():
    _, _, attempts = prove_here(Vickrey(), load_scenario(PAIR), 600, 0, silent)
    return ProofRecord.of(attempts), attempts[0].scope


class FirstOfASet(Vickrey):
    """The winner is paid its bid if a set that cannot be reordered starts with this relay."""

    def __init__(self, first):
        super().__init__()
        self.first = first

    def award(self, market, reports):
        award = super().award(market, reports)
        if next(iter(Names(reports))) != self.first:
            return award
        return replace(award, payments={name: reports[name].cost for name in award.payments})


def test_a_set_out_of_reach_is_moved_by_a_real_hash_seed():
    _, there = Names(dict.fromkeys(NAMES))
    found = proofs(PAIR, FirstOfASet(there))
    assert (found["cost_ic"].verdict, found["ir"].verdict) == ("violated", "unknown")
    assert "PYTHONHASHSEED=" in found["cost_ic"].reason


def test_any_sign_of_a_set_is_unknown_if_no_process_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    reason = proofs(PAIR, Peeking(lambda: "day" in KEPT))["ir"].reason
    assert "could be started" in reason


def test_work_that_cannot_be_sent_is_stuck():
    with pytest.raises(Stuck, match="needs a new process"):
        next(hash_seeds.run_with([1], threading.Lock().locked, math.inf))


def test_a_process_is_not_upset_by_its_folder_or_path_or_by_printing(monkeypatch, tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit('a file of the user')")
    monkeypatch.setattr(sys, "path", [*map(os.path.abspath, sys.path), tmp_path / "plugins"])
    monkeypatch.chdir(tmp_path)
    work = functools.cache(lambda: print("chatter", flush=True))  # which has no name to be sent by
    assert list(hash_seeds.run_with([1], work, math.inf)) == [None]


def test_a_process_ends_when_the_proof_s_own_has_gone():
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as gone:
        arguments = ["-c", hash_seeds.DO_WORK, str(gone.pid)]
    with pytest.raises(Stuck, match="could not be run"):
        hash_seeds._python(1, arguments, math.inf, pickle.dumps(functools.partial(time.sleep, 60)))


def test_hash_seeds_put_each_member_first_and_last():
    groups = [["A", "B", "É"], [("s", "A", "d"), ("s", "B", "d")]]
    seeds = hash_seeds.varied(groups, math.inf)
    show = f"print(ascii([list(set(group)) for group in {groups!a}]))"
    printed = (hash_seeds._python(seed, ["-S", "-c", show], math.inf) for seed in seeds)
    shown = [ast.literal_eval(each.decode()) for each in printed]
    for number, group in enumerate(groups):
        for end in (0, -1):
            assert {each[number][end] for each in shown} == set(group)
    assert len({tuple(each[0]) for each in shown}) == math.factorial(3)


def test_a_set_is_reordered_in_code_that_the_collector_has_frozen(no_process):
    look = LOOKS["literal"]
    gc.freeze()
    try:
        assert "In the order" in proofs(PAIR, Peeking(look, look()[::-1]))["cost_ic"].reason
    finally:
        gc.unfreeze()
