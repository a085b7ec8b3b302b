"""Relays that learn a markup by policy gradient, in the PettingZoo environment."""

import numpy as np

from truthpath.agents import parallel_env
from truthpath.experiments import load_scenario

MARKUPS = np.array([0.0, 0.5, 1.0])  # added to the true cost


class GradientBandit:
    """Makes a markup likelier when it earns more than usual (Sutton and Barto 2018, 2.8)."""

    def __init__(self, rng):
        self.rng, self.preferences, self.usual_reward = rng, np.zeros(len(MARKUPS)), 0.0

    def policy(self):
        weights = np.exp(self.preferences - self.preferences.max())
        return weights / weights.sum()

    def act(self, observation):
        cost, capacity = observation["type"]
        self.choice = self.rng.choice(len(MARKUPS), p=self.policy())
        return [cost + MARKUPS[self.choice], capacity]

    def learn(self, reward):
        gradient = np.eye(len(MARKUPS))[self.choice] - self.policy()
        self.preferences += 0.1 * (reward - self.usual_reward) * gradient
        self.usual_reward += 0.01 * (reward - self.usual_reward)


def train(mechanism, sessions=4000, seed=0):
    """Return the relays' mean markup after one long episode."""
    scenario = load_scenario("disjoint", {"network.paths": 3, "network.relays_per_path": 1})
    env, rng = parallel_env(scenario, mechanism, sessions), np.random.default_rng(seed)
    learners = {relay: GradientBandit(rng) for relay in env.possible_agents}
    observations, _ = env.reset(seed=seed)
    while env.agents:
        actions = {relay: learners[relay].act(observations[relay]) for relay in env.agents}
        observations, rewards, *_ = env.step(actions)
        for relay, reward in rewards.items():
            learners[relay].learn(reward)
    return np.mean([learner.policy() @ MARKUPS for learner in learners.values()])


if __name__ == "__main__":
    for mechanism in ("pay-as-bid", "lpp"):
        print(f"{mechanism}: a markup of {train(mechanism):.2f}")
