"""Timing contenders side by side, and whole commands."""

import json
import statistics
import subprocess
import sys
import time

REPEATS = 5
SPAN = 0.15  # seconds that one timing should last at least
BUDGET = 4.0  # seconds for all of one contender's repeats; a slow one gets fewer


def seconds(play, sessions):
    start = time.process_time()
    play(sessions)
    return time.process_time() - start


def per_session(contenders):
    """Each one's median processor time for a session, from repeats taken in turn.

    A contender is a function that plays so many sessions, and has been called before. It gets
    enough of them that its first, with any set-up, is a small part of the time.
    """
    plans, times = {}, {}
    for name, play in contenders.items():
        sessions, spent = 1, seconds(play, 1)
        span = max(SPAN, min(10 * spent, BUDGET / 3))
        while spent < 0.7 * span:
            sessions = max(sessions + 1, round(sessions * min(30, span / max(spent, 1e-6))))
            spent = seconds(play, sessions)
        plans[name], times[name] = (sessions, BUDGET // spent), [spent / sessions]
    for repeat in range(1, REPEATS):
        for name, (sessions, affordable) in plans.items():
            if repeat < affordable:
                times[name].append(seconds(contenders[name], sessions) / sessions)
    return {name: statistics.median(each) for name, each in times.items()}


# A child's peak memory starts from its parent's, so a small process stands between.
_WATCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([time.perf_counter() - start, used.ru_utime + used.ru_stime, megabytes]))
"""


def watch(command):
    """A command's elapsed seconds, processor seconds and peak megabytes."""
    return json.loads(subprocess.check_output([sys.executable, "-c", _WATCHER, *command]))


def print_table(title, headings, rows):
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value):
    if value is None or isinstance(value, str):
        return value or "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
