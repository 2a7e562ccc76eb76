"""Bounded first-come queues. Each kind of work has its own, so that one kind never waits behind another."""

import threading
import time
from dataclasses import dataclass

from hallplan_server.errors import ErrorReason, Refusal

POLL_SECONDS = 0.05


@dataclass(eq=False)
class Ticket:
    """One place in a `WorkQueue`, held from `enter` to `leave`."""

    #: When its holder expects to leave, on `time.monotonic`.
    until: float = 0.0


class WorkQueue:
    """A first-come queue in which the first `slots` tickets have their turn, and up to `queue` more may wait."""

    def __init__(self, work: str, slots: int, queue: int) -> None:
        self._work = work
        self._slots = slots
        self.capacity = slots + queue
        self._tickets: list[Ticket] = []
        self._moved = threading.Condition()

    def running(self) -> int:
        """Return how many tickets have their turn."""
        return min(len(self._tickets), self._slots)

    def waiting(self) -> int:
        """Return how many tickets still wait for a slot."""
        return max(len(self._tickets) - self._slots, 0)

    def enter(self, bounded: bool = True) -> Ticket:
        """Return a ticket at the back of the queue. If `bounded`, a full queue raises Refusal with a time to retry."""
        with self._moved:
            if bounded and len(self._tickets) >= self.capacity:
                soonest = min(ticket.until for ticket in self._tickets[: self._slots]) - time.monotonic()
                message = f"The queue of {self._work} is full: {self.running()} running, {self.waiting()} waiting."
                raise Refusal.for_now(ErrorReason.QUEUE_FULL, message, min(max(round(soonest), 1), 60))
            self._tickets.append(Ticket())
            return self._tickets[-1]

    def has_turn(self, ticket: Ticket) -> bool:
        """Wait up to `POLL_SECONDS` for the ticket to reach a slot, and return whether it has."""
        with self._moved:
            return self._moved.wait_for(lambda: ticket in self._tickets[: self._slots], POLL_SECONDS)

    def leave(self, ticket: Ticket) -> None:
        """Give up the ticket's place, and wake those that wait behind it."""
        with self._moved:
            self._tickets.remove(ticket)
            self._moved.notify_all()
