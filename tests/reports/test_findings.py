"""A verdict must reach the user unchanged: in words, and as the exit status."""

import pytest

from tests.parallel import parallel
from truthpath.experiments import auction, audit, load_scenario
from truthpath.reports import report_audit
from truthpath.reports.audits.findings import headline, overview


def told(*arguments, **options):
    return overview(audit(*arguments, **options).to_dict())


def test_only_a_mechanism_that_was_judged_and_not_faulted_is_called_clean():
    bid, vcg, clean = told("monopoly", ["pay-as-bid", "vcg", "lpp"], interim=False)
    assert bid.startswith("Under pay-as-bid, A reports") and "without limit." in bid
    assert vcg.startswith("Under vcg, nothing could be judged")
    assert clean == "No lie that was tried paid, and no honest relay lost, under lpp."


def test_a_pair_raises_the_price():
    (line,) = told("partners-in-series", "lpp", coalitions=2, interim=False)
    assert "earn 5 instead of 2. Each gains, and the source pays 8 instead of 5." in line
    assert line.endswith("with the same report of its own, A earns 2.5 instead of 1.")


def test_an_honest_loss_is_told_as_a_loss():
    scenario = load_scenario("monopoly", {"relays.A.cost": 6, "above_support": "clamp"})
    stays_out, loses = told(scenario, "lpp", interim=False)
    assert loses.startswith("Under lpp, A tells the truth and loses 1.")
    assert all("above the top of the prior" in line for line in (stays_out, loses))


def test_a_witness_that_was_not_drawn_is_told_as_steered():
    scenario = parallel(2, changes={"relays.p1r1.cost": 0.2, "relays.p2r1.cost": 0.1})
    assert (
        "in no session as drawn, but in a steered one"
        in told(scenario, "pay-as-bid", relays="p1r1")[0]
    )


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 1)])
def test_one_violation_fails_a_strict_audit_and_no_other(truthpath, flags, status):
    command = "audit", "two-relays", "--mechanism", "lpp", "--coalitions", 2
    assert truthpath(*command, *flags)[0] == status


def test_results_show_in_a_notebook_and_write_their_own_report(tmp_path, figures):
    result = audit("two-relays", ["pay-as-bid", "lpp"], interim=False)
    frame = result.to_frame().set_index(["mechanism", "property"])
    assert list(frame.loc[("pay-as-bid", "cost_ic"), ["verdict", "max_gain", "relay"]]) == [
        "violated",
        2,
        "A",
    ]
    assert result._repr_html_().count("<td>violated</td>") == 2
    assert "A reports a cost of 4" in report_audit(result, tmp_path).read_text(encoding="utf-8")
    relays = auction("two-relays").relays_frame().set_index(["mechanism", "relay"])
    assert relays.loc[("lpp", "A"), "payment"] == 3


def test_the_headline_tells_lone_liars_from_groups_and_from_the_unjudged():
    result = audit("carriers", ["pay-as-bid", "vcg", "lpp", "vcg-owners"], interim=False)
    assert headline(result.to_dict()) == (
        "A relay gains by lying under pay-as-bid. An owner of several relays gains by lying under "
        "vcg and lpp. There, no single relay was found to gain under its own name. No lie was "
        "found to pay under the rest, which is not a proof."
    )
    assert headline(audit("monopoly", "vcg").to_dict()) == "Nothing could be judged under vcg."
