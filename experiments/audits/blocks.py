"""One piece of an audit's work: draw a block of sessions, search it, and judge what was run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from truthpath.agents.world import stream
from truthpath.deviations.coverage import Coverage
from truthpath.deviations.deep import search_wide_and_deep
from truthpath.deviations.judge import ViolationCounts
from truthpath.deviations.properties import Powers, group_properties, relay_properties
from truthpath.deviations.runner import LieLog
from truthpath.deviations.sample import Sample
from truthpath.deviations.wide import search_wide
from truthpath.experiments.audits.evidence import Evidence
from truthpath.experiments.audits.plan import BLOCK, WIDE_EACH, AuditOptions, SessionBlock
from truthpath.mechanism.interface import Mechanism
from truthpath.mechanism.market import Market
from truthpath.mechanism.outcome import Outcomes

WITH_OWNERS = "to keep the other relays' owners"
ANOTHER_COIN = "another coin"


class SearchedBlock(NamedTuple):
    """A block's evidence, and how its drawn sessions went with no lie."""

    evidence: Evidence
    played: list[tuple[Market, Outcomes]]


def search_block(options: AuditOptions, work: tuple[Mechanism, SessionBlock]) -> SearchedBlock:
    mechanism, block = work
    drawn = list(options.plan.samples(block, mechanism))
    # One relay's profit means nothing where its owner may be paid by way of another.
    apart = [sample.apart() for sample in drawn]
    samples = [*apart, *_beside_owners(drawn)]
    rng = stream(options.plan.seed, block.first, "lies")
    logs, deep = search_wide_and_deep(samples, options.wide, options.deep(block), rng)

    evidence = Evidence(deep=deep)
    for sample, log in zip(samples, logs, strict=True):
        evidence.judge(sample, log)
    for sample, log in zip(apart, logs, strict=False):
        for name, coverage in Coverage.of_log(sample, log, relay_properties()).items():
            evidence.coverage[name].add(coverage)
    if evidence.chances.drew and not block.first_look:
        for sample, log in _under_more_coins(apart[0], options.plan.coins - 1, rng):
            evidence.judge(sample, log)
    if block.kind != "drawn":
        return SearchedBlock(evidence, [])
    for sample in drawn:
        earlier = block.done + sample.first - block.first
        sessions = 0 if block.first_look else options.group_sessions - earlier
        evidence.add(_search_groups(sample, sessions, options.powers, evidence.chances.drew))
    return SearchedBlock(evidence, [(sample.market, sample.played) for sample in drawn])


def _under_more_coins(
    session: Sample, coins: int, rng: np.random.Generator
) -> Iterator[tuple[Sample, LieLog]]:
    """Search a scenario's only session again and again, since a flaw may need a certain coin."""
    for done in range(0, coins, BLOCK):
        first = int(session.coins(np.array(1 + done)))
        sample = session.repeated(first, min(BLOCK, coins - done)).chosen(ANOTHER_COIN)
        yield sample, search_wide(sample, WIDE_EACH[0], rng)[0]


def _beside_owners(samples: list[Sample]) -> Iterator[Sample]:
    """Let the relays that are their owners' only ones also face the others' real owners."""
    for sample in samples:
        if not (sample.market.owners and len(sample.shared)):
            continue
        if len(lone := np.setdiff1d(sample.relays, sample.shared, assume_unique=True)):
            yield replace(sample, relays=lone).chosen(sample.origin or WITH_OWNERS)


def _search_groups(sample: Sample, sessions: int, powers: Powers, is_random: bool) -> Evidence:
    """Search for the lies of several relays, in so many of a sample's first sessions."""
    evidence = Evidence()
    for each in group_properties(sample.market, powers):
        members = each.members(sample)
        # It is reported even if no session can be judged.
        evidence.count(each.name, ViolationCounts())
        coverage = evidence.coverage[each.name]
        coverage.add(Coverage.unreached(sample, members))
        for row in sample.judged[sample.judged < sessions].tolist():
            session = sample.session(row)
            found, winners = each.search(session, powers)
            counts = ViolationCounts(judged=1, in_use=session.in_use if len(members) else 0)
            if found:
                counts.violating = 1
                counts.offer(found)
                if is_random:
                    evidence.chances.sort(each.name, found)
            evidence.count(each.name, counts)
            rows = np.zeros(len(winners), int)
            coverage.add(Coverage.of(session, members, rows, np.array(winners, int)))
    return evidence
