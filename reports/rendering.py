"""Reports from results, fresh or stored."""

import importlib
from pathlib import Path

from truthpath.experiments.audits.folder import audit_folder, store_audit
from truthpath.experiments.audits.result import Audit
from truthpath.experiments.results.folder import ResultFolder
from truthpath.experiments.results.manifests import MANIFEST, read_manifest
from truthpath.mechanism.errors import InputError, located, unknown

PAGES = {
    "equilibrium": "equilibria.page",
    "audit": "audits.page",
    "sweep": "sweep",
    "paper": "reproduction.report",
    "proof": "proofs.page",
}


def render(folder: str | Path) -> Path:
    """Write the report of a stored audit, sweep or reproduction again. Returns its HTML file."""
    folder = ResultFolder(folder, None, expected=()).path
    kind = read_manifest(folder)["kind"]
    if kind not in PAGES:
        with located(folder / MANIFEST):
            raise unknown("kind of result", kind, PAGES)
    try:
        page: Path = importlib.import_module(f"{__package__}.{PAGES[kind]}").render(folder)
    except KeyError as error:
        raise InputError(f"{folder}: the results lack {error}; run the command again") from error
    return page


def report_audit(audit: Audit, folder: str | Path) -> Path:
    """Store an audit with its witnesses, and write its report. Returns the HTML file."""
    with audit_folder(folder).replacing() as draft:
        store_audit(audit, draft)
        return Path(folder) / render(draft.path).name
