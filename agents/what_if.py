"""Telling relays what other reports would have earned them, by running the mechanism on each."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from truthpath.agents.strategy import WhatIf
from truthpath.deviations.runner import LieRunner
from truthpath.mechanism.interface import Lies
from truthpath.mechanism.market import check_reports
from truthpath.mechanism.one_session import OneSession


def answer(questions: Sequence[WhatIf], session: OneSession) -> None:
    """Fill in each question's profits. Only the asker's report differs from the session played."""
    askers = [question.relay for question in questions for _ in question.reports]
    reports = [report for question in questions for report in question.reports]
    cost, capacity = np.array(reports, float).reshape(-1, 2).T
    check_reports(cost, capacity, askers)
    relays = np.array([session.market.network.index[name] for name in askers], np.int64)
    runner = LieRunner(
        session.mechanism, session.market, session.truth, session.reports, coin=session.coin
    )
    lies = Lies.of(0, relays, cost, capacity)
    profits = iter(runner.profit(lies, session.settlement).tolist())
    for question in questions:
        question.profits = list(islice(profits, len(question.reports)))
