"""Proofs on disk: the verdicts, the witnesses, the queries, and the regions that a report draws."""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from truthpath.experiments.proofs import smt
from truthpath.experiments.proofs.procedure import Proofs
from truthpath.experiments.results.folder import Draft, ResultFolder
from truthpath.experiments.results.provenance import versions
from truthpath.mechanism.catalogue import description_of
from truthpath.mechanism.priors import Prior
from truthpath.scenarios.export import to_toml


def proof_folder(path: str | Path) -> ResultFolder:
    """The folder for proofs, if they may be written there."""
    return ResultFolder(path, "proof").create()


def store_proofs(
    proofs: Proofs, draft: Draft, command: str = "", plugins: Sequence[Path] = ()
) -> None:
    scenario, scope = proofs._scenario, proofs._scope
    mechanisms: dict[str, dict[str, Any]] = {}
    for name, found in proofs.items():
        stem, workings = draft.stem(name.lower()), proofs._workings[name]
        witnesses, queries = {}, {}
        for key, proof in found.items():
            if proof.witness:
                file = witnesses[key] = f"witnesses/{stem}-{key}.toml"
                draft.write(file, to_toml(proof.witness.scenario).encode())
        for key, asked in workings.asked.items():
            file = f"queries/{stem}.{key}.smt2"
            ending = f"(check-sat)\n; z3 answered: {asked.answer}\n".encode()
            draft.write(file, zlib.decompress(asked.script) + ending)
            queries[file] = asked.answer
        mechanisms[name] = {
            "stem": stem,
            "description": description_of(name),
            "proofs": found,
            "witnesses": witnesses,
            "queries": queries,
            "cross_section": workings.cross_section,
        }
    capacities = [str(x) if isinstance(x, Prior) else x for x in scope.world.capacity_draws]
    ranges = zip(scope.relays, scope.spans, capacities, strict=False)
    priors = scope.world.market.priors
    draft.write_manifest(
        {
            "scenario": scenario.name,
            "heading": scenario.heading,
            "description": scenario.settings.description,
            "seed": scope.world.seed,
            "command": command,
            "plugins": draft.relative(plugins),
            "versions": versions() | {"z3": smt.solver_version()},
            "relays": {
                name: {"prior": str(priors[name]), "costs": span, "capacity": capacity}
                for name, span, capacity in ranges
            },
            "mechanisms": mechanisms,
        },
    )
