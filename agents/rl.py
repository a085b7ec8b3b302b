"""The way in for reinforcement learning. It can be imported without the extra that it needs."""

from typing import TYPE_CHECKING

from truthpath.mechanism.catalogue import MechanismLike
from truthpath.mechanism.errors import InputError

if TYPE_CHECKING:
    from truthpath.agents.environment import RelayEnv
    from truthpath.agents.model import Worlds
    from truthpath.agents.world import World


def parallel_env(
    scenario: "Worlds | World", mechanism: MechanismLike, sessions: int = 100
) -> "RelayEnv":
    """Make a PettingZoo parallel environment, in which each relay is an agent of its own name.

    `scenario` comes from `load_scenario`, and its strategies are set aside. A step is a session,
    and an episode has so many `sessions`. An action is a report, `[cost, capacity]`, and the reward
    is the relay's profit. An observation has the relay's own `type`, which is the truthful action,
    the bounds of its `prior`, and everyone's `last_costs` and `last_capacities` as reported.
    It needs the extra `rl`.

    >>> from truthpath.experiments import load_scenario
    >>> env = parallel_env(load_scenario("two-relays"), "lpp")
    >>> seen, _ = env.reset(seed=0)
    >>> _, rewards, *_ = env.step({relay: seen[relay]["type"] for relay in env.agents})
    >>> rewards
    {'A': 1.0, 'B': 0.0}
    """
    try:
        import pettingzoo  # noqa: F401
    except ImportError:
        cure = "install it with: pip install 'truthpath[rl]'"
        raise InputError(f"parallel_env needs PettingZoo; {cure}") from None
    from truthpath.agents.environment import RelayEnv

    return RelayEnv(scenario, mechanism, sessions)
