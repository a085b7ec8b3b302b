"""Mechanisms that are programs, which here are short Python scripts."""

import copy
import json
import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from truthpath.experiments import audit, load_plugin, load_scenario, run
from truthpath.mechanism import Award, InputError, Program, Report, Route

pytestmark = pytest.mark.skipif(os.name != "posix", reason="programs need a POSIX system")

ROOT = Path(__file__).parents[2]
MARKET = load_scenario("two-relays").world(0).market
REPORTS = {"A": Report(2.0), "B": Report(4.0, 1.5)}
ECHO = "say([os.getpid(), asked])"
PAY_AS_BID = """
reports = asked["reports"]
able = [n for n, r in reports.items() if r["capacity"] == "unlimited" or r["capacity"] >= 1]
won = sorted(able, key=lambda name: reports[name]["cost"])[:1]
routes = [{"path": ["s", name, "d"], "share": 1} for name in won]
say({"routes": routes, "payments": {name: reports[name]["cost"] for name in won}})
"""
LOOP = """
import json, os, sys, time
def say(value): print(json.dumps(value), flush=True)
code = compile(sys.argv[1], "code", "exec")
for line in sys.stdin:
    asked = json.loads(line, parse_constant=sys.exit)
    exec(code)
"""


class Script(Program):
    """Runs some code on each line, which it has as `asked`."""

    def __init__(self, code, timeout=60):
        self.command, self.timeout = [sys.executable, "-S", "-c", LOOP, code], timeout


def assert_ends(pid):
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.01)


def test_the_lines_are_those_of_the_manual():
    page = (ROOT / "docs" / "programs.md").read_text(encoding="utf-8")
    question, answer = (json.loads(part.split("```")[0]) for part in page.split("```json")[1:])
    award = Script(f"assert asked == {question}; say({answer})").award(MARKET, REPORTS)
    assert award == Award([Route(("s", "A", "d"), 1)], {"A": 4})


def test_a_payment_may_be_unlimited():
    answer = {"routes": [{"path": ["s", "A", "d"], "share": 1}], "payments": {"A": "unlimited"}}
    award = Script(f"say({answer})").award(MARKET, REPORTS)
    assert award.unbounded and award.payments == {"A": math.inf}


def test_an_audit_finds_the_lie():
    found = audit("two-relays", Script(PAY_AS_BID), sessions=1, interim=False, relays=["A"])
    assert found["script"]["cost_ic"].max_gain == pytest.approx(4 - 2)


def test_copies_and_threads_share_one_process_and_a_new_object_has_its_own():
    program = Script(ECHO)
    pid, _ = program.ask(None)
    copies = [program, copy.deepcopy(program), pickle.loads(pickle.dumps(program))]
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda number: copies[number % 3].ask(number), range(300)))
    assert answers == [[pid, number] for number in range(300)]
    assert Script(ECHO).ask(None)[0] != pid


def test_lines_and_logs_may_be_longer_than_a_pipe():
    program = Script(f"sys.stderr.write(asked); {ECHO}")
    assert program.ask("é" * 200_000)[1] == "é" * 200_000


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "(?s)crashed with exit status 1.*ZeroDivisionError: division by zero$"),
        ("os.kill(os.getpid(), 9)", "crashed on signal 9"),
        ("sys.exit()", "ended without an answer"),
        ("print('thinking', flush=True)", "nonsense .it is not one line of JSON.*'thinking'"),
        ("os.write(1, b'{}\\n{}\\n')", "not one line of JSON"),
        ("say({'level': 'info'})", "an answer looks like"),
        ("say({'routes': [], 'payments': {'A': None}})", "null is not a number"),
        ("say({'routes': [], 'payments': {'A': float('inf')}})", "Infinity is not JSON"),
        ("say({'routes': [{'path': ['s', 'd'], 'share': 1}], 'payments': {}})", "no link"),
    ],
)
def test_a_fault_is_named_with_its_input_and_the_stderr(code, message):
    with pytest.raises(InputError, match=message) as raised:
        Script(f"print('my log', file=sys.stderr); {code}").award(MARKET, REPORTS)
    assert '\n{"reports":{"A":{"cost":2,"capacity":"unlimited"},' in str(raised.value)
    assert "stderr ended with:\nmy log" in str(raised.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": ["./no-such-program"]}, "could not be started: No such file"),
        ({"command": "node a.js"}, "give a list"),
        ({"timeout": 0}, "must be above 0"),
    ],
)
def test_a_program_that_cannot_start(changes, message):
    program = Script(ECHO)
    vars(program).update(changes)
    with pytest.raises(InputError, match=message):
        run("two-relays", program, sessions=1)


def test_it_starts_afresh_after_a_crash():
    program = Script("say(1 / asked)")
    with pytest.raises(InputError, match="crashed"):
        program.ask(0)
    assert program.ask(4) == 0.25


def test_a_late_line_is_not_taken_for_the_next_answer(tmp_path):
    go, said = tmp_path / "go", tmp_path / "said"
    program = Script(
        f"say(1)\nwhile not os.path.exists({str(go)!r}): time.sleep(0.01)\n"
        f"say(2); os.mkdir({str(said)!r})"
    )
    assert program.ask(None) == 1
    go.touch()
    while not said.exists():
        time.sleep(0.01)
    with pytest.raises(InputError, match="had not been asked"):
        program.ask(None)


def test_a_hang_ends_the_program_and_its_children_and_is_not_waited_for_again():
    program = Script("child = os.fork() or time.sleep(600); say([os.getpid(), child]); os.wait()")
    pids = program.ask("first")
    program.timeout = 0.05
    for question in ("x" * 200_000, "third"):  # a new process would answer the third
        with pytest.raises(InputError, match=r'hung.*\nIts input was:\n"x+ \.\.\. and 190,002 '):
            copy.deepcopy(program).ask(question)
    for pid in pids:
        assert_ends(pid)


def test_a_hang_on_a_huge_claim_stops_the_audit():
    slow = "if (c := asked['reports']['A']['capacity']) == 'unlimited' or c > 1e4: input()"
    program = Script(slow + PAY_AS_BID)
    program.award(MARKET, REPORTS | {"A": Report(2.0, 2.0)})
    program.timeout = 1
    scenario = load_scenario("two-relays", {"defaults.capacity": 2})
    with pytest.raises(InputError, match=r"(?s)hung.*--no-huge-claims"):
        audit(scenario, program, sessions=1, interim=False)


def test_an_interrupt_leaves_no_answer_behind():
    program = Script(
        f"if asked == 'stop': os.kill(os.getppid(), {signal.SIGUSR1:d}); input()\n{ECHO}"
    )
    pid, _ = program.ask(None)
    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            program.ask("stop")
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert program.ask("next")[1] == "next"
    assert_ends(pid)


def test_a_busy_program_ends_even_if_python_is_killed():
    command = Script("say(os.getpid()); time.sleep(600)").command
    code = (
        "import os; from truthpath.mechanism.line_process import LineProcess\n"
        f"process = LineProcess({command})\n"
        "print(process.exchange('0', 60), flush=True); os.kill(os.getpid(), 9)"
    )
    assert_ends(int(subprocess.run([sys.executable, "-c", code], capture_output=True).stdout))


@pytest.mark.skipif(not shutil.which("node"), reason="the example needs Node.js")
@pytest.mark.parametrize("scenario", ["germany50", "carriers", "monopoly"])
def test_the_javascript_example_prices_as_vcg_does(scenario):
    load_plugin(ROOT / "examples" / "vcg_in_javascript.py")
    ours, theirs = (run(scenario, name, sessions=20)[name] for name in ("vcg", "vcg-js"))
    assert (theirs.price, theirs.routed, theirs.unbounded) == pytest.approx(
        (ours.price, ours.routed, ours.unbounded), nan_ok=True
    )


def test_a_random_program_repeats_from_the_seed_in_each_line():
    route = {"path": ["s", "A", "d"], "share": 1}
    program = Script(f'say({{"routes": [{route}], "payments": {{"A": asked["seed"]}}}})')
    program.uses_chance = True
    first, again, other = (run("two-relays", program, sessions=3, seed=x) for x in (0, 0, 1))
    assert first["script"].price == again["script"].price != other["script"].price
