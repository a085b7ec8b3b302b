"""Q-learning over a table of what the mechanism pays. It is held to `agents/q_learning.py`."""

import numpy as np

from truthpath.mechanism.arrays import Floats, Ints
from truthpath.mechanism.kernels.compiler import kernel


@kernel
def learn(
    settings: tuple[float, float, float],
    game: tuple[Floats, Floats, Ints, Floats, Floats],
    draws: tuple[Ints, Floats, Floats],
    learned: tuple[Floats, Ints, Ints, Ints, Floats],
    exploring: float,
    profiles: Ints,
) -> float:
    """Play a session for each draw, and fill in its profile of bids. Return the new `exploring`.

    A profile's digits are the relays' bids, the first relay's first. On entry and on return, a
    relay's `last_state`, `last_bid` and `last_profit` are those of a session that its `values` do
    not yet reflect; a state of -1 means none. O(sessions × relays × bids).
    """
    rate, discount, cooling = settings
    payment, forwarded, recall, edges, highest_bid = game
    table, cost, chances = draws
    values, recalled, last_state, last_bid, last_profit = learned
    relays, states, bids = values.shape
    states_per_band = states // (edges.shape[1] + 1)

    for session in range(len(profiles)):
        profile = 0
        for relay in range(relays):
            state = recalled[relay]
            for edge in range(edges.shape[1]):
                if edges[relay, edge] < cost[session, relay]:
                    state += states_per_band

            if last_state[relay] >= 0:
                most = values[relay, state, 0]
                for bid in range(1, bids):
                    most = max(most, values[relay, state, bid])
                played = relay, last_state[relay], last_bid[relay]
                values[played] += rate * (last_profit[relay] + discount * most - values[played])

            chosen = 0
            if chances[relay, session, 0] < exploring:
                chosen = int(chances[relay, session, 1] * bids)
            else:
                most = values[relay, state, 0]
                for bid in range(1, bids):
                    if values[relay, state, bid] > most:
                        chosen, most = bid, values[relay, state, bid]
            last_state[relay], last_bid[relay] = state, chosen
            profile = profile * bids + chosen

        for relay in range(relays):
            entry = table[session], profile, relay
            profit = payment[entry] - cost[session, relay] * forwarded[entry]
            last_profit[relay] = profit if profit < np.inf else highest_bid[relay]
            recalled[relay] = recall[profile, relay]
        profiles[session] = profile
        exploring *= cooling
    return exploring
