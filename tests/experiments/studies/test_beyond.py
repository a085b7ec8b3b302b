import math

import pandas as pd
import pytest

from truthpath.experiments.studies import (
    collusion,
    learned_priors,
    learners,
    prior_history,
    prior_inflation,
)
from truthpath.experiments.studies.closed_forms import expected
from truthpath.experiments.studies.runs import Runs
from truthpath.experiments.studies.study import Effort


def measured(study, effort):
    rows = (
        {**cell.values, **row, "key": cell.key, "run": run}
        for cell in study.cells(effort)
        for run in range(cell.runs)
        for row in cell.prepare()(run)
    )
    (table,) = study.tables(Runs(rows)).values()
    return pd.DataFrame(table)


def test_learners_are_set_beside_the_prices_of_theory():
    table = measured(learners, Effort(15, 2, 0)).groupby("mechanism").first()
    theory = expected(2, 2)
    assert table.truthful_price.to_dict() == pytest.approx(
        {"pay-as-bid": theory.cost, "vcg": theory.vcg, "lpp": theory.lpp}, rel=0.05
    )
    # pay-as-bid's is from solving the bidders' condition by convolution, with no sampling.
    assert table.equilibrium_price.to_dict() == pytest.approx(
        {"pay-as-bid": 3.234, "vcg": theory.vcg, "lpp": theory.lpp}, rel=0.08
    )


def test_with_two_paths_a_rival_can_make_vcg_unlimited_but_not_lpp():
    size = {"paths": 2, "relays_per_path": 2}
    (vcg,), (lpp,) = (collusion.collude(size | {"mechanism": m}, 0, 0) for m in ("vcg", "lpp"))
    assert (vcg["unlimited"], vcg["pays_alone"], lpp["unlimited"]) == (1, 0, 0)
    assert math.isnan(vcg["gain"])
    assert 0 < lpp["gain"] <= 4  # two relays, each paid at most 2


def test_a_window_loses_the_routes_that_order_statistics_predict():
    table = measured(prior_history, Effort(200, 4, 0))
    # A new cost is above the last w with chance 1/(w + 1), and both paths must lose a relay.
    theory = (1 - (table.window / (table.window + 1)) ** 3) ** 2
    assert table.unroutable.tolist() == pytest.approx(theory.tolist(), abs=0.05)
    assert table.saving.iloc[-1] == pytest.approx(table.true_saving.iloc[-1], abs=0.01)


def test_inflating_pays_only_where_the_mechanism_uses_a_learned_prior():
    point = prior_history.SIZE | {"factor": 1.5}
    gamed, *controls = (
        prior_inflation.inflate(point | {"mechanism": mechanism, "window": window}, 300, 0, 0)[0]
        for mechanism, window in prior_inflation.GAMED
    )
    assert gamed["gain"] > 0
    assert [each["max_gain"] for each in controls] == [0, 0]


def test_a_spike_is_paid_as_often_as_order_statistics_predict():
    point = learned_priors.SIZE | {"priors": learned_priors.OWN, "prior_window": 25}
    gains = {row["strategy"]: row["gain"] for row in learned_priors.lie(point, 750, 0, 0)}
    # An honest relay stays in with chance 25/26. A rival must not, and both partners must.
    chance = (1 - (25 / 26) ** 3) * (25 / 26) ** 2
    error = (chance * (1 - chance) / 750) ** 0.5
    assert gains[learned_priors.SPIKE] / 200 == pytest.approx(chance, abs=3 * error)
