"""Each flawed suspect in another market is flawed: a stated lie pays, with no search involved."""

from typing import NamedTuple

import pytest

from benchmarks.suspects import FLAWED, other_markets
from truthpath.experiments import auction, load_scenario
from truthpath.mechanism import as_prior


class Lie(NamedTuple):
    """Relays not in `costs` cost `usual`, plus `step` for each one before them by name."""

    liar: str
    report: str
    gain: float
    costs: dict[str, float]
    usual: float
    step: float = 0.0
    capacities: dict[str, float] | None = None
    usual_capacity: float | None = None


LIES = {
    # The supposed detour s, c, a, b, d uses a>b itself, which is so paid its bid plus 1.
    "two-tree-detours": Lie(
        "a>b",
        "cost=0.5",
        0.3,
        {"s>a": 0.2, "a>b": 0.2, "b>d": 0.2, "b>c": 0.2, "c>a": 0.2, "s>c": 1, "c>d": 2},
        usual=3,
    ),
    # C1 is the dearest of its layer, but any way round it costs 1.2 more, so it is paid its top.
    "layer-shortlist": Lie(
        "C1",
        "cost=1",
        0.1,
        {"A1": 0.6, "B1": 0.6, "C1": 1.9, "D1": 0.6, "E1": 0.6, "F1": 0.6},
        usual=1.8,
    ),
    # The rivals score 4.5. r3 scores 4.56 at 2.58 but 4.44 at 2.62, and is then paid 2.65.
    "unironed-histogram": Lie("r3", "cost=2.62", 0.07, {"r3": 2.58}, usual=2.75),
    # With 2 of 4.8 units r1 is capped at 1.4. With 1 of 3.8 it is paid its rivals' 1.8.
    "dominant-supplier": Lie(
        "r1", "capacity=1", 0.4, {"r1": 1}, usual=1.8, capacities={"r1": 2}, usual_capacity=0.4
    ),
    # Only A1 has room in its layer, so A2 takes the fee by claiming some.
    "last-standby": Lie(
        "A2",
        "capacity=1",
        0.02,
        {"A1": 1},
        usual=1.5,
        capacities={"A2": 0.8, "A3": 0.8, "A4": 0.8, "A5": 0.8},
        usual_capacity=2,
    ),
    # A1 is barred with E4. Apart from it, A1 is paid the 3.1 of its detour by A2 and B2.
    "matching-bids-screen": Lie(
        "A1",
        "cost=0.4",
        2.6,
        {"A1": 0.5, "B1": 0.6, "C1": 0.7, "D1": 0.8, "E1": 0.9}
        | {"A2": 1.5, "B2": 1.6, "E4": 0.500001},
        usual=3,
        step=0.01,
    ),
    # B2 weighs 0 at either bid, and is paid its bid plus the same gap.
    "floored-credit": Lie("B2", "cost=0.3", 0.05, {"B2": 0.25}, usual=1),
    # The detour's metric is 28.5. The truth is paid 1 + 25.5, and the lie 100 + 1.
    "saturating-metric": Lie("s-a", "cost=100", 74.5, {"s-b": 30, "b-e": 2}, usual=1),
    # The ground costs 6.4. The satellite weighs 6.51 by the truth, and 6.3 by the lie.
    "satellite-surcharge": Lie("satellite", "cost=6", 0.2, {"satellite": 6.2}, usual=1.6),
    # 12000 sorts before 1500 and after 1000, where it sets the price.
    "sorted-as-text": Lie("r1", "cost=1000", 10_500, {"r1": 1500, "r2": 12_000}, usual=2000),
}


def test_every_flawed_suspect_has_a_lie() -> None:
    module = other_markets.__name__
    assert {
        name for name, each in FLAWED.items() if getattr(each, "rule", each).__module__ == module
    } == set(LIES)


@pytest.mark.parametrize("name", LIES)
def test_the_lie_pays(name: str) -> None:
    lie, suspect = LIES[name], FLAWED[name]
    market = load_scenario(suspect.scenario).world(0).market
    drawn_capacity = suspect.scenario["defaults"].get("capacity")
    assert (drawn_capacity is None) == (lie.usual_capacity is None)
    assert set(lie.costs) <= set(market.network.relays)

    truth = {}
    for number, relay in enumerate(market.network.relays):
        cost = lie.costs.get(relay, lie.usual + number * lie.step)
        low, high = market.priors[relay].support
        assert low < cost < high
        truth[relay] = suspect.scenario.get("relays", {}).get(relay, {}) | {"cost": cost}
        if lie.usual_capacity is not None:
            capacity = (lie.capacities or {}).get(relay, lie.usual_capacity)
            low, high = as_prior(drawn_capacity).support
            assert low < capacity < high
            truth[relay]["capacity"] = capacity

    told = truth | {lie.liar: truth[lie.liar] | {"strategy": f"fixed({lie.report})"}}
    honest, lying = (
        auction({**suspect.scenario, "relays": relays}, suspect)[name].relays[lie.liar]
        for relays in (truth, told)
    )
    assert lying.profit - honest.profit == pytest.approx(lie.gain, rel=1e-6)
    assert lie.gain >= 1e-4 * max(honest.payment, lying.payment)
