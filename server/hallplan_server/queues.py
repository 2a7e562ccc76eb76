"""Bounded first-come queues. Each kind of work has its own, so that one kind never waits behind another."""

import threading
import time
from dataclasses import dataclass

from hallplan_server.errors import Refusal

POLL_SECONDS = 0.05


@dataclass(eq=False)
class Ticket:
    #: When its holder expects to leave, on `time.monotonic`.
    until: float = 0.0


class WorkQueue:
    def __init__(self, work: str, slots: int, queue: int) -> None:
        self._work = work
        self._slots = slots
        self.capacity = slots + queue
        self._tickets: list[Ticket] = []
        self._moved = threading.Condition()

    def running(self) -> int:
        return min(len(self._tickets), self._slots)

    def waiting(self) -> int:
        return max(len(self._tickets) - self._slots, 0)

    def enter(self, bounded: bool = True) -> Ticket:
        with self._moved:
            if bounded and len(self._tickets) >= self.capacity:
                soonest = min(ticket.until for ticket in self._tickets[: self._slots]) - time.monotonic()
                message = f"The queue of {self._work} is full: {self.running()} running, {self.waiting()} waiting."
                raise Refusal.busy(message, min(max(round(soonest), 1), 60))
            self._tickets.append(Ticket())
            return self._tickets[-1]

    def has_turn(self, ticket: Ticket) -> bool:
        """Waits a moment for it."""
        with self._moved:
            return self._moved.wait_for(lambda: ticket in self._tickets[: self._slots], POLL_SECONDS)

    def leave(self, ticket: Ticket) -> None:
        with self._moved:
            self._tickets.remove(ticket)
            self._moved.notify_all()
