"""Sharing one processor between engines.

Each engine has a thread, so that it reads as a plain loop and can rest even inside an IP solver's
callback. Only one runs at a time. The caller's thread stays free for callbacks and Ctrl-C.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

TURN_SECONDS = 0.05


class Stopped(Exception):
    """Unwinds an engine when the search is over."""


@dataclass(eq=False)
class Player:
    name: str
    play: Callable[[], None]
    share: Callable[["Player"], float] = lambda _: 1.0
    debt: float = 0.0  # the player with the least goes next; a second of play adds 1 / share
    seconds: float = 0.0
    lower: int = 0  # the best bound that it has proved itself
    done: float = 0.0  # the part of its work that it has behind it, if it can tell
    moved_a_bound_at: float = 0.0  # in its own seconds
    error: BaseException | None = None
    thread: threading.Thread | None = None
    awake: threading.Event = field(default_factory=threading.Event)


class Turns:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.news = threading.Event()
        self.stopped = False
        self.players: list[Player] = []
        self._playing: list[Player] = []
        self._turn_started = 0.0
        self.current = Player("", lambda: None)

    def start(self, players: list[Player]) -> None:
        with self.lock:
            self.players, self._playing = players, list(players)
            self._hand_over()

    @property
    def idle(self) -> bool:
        return not self._playing

    def dismiss(self, names: set[str]) -> None:
        """Give these players no more turns while others are left."""
        for player in self.players:
            if player.name in names:
                player.debt = float("inf")

    def recall(self, names: set[str]) -> None:
        for player in self.players:
            if player.name in names:
                player.debt = min(player.debt, self.current.debt)

    def stop(self) -> None:
        with self.lock:
            self.stopped = True
            for player in self.players:
                player.awake.set()

    def join(self, seconds: float) -> bool:
        """Wait for the threads to end, and tell whether they did."""
        deadline = perf_counter() + seconds
        with self.lock:
            threads = [player.thread for player in self.players if player.thread and player.thread.is_alive()]
        for thread in threads:
            thread.join(max(0.0, deadline - perf_counter()))
        return not any(thread.is_alive() for thread in threads)

    def clock(self) -> float:
        """The seconds that the running engine has had."""
        return self.current.seconds + perf_counter() - self._turn_started

    def credit(self, lower: int, moved_a_bound: bool) -> None:
        """Note progress, if it is the running engine that reports it."""
        player = self.current
        if threading.current_thread() is player.thread:
            player.lower = max(player.lower, lower)
            if moved_a_bound:
                player.moved_a_bound_at = self.clock()

    def report_done(self, part: float) -> None:
        self.current.done = part

    def rest(self) -> bool:
        """Let others play if this turn is over. Return whether the search has stopped."""
        if not self.stopped and perf_counter() - self._turn_started > TURN_SECONDS:
            with self.lock:
                player = self.current
                if not self.stopped:
                    player.awake.clear()
                    self._charge()
                    self._hand_over()
            player.awake.wait()
        return self.stopped

    def checkpoint(self) -> None:
        if self.rest():
            raise Stopped

    def _charge(self) -> None:
        player, seconds = self.current, perf_counter() - self._turn_started
        player.seconds += seconds
        player.debt += seconds / player.share(player)

    def _hand_over(self) -> None:
        if self.stopped or not self._playing:
            self.news.set()
            return
        self.current = player = min(self._playing, key=lambda player: player.debt)
        self._turn_started = perf_counter()
        player.awake.set()
        if player.thread is None:
            thread = threading.Thread(target=self._run, args=(player,), name=f"lmhs-{player.name}")
            player.thread = thread
            thread.start()

    def _run(self, player: Player) -> None:
        try:
            player.play()
        except Stopped:
            pass
        except BaseException as error:  # reported by the caller's thread
            player.error = error
        with self.lock:
            self._playing.remove(player)
            if player is self.current:
                self._charge()
            try:
                self._hand_over()
            except RuntimeError as error:  # no memory for another thread
                player.error = player.error or MemoryError(error)
                self._playing.clear()
                self.stop()
            self.news.set()
