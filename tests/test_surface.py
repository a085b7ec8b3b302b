import doctest
import importlib
import pkgutil
import shlex

import pytest
import typer

from tests import commands, surface
from truthpath.app.cli import app
from truthpath.experiments.batch.jobs import COMPUTING


def modules():
    for layer in ("app", "reports", *COMPUTING):
        package = importlib.import_module(f"truthpath.{layer}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if ">>>" in module.module_finder.find_spec(module.name).loader.get_source(module.name):
                yield module.name


def test_the_public_surface_is_as_released():
    """A line that goes or changes breaks users' programs. Only additions may be recorded."""
    assert surface.snapshot() == surface.SNAPSHOT.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("pairs", ["OverPairs"]),
        ("audits.procedure", ["Audit", "audit"]),
        ("audits.findings", ["Finding", "Interim"]),
        ("audits.falsify", ["Counterexamples", "search"]),
        ("properties.witness", ["Witness", "Liar"]),
    ],
)
def test_public_names_still_import_from_where_releases_had_them(module, names):
    public = {name: each for _, _, section in surface.sections() for name, each in section.items()}
    released = importlib.import_module(f"truthpath.experiments.{module}")
    assert [getattr(released, name) for name in names] == [public[name] for name in names]


def test_the_reference_matches_the_docstrings():
    assert surface.reference() == surface.REFERENCE.read_text(encoding="utf-8")


def test_the_command_reference_matches_the_help():
    assert commands.reference() == commands.PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", list(modules()))
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(name))
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.parametrize("name", list(typer.main.get_command(app).commands))
def test_each_commands_help_has_an_example_that_parses(name):
    command = typer.main.get_command(app).commands[name]
    program, called, *arguments = shlex.split(command.help.split("Example:")[1])
    assert (program, called) == ("truthpath", name)
    command.make_context(name, arguments)
