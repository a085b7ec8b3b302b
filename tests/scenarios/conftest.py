import pytest

from truthpath.experiments import load_scenario


@pytest.fixture
def on_links(tmp_path):
    """Loads a text as a network file whose links are the relays."""

    def load(text, **changes):
        (tmp_path / "network").write_text(text, encoding="utf-8")
        return load_scenario(tmp_path / "network", {"agents": "links"} | changes)

    return load
