"""The commands that look for lies that pay."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from truthpath.app import console, options
from truthpath.app.scenario_flags import (
    NO_FLAGS,
    ScenarioFlags,
    SettlementName,
    Tick,
    with_scenario_flags,
)
from truthpath.scenarios.shell import command_line

COLUMNS = 4  # of verdicts, that fit a terminal
NAMED = 8  # of the relays that were never reached
STYLES = {"violated": "bold red", "none found": "blue", "inconclusive": "yellow"}

HugeClaims = Annotated[
    bool,
    typer.Option(help="Claim huge and unlimited capacities. Turn off if a mechanism stalls."),
]


@with_scenario_flags
def audit(
    scenario: options.ScenarioName,
    sessions: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Sessions to draw: 300, or 200 in a run with memory."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a report and the witnesses here.")
    ] = None,
    mechanisms: options.MechanismNames = None,
    coalitions: Annotated[
        int, typer.Option(min=1, max=2, metavar="N", help="2 adds lies by pairs of relays.")
    ] = 1,
    relays: Annotated[
        list[str] | None,
        typer.Option(
            "--relay", metavar="NAME", help="Let only this relay lie. Repeat for several."
        ),
    ] = None,
    interim: Annotated[
        bool, typer.Option(help="Also measure expected gains over the others' priors.")
    ] = True,
    others: Annotated[
        str,
        typer.Option(
            metavar="HOW", help="The other relays are truthful, or play their strategies."
        ),
    ] = "truthful",
    false_names: Annotated[
        int, typer.Option(min=1, metavar="K", help="Let a relay pose as up to K relays.")
    ] = 1,
    pairs: options.PairCount = None,
    huge_claims: HugeClaims = True,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 on any violation.")] = False,
    require_verdict: Annotated[
        bool, typer.Option("--require-verdict", help="Exit 1 if anything is inconclusive.")
    ] = False,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop each mechanism at its first violation.")
    ] = False,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop then, and give the verdicts so far."),
    ] = None,
    seed: options.Seed = 0,
    flags: ScenarioFlags = NO_FLAGS,
    plugins: options.Plugins = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Search every relay's reports for a lie that pays.

    Example: truthpath audit germany50 --demand 4 --out out/audit
    """
    from truthpath import experiments, reports
    from truthpath.app import terminal
    from truthpath.experiments.audits.folder import audit_folder, outline, store_audit
    from truthpath.experiments.audits.pipeline import Interrupted
    from truthpath.experiments.results.output import plain

    loaded = options.open_scenario(scenario, flags, plugins, pairs)
    folder = audit_folder(out) if out else None
    interrupted = False
    with terminal.progress_bar() as progress:
        run_audit = partial(
            experiments.audit,
            loaded,
            mechanisms,
            sessions=sessions,
            seed=seed,
            coalitions=coalitions,
            relays=relays,
            interim=interim,
            progress=progress,
            others=others,
            false_names=false_names,
            pairs=pairs,
            workers=workers,
            scheduler=scheduler,
            huge_claims=huge_claims,
            fail_fast=fail_fast,
            timeout=timeout,
        )
        try:
            result = run_audit()
        except Interrupted as stop:
            console.outlast_ctrl_c()
            terminal.note("Stopping, with the verdicts so far. Press Ctrl-C again to quit.")
            result, interrupted = stop.so_far(), True
        if folder:
            progress("writing the report", 1)
            words = flags.words()
            words += [word for path in plugins or [] for word in ("--plugin", str(path))]
            command = command_line(["truthpath", *sys.argv[1:]])
            with folder.replacing() as draft:
                store_audit(result, draft, command, plugins or [], words)
                page = folder.path / reports.render(draft.path).name
    if json:
        terminal.print_json(result)
    else:
        heading = f"{loaded.name}: demand {loaded.settings.demand:g}" if pairs else loaded.heading
        _print_audit(heading, plain(outline(result)))
    if out:
        (terminal.note if json else terminal.say)(f"\nReport: {page}")
    undecided = result.inconclusive if require_verdict else []
    for line in undecided:
        terminal.note(f"No verdict on {line}")
    if interrupted:
        raise typer.Exit(console.INTERRUPTED)
    raise typer.Exit(1 if undecided or (strict and result.violations) else 0)


def _print_audit(heading: str, audit: dict[str, Any]) -> None:
    from truthpath.app import terminal
    from truthpath.reports.audits import coverage, findings, method
    from truthpath.reports.pairs import earners_table, spread_table

    found = findings.by_mechanism(audit)
    first = next(iter(found.values()))
    terminal.say(findings.headline(found), "bold")
    terminal.say(f"\n{heading}\n{findings.effort(audit)}\n\nIn the worst session (ex post):")
    _print_verdicts(found, partial(findings.ex_post, audit=audit), findings.in_one_session(found))
    terminal.say(f"{findings.UNITS}\n", "dim")
    _print_over_time(audit)
    if covered := coverage.table(audit):
        terminal.say(f"{coverage.TITLE}:")
        terminal.print_table(*covered)
        for line in (*coverage.never_reached(audit, NAMED), *coverage.refusals(audit)):
            terminal.say(line)
        terminal.say(f"{coverage.legend(audit)}\n", "dim")
    if expected := [name for name, finding in first.items() if finding["interim"]]:
        terminal.say("In expectation over the others' priors (interim), with 95% intervals:")
        _print_verdicts(found, findings.interim, expected)
    if spread := findings.over_pairs(audit):
        terminal.print_table(*spread_table(spread))
        terminal.print_table(*earners_table(spread))
    terminal.say("\n\n".join(findings.overview(found, audit["sessions"])))
    if "pair_ic" in first:
        terminal.say(method.pairs_searched(audit), "dim")


def _print_verdicts(found: dict[str, Any], judge: Any, names: list[str]) -> None:
    from rich.text import Text

    from truthpath.app import terminal
    from truthpath.deviations.properties import PROPERTIES

    for start in range(0, len(names), COLUMNS):
        shown = names[start : start + COLUMNS]
        rows = ([Text(m), *(_cell(*judge(n, each[n])) for n in shown)] for m, each in found.items())
        terminal.print_table(["mechanism", *(f"{PROPERTIES[n].title}\n({n})" for n in shown)], rows)


def _print_over_time(audit: dict[str, Any]) -> None:
    from truthpath.app import terminal
    from truthpath.deviations.properties import DYNAMIC_IC
    from truthpath.reports.audits import over_time

    if not (found := over_time.findings(audit)):
        return
    (_, *headings), rows = over_time.table(audit)
    terminal.say(f"{over_time.TITLE}:")
    terminal.print_table(
        ["mechanism", f"{DYNAMIC_IC.title}\n({DYNAMIC_IC.name})", *headings],
        ([name, _cell(*over_time.verdict(found[name])), *cells] for name, *cells in rows),
    )
    terminal.say(" ".join([over_time.LEGEND, *over_time.scope(audit)]) + "\n", "dim")


def _cell(verdict: str, detail: str) -> Any:
    from rich.text import Text

    return Text.assemble((verdict, STYLES[verdict]), f"\n{detail}" if detail else "")


def search(
    mechanism: Annotated[str, typer.Option(metavar="NAME", help="The mechanism to break.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each witness here as PROPERTY.toml.")
    ] = None,
    networks: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many random networks to try.")
    ] = 500,
    seed: options.Seed = 0,
    settlement: SettlementName = None,
    tick: Tick = None,
    huge_claims: HugeClaims = True,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Look for a small network on which a lie pays.

    Example: truthpath search --mechanism mlpp-greedy
    """
    from truthpath import experiments
    from truthpath.app import terminal
    from truthpath.deviations.properties import relay_properties
    from truthpath.experiments.audits.falsify import search_folder
    from truthpath.experiments.results.output import plain
    from truthpath.experiments.witnesses.stories import story
    from truthpath.experiments.witnesses.witness import replay_words
    from truthpath.reports.audits.coverage import NO_HUGE_CLAIMS, refusal
    from truthpath.scenarios.readers.names import counted

    options.load_plugins(plugins)
    if out:
        search_folder(out)
    with terminal.progress_bar() as progress:
        rule = options.given(settlement=settlement)
        found = experiments.search(
            mechanism,
            networks=networks,
            seed=seed,
            progress=progress,
            huge_claims=huge_claims,
            tick=tick,
            **rule,
        )
    paths = found.save(out) if out else {}
    if json:
        return terminal.print_json(found)
    tried = f"{found.networks:,} networks, {found.sessions:,} sessions and {found.lies:,} reports"
    verdict = "can be broken" if found.witnesses else "was not broken, which is not a proof"
    terminal.say(f"{found.mechanism} {verdict}.", "bold")
    terminal.say(f"The search tried {tried}.")
    if found.refused or not huge_claims:
        terminal.say(refusal(found.mechanism, found.refused) if huge_claims else NO_HUGE_CLAIMS)
    for each in relay_properties():
        if not (witness := found.witnesses.get(name := each.name)):
            answer = "inconclusive" if name in found.inconclusive else "none found"
            terminal.say(f"{name}: {answer}")
            continue
        finding = {"witness": plain(witness), "max_gain": plain(found.max_gains[name])}
        size, told = counted(len(witness.scenario["relays"]), "relay"), story(name, finding)
        mean = " These are means over coins." if witness.replay else ""
        terminal.say(f"{name}: violated with {size}. {told}{mean}")
        if name in paths:
            replay = ["truthpath", *replay_words(str(paths[name]), witness.replay)]
            replay += ["--mechanism", found.mechanism]
            replay += [word for path in plugins or [] for word in ("--plugin", str(path))]
            terminal.say(f"  {command_line(replay)}", "dim")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An earlier --out.")],
) -> None:
    """Write the report of stored results again.

    Example: truthpath report out/sweep
    """
    from truthpath import reports
    from truthpath.app import terminal

    terminal.say(f"Report: {reports.render(folder)}")
