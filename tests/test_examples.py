import runpy
from pathlib import Path

import nbclient
import nbformat
import pytest

from truthpath.experiments import audit, load_plugin, run

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(autouse=True)
def plugins():
    load_plugin(EXAMPLES / "second_price.py")
    load_plugin(EXAMPLES / "shading.py")


def test_second_price_is_caught_on_long_paths_only_and_its_repair_is_not():
    result = audit("partners-in-series", ["second-price", "cheapest-path"], interim=False)
    # A and B split C's 4. By reporting 2.5 to B's 1.5, A takes 2.5 of it, not 2.
    assert result["second-price"]["cost_ic"].max_gain == pytest.approx(0.5, abs=1e-6)
    assert not any(each.violated for each in result["cheapest-path"].values())
    assert not audit("two-relays", "second-price", interim=False)["second-price"][
        "cost_ic"
    ].violated


def test_shading_by_half_gives_the_equilibrium_price():
    summary = run(EXAMPLES / "shading.toml", "pay-as-bid", sessions=2000)["pay-as-bid"]
    assert summary.price == pytest.approx(2 / 3, abs=2 * (summary.price_high - summary.price))


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [str(cell.outputs) for cell in notebook.cells if cell.cell_type == "code"]
    assert "The share rises with the report" in shown[2]
    assert shown[3].count("<td>proved</td>") == 3
    assert "pay-as-bid" in shown[4]


def test_markups_climb_only_under_pay_as_bid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = runpy.run_path(str(EXAMPLES / "mesa_markup.py"))["table"]
    last = table[table["Step"] == table["Step"].max()].groupby("mechanism")["markup"].mean()
    assert last["pay-as-bid"] > 1.5 and last["lpp"] == pytest.approx(1, abs=0.2)
    assert (tmp_path / "markups.png").exists()
