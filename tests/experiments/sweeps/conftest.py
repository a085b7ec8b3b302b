import pytest

from truthpath.agents.catalogue import STRATEGIES
from truthpath.mechanism.builtin import MECHANISMS


@pytest.fixture(autouse=True)
def forget_plugins():
    before = dict(MECHANISMS), dict(STRATEGIES)
    yield
    for names, kept in zip((MECHANISMS, STRATEGIES), before, strict=True):
        names.clear()
        names.update(kept)
