import math

import pandas as pd
import pytest

from truthpath.experiments.results.estimates import estimate
from truthpath.experiments.studies import figure4
from truthpath.experiments.studies.closed_forms import expected
from truthpath.experiments.studies.runs import Runs
from truthpath.experiments.studies.study import Effort


def test_a_saving_pairs_each_price_with_the_baselines_at_the_same_point_and_run():
    runs = Runs(
        [
            ("a", 0, "lpp", 3),
            ("b", 0, "lpp", 10),
            ("a", 1, "lpp", 1),
            ("b", 0, "vcg", math.nan),
            ("a", 1, "vcg", 2),
            ("a", 0, "vcg", 4),
        ],
        columns=["key", "run", "mechanism", "price"],
    )
    savings = runs.with_saving("vcg").of("lpp", "saving")
    assert savings.tolist() == pytest.approx([0.25, math.nan, 0.5], nan_ok=True)


def test_figure_4s_savings_match_the_closed_forms(monkeypatch):
    points = [(2, 5), (5, 1), (5, 5), (5, 10), (10, 5)]
    monkeypatch.setattr(figure4, "POINTS", points)
    runs = Runs(
        {**cell.values, "key": cell.key, "run": run, **row}
        for cell in figure4.cells(Effort(500, 10, 0), (figure4.UNIFORM,))
        for run in range(cell.runs)
        for row in cell.prepare()(run)
    )
    table = pd.DataFrame(figure4.tables(runs)["figure4"]).query("mechanism == 'lpp'")
    for (paths, relays), row in zip(points, table.to_dict("records"), strict=True):
        form = expected(paths, relays)
        saving = round(1 - form.lpp / form.vcg, 12)
        by_run = runs.having(paths=paths, relays_per_path=relays).saving("lpp", "vcg").round(12)
        mean, low, high = estimate(by_run, comparisons=len(points))
        assert low <= saving <= high < low + 0.03
        assert (row["saving"], row["expected_saving"]) == pytest.approx((mean, saving))
