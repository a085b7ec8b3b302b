"""An audit on disk: its findings, its witnesses, and the measurements that its report draws."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from truthpath.deviations import collusion, deep, false_names, grids, owners, tolerance, wide
from truthpath.experiments.audits import interim
from truthpath.experiments.audits.conclusion import Conclusion
from truthpath.experiments.audits.plot_data import curve, drawing, exhibit, places
from truthpath.experiments.audits.result import Audit
from truthpath.experiments.results.folder import Draft, ResultFolder
from truthpath.experiments.results.ownership import PAGES
from truthpath.experiments.results.provenance import versions
from truthpath.mechanism.settlement import SETTLEMENTS
from truthpath.scenarios.export import to_toml
from truthpath.scenarios.shape import network_shape

METHOD = {
    "cost_steps": deep.COST_STEPS,
    "cost_halvings": deep.COST_HALVINGS,
    "capacity_steps": grids.CAPACITY_STEPS,
    "capacity_halvings": deep.CAPACITY_HALVINGS,
    "joint_steps": deep.JOINT_STEPS,
    "joint_halvings": deep.JOINT_HALVINGS,
    "tolerance": tolerance.GAIN,
    "types": interim.TYPES,
    "every_pair_up_to": collusion.EVERY_PAIR_UP_TO,
    "kept_pairs": collusion.KEPT_PAIRS,
    "owners": owners.OWNERS,
    "posing_relays": false_names.RELAYS,
    "wide_costs": wide.COSTS,
}


def audit_folder(path: str | Path) -> ResultFolder:
    """The folder for an audit, if it may be written there."""
    pictures = "prices.png", "routes.png", "profit.png"
    return ResultFolder(path, "audit", (*PAGES, *pictures)).create()


def outline(audit: Audit) -> dict[str, Any]:
    """What was searched, and what came of it: all that the terminal and the report's top need."""
    options, plan = audit._options, audit._options.plan
    run = next(iter(audit._conclusions.values())).run
    effort = {
        "wide": options.wide,
        "huge_claims": plan.huge_claims,
        "false_names": options.powers.false_names,
    }
    return {
        "seed": plan.seed,
        "sessions": plan.drawn * len(plan.scenarios),
        "steered": (sum(plan.sessions.values()) - plan.drawn) * len(plan.scenarios),
        "planted": plan.sessions.get("planted", 0) * len(plan.scenarios),
        "pairs": len(plan.scenarios),
        "others": plan.others,
        "liars": plan.relays,
        "relays": len(run.relays),
        "demand": run.market.demand,
        "settlement": run.settlement,
        "method": METHOD | effort,
        "mechanisms": {
            name: {
                "findings": each.findings,
                "lies_tried": each.tried,
                "deep": each.deep,
                "interim": each.interim and each.interim._asdict(),
                "prices": audit._prices[name],
            }
            | ({"later_sessions": each.later} if each.later else {})
            for name, each in audit._conclusions.items()
        },
    }


def store_audit(
    audit: Audit,
    draft: Draft,
    command: str = "",
    plugins: Sequence[Path] = (),
    scenario_flags: Sequence[str] = (),
) -> None:
    stored, plan = outline(audit), audit._options.plan
    for name, each in audit._conclusions.items():
        stored["mechanisms"][name]["exhibits"] = _exhibits(each, draft)
        if not each.stopped:
            stored["mechanisms"][name]["overstating"] = _overstating(each)
    up_close = _up_close({name: x for name, x in audit._conclusions.items() if not x.hurried})
    for name, shown in up_close.items():
        stored["mechanisms"][name] |= shown
    first = min(audit._conclusions.values(), key=lambda each: each.hurried).run
    network, scenario = first.market.network, plan.scenarios[first.first // plan.drawn]
    drawn = [route for shown in up_close.values() for route in shown["routes"]]
    shape = network_shape(scenario, plan.seed).sentences()  # all but the first are on one pair
    about = {
        "scenario": scenario.name,
        "scenario_flags": scenario_flags,
        "description": scenario.settings.description,
        "survey": [*(shape if len(plan.scenarios) == 1 else shape[:1]), *scenario.notes],
        "command": command,
        "plugins": draft.relative(plugins),
        "versions": versions(),
        "network": drawing(network, drawn),
        "zone": scenario.zone,
    }
    draft.write_manifest(about | stored)


def _up_close(conclusions: Mapping[str, Conclusion]) -> dict[str, dict[str, Any]]:
    """Compare the mechanisms on the session and relay that the most of them use."""
    if not (runs := [each.run for each in conclusions.values()]):
        return {}
    runs, network = [run for run in runs if run.first == runs[0].first], runs[0].market.network
    used = sum((run.played.awards.share * run.played.routed[:, None] for run in runs), 0.0)
    row, relay = divmod(int(np.argmax(used)), len(network.relays)) if network.relays else (0, None)
    shown = {}
    for name, each in conclusions.items():
        featured = replace(runs[0], mechanism=each.run.mechanism).session(row)
        shown[name] = {
            "routes": places(network, featured.played.awards[0].routes),
            "curve": None if relay is None else curve(featured, relay, "cost"),
        }
    return shown


def _exhibits(found: Conclusion, draft: Draft) -> list[dict[str, Any]]:
    """Save each witness. Properties that one lie breaks share an exhibit."""
    exhibits: dict[object, dict[str, Any]] = {}
    stem = draft.stem(found.run.mechanism.name)
    for name, finding in found.findings.items():
        if witness := finding.witness:
            file = f"witnesses/{stem}-{name}.toml"
            draft.write(file, to_toml(witness.scenario).encode())
            if (key := (witness.session, witness.liars, witness.actor)) not in exhibits:
                if finding.over_time:
                    shown: dict[str, Any] = {"trace": found.trace}
                elif finding.over_coins:
                    shown = {}
                else:
                    line = None if found.hurried else found.causes[name].line
                    shown = exhibit(found.deviations[name], line)
                exhibits[key] = shown | {"properties": [], "files": []}
            exhibits[key]["properties"].append(name)
            exhibits[key]["files"].append(file)
    return list(exhibits.values())


def _overstating(found: Conclusion) -> dict[str, Any]:
    study, curves = found.overstating, None
    if study.tempted:
        session, relay = found.run.session(study.tempted[0]), study.tempted[1]
        curves = {r: curve(replace(session, settlement=r), relay, "capacity") for r in SETTLEMENTS}
    return {"cases": study.cases, "damage": study.damage, "curves": curves}
