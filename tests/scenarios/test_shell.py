import os
import subprocess
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truthpath.scenarios.shell import _for_cmd, command_line


@pytest.mark.skipif(os.name != "posix", reason="runs sh")
@settings(max_examples=40)
@given(st.lists(st.text("a0 é>#&|;,=@*~(){}'\"$`!%\\-.\n"), min_size=1, max_size=8))
def test_sh_receives_each_word_as_it_was(words):
    printed = subprocess.check_output(["sh", "-c", r"printf '%s\0' " + command_line(words)])
    assert printed.decode().split("\0")[:-1] == words


@pytest.mark.parametrize("word", ["New York", "A>B", "A-B#2", "a,b", "O'Hare", "@x", "007", "5%"])
def test_ordinary_names_get_the_quotes_that_every_shell_knows(word):
    assert command_line(["--source", word]) == f'--source "{word}"'


def test_paths_and_numbers_stay_bare():
    assert command_line([Path("out", "a.toml"), "--seed", 0, 2.5]) == "out/a.toml --seed 0 2.5"


def test_cmd_expands_no_variable_and_keeps_a_last_backslash():
    assert _for_cmd("%PATH%") == '""^%"PATH"^%""'
    assert _for_cmd('say "a"\\') == '"say ""a""\\\\"'
