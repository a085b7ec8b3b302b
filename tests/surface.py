"""The public surface, as a snapshot and as the API reference.

After a deliberate addition, rewrite both with `python -m tests.surface`.
"""

import dataclasses
import importlib
import inspect
from functools import cached_property
from pathlib import Path

import typer

from tests import commands
from truthpath.app.cli import app

ROOT = Path(__file__).parents[1]
SNAPSHOT, REFERENCE = ROOT / "tests" / "surface.txt", ROOT / "docs" / "api.md"
LAYERS = ["experiments", "reports", "mechanism", "agents", "app.dashboard"]
RETURNED = {
    "experiments.sessions": ["Auction", "Run", "Summary", "PooledSummary"],
    "experiments.paired": ["LiarsProfit"],
    "experiments.endpoint_prices": ["OverPairs"],
    "mechanism.outcome": ["RelayOutcome"],
    "experiments.audits.result": ["Audit"],
    "experiments.audits.findings": ["Finding", "Interim", "OverTime"],
    "experiments.witnesses.witness": ["Witness", "Liar", "Replay"],
    "experiments.audits.falsify": ["Counterexamples"],
}
INTERNAL = {"advance", "check", "fingerprint", "format", "settings", "table", "world"}
INTRODUCTION = """\
# API reference

This page is made from the docstrings, and its examples run as tests. These names keep working from
one release to the next; anything else, such as a layer's submodules, may change.

Wherever a function takes a `scenario`, it takes anything that `load_scenario` does. `mechanisms` is
a name, a `Mechanism`, a list of them, or None for all. `progress` is called with a label and the
fraction done. Bad input raises `InputError`."""


def sections():
    for layer in LAYERS:
        module = importlib.import_module(f"truthpath.{layer}")
        names = sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
        yield f"truthpath.{layer}", module.__doc__, {name: getattr(module, name) for name in names}
    returned = {
        name: getattr(importlib.import_module(f"truthpath.{module}"), name)
        for module, names in RETURNED.items()
        for name in names
    }
    yield "Results", "The functions above return these. There is no need to import them.", returned


def signature(name, function):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self":
            default = parameter.default
            if inspect.isfunction(default):
                default = type("Named", (), {"__repr__": lambda _, f=default: f.__name__})()
            parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return f"{name}{inspect.Signature(parameters)}"


def fields(cls):
    names = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names += getattr(cls, "_fields", ())
    return [name for name in names if name[0] != "_" and name not in INTERNAL]


def members(cls):
    """The methods and properties that have a docstring, as (spelling, docstring)."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("truthpath")]
    for name in dict.fromkeys(name for base in own for name in vars(base) if name[0] != "_"):
        member = inspect.getattr_static(cls, name)
        if name in INTERNAL or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            yield name, inspect.getdoc(member)
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            yield signature(name, getattr(cls, name)), inspect.getdoc(member)


def heading(section, name, value):
    made_for_you = section == "Results" or name in ("Scenario", "Outcome", "View", "Relay")
    plain = inspect.isclass(value) and (inspect.isabstract(value) or issubclass(value, Exception))
    return name if made_for_you or plain else signature(name, value)


def snapshot():
    lines = []
    for section, _, values in sections():
        for name, value in values.items():
            lines.append(f"{section}: {heading(section, name, value)}")
            if inspect.isclass(value):
                inside = [*fields(value), *(spelling for spelling, _ in members(value))]
                lines += [f"{section}: {name}.{each}" for each in inside]
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            flags = "/".join([*parameter.opts, *parameter.secondary_opts])
            default = "required" if parameter.required else f"default {parameter.default}"
            lines.append(f"truthpath {name}: {flags}, {default}")
    return "\n".join(lines) + "\n"


def prose(docstring):
    paragraphs = docstring.split("\n\n")
    return [f"```pycon\n{text}\n```" if text.startswith(">>>") else text for text in paragraphs]


def reference():
    parts = [INTRODUCTION]
    for section, summary, values in sections():
        parts += [f"## {section}", summary]
        for name, value in values.items():
            parts.append(f"### {name}")
            if (call := heading(section, name, value)) != name:
                parts.append(f"`{call}`")
            parts += prose(inspect.getdoc(value))
            if inspect.isclass(value):
                if names := fields(value):
                    parts.append(f"Fields: {', '.join(f'`{each}`' for each in names)}.")
                items = (
                    f"- `{spelling}` {' '.join(doc.partition('>>>')[0].split())}".strip()
                    for spelling, doc in members(value)
                )
                parts.append("\n".join(items))
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    SNAPSHOT.write_text(snapshot(), encoding="utf-8")
    REFERENCE.write_text(reference(), encoding="utf-8")
    commands.PAGE.write_text(commands.reference(), encoding="utf-8")
