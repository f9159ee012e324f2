"""Those who follow a race's evaluations as they are made."""

import anyio
from anyio.streams.memory import MemoryObjectReceiveStream, MemoryObjectSendStream

from .events import Block, Evaluated
from .slot import RacerSlot


class Listeners:
    def __init__(self) -> None:
        self._senders: list[MemoryObjectSendStream[Evaluated]] = []

    def subscribe(self) -> MemoryObjectReceiveStream[Evaluated]:
        """Every event from now on. The race waits for the listener, until it closes the stream."""
        sender, receiver = anyio.create_memory_object_stream[Evaluated]()
        self._senders.append(sender)
        return receiver

    async def tell(self, slot: RacerSlot, blocks: list[Block]) -> None:
        for event in [_evaluated(slot, block) for block in blocks] if self._senders else ():
            for sender in self._senders.copy():
                try:
                    await sender.send(event)
                except (anyio.BrokenResourceError, anyio.ClosedResourceError):
                    self._senders = [other for other in self._senders if other is not sender]
                    sender.close()

    def close(self) -> None:
        for sender in self._senders:
            sender.close()


def _evaluated(slot: RacerSlot, block: Block) -> Evaluated:
    before = slot.best_announced
    values = [value for value in (before, *block.values) if value is not None and value == value]
    slot.best_announced = (max if slot.racer.problem.maximize else min)(values, default=None)
    return Evaluated(slot.index, block, before)
