"""One visitor's game, which moves the models, the player and the scoreboard on together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from truthpath.agents.fixed import Fixed
from truthpath.agents.try_out import TryOut
from truthpath.app.dashboard.game.lockstep import Lockstep
from truthpath.app.dashboard.game.menu import HEAD_STARTS, Menu, MenuChoices
from truthpath.app.dashboard.game.player import PlayedRelay, Player
from truthpath.app.dashboard.game.scoreboard import BASELINE, Scoreboard, Standings
from truthpath.app.dashboard.game.strategy_log import StrategyLog, Timeline
from truthpath.mechanism.errors import InputError
from truthpath.mechanism.outcome import Outcome

COMPARED = ("lpp", BASELINE)
CONTROL = "pay-as-bid"  # shown too when relays try strategies out, as a place where lies pay
MAX_SESSIONS = 100_000


@dataclass(frozen=True)
class Frame:
    """All that is on show at one moment."""

    session: int
    outcome: Outcome
    you: PlayedRelay
    trace: list[tuple[int, Standings]]
    reported: bool  # whether the player has set any report
    separate_reports: bool  # whether those differ among the mechanisms
    with_memory: Sequence[str]  # the mechanisms under which a report can move later sessions

    @property
    def standings(self) -> Standings:
        return self.trace[-1][1]


class Game:
    """The chosen mechanism beside LPP and VCG. Mesa's controls drive it as they do a model.

    >>> game = Game(Menu("two-relays", "pay-as-bid"))
    >>> game.player.report("cost", 3.5)
    >>> game.frame().outcome.relays["A"].profit
    1.5
    """

    running = True  # Mesa's controls would stay off after a fault was put right

    def __init__(
        self,
        menu: Menu,
        choices: MenuChoices | None = None,
        held: Mapping[str, Fixed] | None = None,
    ) -> None:
        self.menu, self.choices = menu, choices or menu.first
        self.world = menu.world(self.choices)
        self.zone = menu.scenario(self.choices.scenario).zone
        self.stopped = ""  # why no more sessions can be played
        self.trying_out = any(isinstance(each, TryOut) for each in self.world.strategies)
        mechanisms = [self.choices.mechanism, *COMPARED, *([CONTROL] if self.trying_out else [])]
        self.scoreboard = Scoreboard(list(dict.fromkeys(mechanisms)))
        self._logs = {name: StrategyLog() for name in self.scoreboard.mechanisms}
        self.models = Lockstep(self.world, self.scoreboard.mechanisms, held or {})
        self.player = Player(self.models, self.choices.relay)
        self._frame = self._new_frame()

    @property
    def needs_many_sessions(self) -> bool:
        """Whether it takes many sessions to see what the relays' strategies do."""
        return self.trying_out or bool(self.models.with_memory and self.world.liars)

    def changed(self, key: str, value: object) -> "Game":
        """A new game with one setting changed. On the same network, the player's reports stand."""
        menu, choices = self.menu, self.menu.changed(self.choices, key, value)
        if key in ("scenario", "seed", *choices.generator):
            return Game(menu, replace(choices, relay=menu.opening(choices.scenario).relay))
        return Game(menu, replace(choices, relay=self.player.relay), self.models.held)

    def with_head_start(self) -> "Game":
        """Play the first sessions at once, if the scenario's picture needs them."""
        if self.needs_many_sessions:
            for _ in range(self.models.session, HEAD_STARTS.get(self.choices.scenario, 0)):
                self.step()
        return self

    def step(self) -> None:
        with self.models.lock:
            if self.models.session == MAX_SESSIONS:
                self.stopped = f"a game ends at {MAX_SESSIONS:,} sessions"
            if self.stopped:
                return
            records, takings = self.models.records, self.models.takings
            try:
                self.models.step()
            except InputError as error:
                self.stopped = str(error)
                return
            self.scoreboard.close(records)
            for log, session in zip(self._logs.values(), takings, strict=True):
                log.close(session)
            self.player.forget()

    def frame(self) -> Frame:
        """If a plugin fails on the curve's reports, the game stops at the last good frame."""
        try:
            with self.models.paused():
                self._frame = self._new_frame()
        except InputError as error:
            self.stopped = str(error)
        return self._frame

    def timelines(self) -> dict[str, Timeline]:
        """What each strategy has carried and earned, under each mechanism."""
        with self.models.lock:
            logs = zip(self._logs.items(), self.models.takings, strict=True)
            return {name: log.timeline(latest) for (name, log), latest in logs}

    def _new_frame(self) -> Frame:
        models, player = self.models, self.player
        trace = self.scoreboard.trace(models.records)
        return Frame(
            models.session,
            models.shown[0],
            player.assess(),
            trace,
            reported=bool(models.held),
            separate_reports=models.held_apart,
            with_memory=models.with_memory,
        )
