import pytest

from truthpath.experiments.proofs import hash_seeds
from truthpath.experiments.proofs.record import Change


@pytest.fixture
def no_process(monkeypatch):
    """No hash seed changes anything, so a verdict rests on the orders that are chosen here."""
    monkeypatch.setattr(hash_seeds, "varied", lambda *_: [1])
    monkeypatch.setattr(hash_seeds, "run_with", lambda *_: [(Change.NONE, {})])
