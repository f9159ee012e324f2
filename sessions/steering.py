"""Carries out a user's requests. Only the holder of the session's lock may."""

import math
from dataclasses import replace

from ..engine.errors import RaceError
from ..engine.messages import Message
from ..engine.methods.registry import DEFAULT_METHOD
from ..engine.race.advice import widths_to_fill
from ..engine.race.entries import MOST_WORKERS, Entry, with_trials
from ..engine.race.race import Race
from ..engine.text import listed, one_line
from .control import STEERED, Request, take_requests
from .session import Session


def obey(request: Request, session: Session, race: Race) -> Message | None:
    """Gives what to tell the user, where they could not know the outcome."""
    value = int(request.value) if request.value and math.isfinite(request.value) else 0
    match request.action:
        case "pause":
            race.pause()
        case "stop":
            race.stop(request.racer)
        case "hold" | "step" | "release":
            race.hold(request.racer, {"hold": 0, "step": 1, "release": math.inf}[request.action])
        case "pace":
            race.pace.change(request.value if request.value and request.value > 0 else None)
        case "budget":
            race.raise_budget(value)
        case "give-up" if request.racer is not None:
            race.under_way.give_up(request.racer, value)
        case "workers" if 1 <= value <= MOST_WORKERS:
            try:
                race.worker_policy.resize(value)
            except RaceError as error:
                return Message(STEERED, f"The number of workers stays, since {error.message.text}")
        case "fill" if session.manifest.takes_racers:
            return _fill(session, race)
        case "add" if request.entry and session.manifest.takes_racers:
            race.add(trials := add_racer(session, request.entry))
            return Message(STEERED, f"{one_line(trials[0].name)} has joined the race.")
    return None


def add_waiting_racers(session: Session) -> None:
    """Before a race begins. Any other request was meant for an earlier process, and is dropped."""
    for request in take_requests(session.folder):
        if request.entry:
            add_racer(session, request.entry)


def add_racer(session: Session, entry: Entry) -> list[Entry]:
    """Enter it in the manifest under a name of its own. Gives its trials, ready to race."""
    session.reload()
    manifest = session.manifest
    entry = replace(entry, added=True).apart_from({other.name for other in manifest.entries})
    trials = with_trials([entry], manifest.seed, manifest.trials)
    session.store_manifest(entries=[*manifest.entries, *trials])
    return session.entries()[-len(trials) :]


def _fill(session: Session, race: Race) -> Message:
    """Widen the racers that can be. Failing that, a wide one joins from the best run so far."""
    slots, workers = [slot for slot in race.slots if slot.running], race.worker_policy.workers
    widths = widths_to_fill([(slot.racer.entry, slot.racer.method) for slot in slots], workers)
    narrow = [(slot, width) for slot, width in zip(slots, widths, strict=True) if width]
    if widened := {s.index: s.racer.widened(width) for s, width in narrow if s.racer.method.widens}:
        entries = session.manifest.entries.copy()
        for index, entry in widened.items():
            entries[index] = replace(entries[index], widths=entry.widths)
        session.store_manifest(entries=entries)
        for index, entry in widened.items():
            race.slots[index].racer.entry = entry
        names = listed(list(dict.fromkeys(one_line(entry.name) for entry in widened.values())))
        return Message(
            STEERED, f"From the next iteration on, {names} will fill {workers:,} workers."
        )
    if not slots or any(slot.racer.method.width >= workers for slot in slots):
        return Message(STEERED, f"The racers are already wide enough for {workers:,} workers.")
    wide = Entry(DEFAULT_METHOD, DEFAULT_METHOD, {"width": workers})
    if narrow:
        racer, width = narrow[0][0].racer, narrow[0][1]
        options = racer.entry.options | {str(racer.method.width_option): width}
        wide = Entry(racer.entry.method, racer.entry.method, options)
    final = session.final_result(session.live())
    trials = add_racer(session, replace(wide, start=final.point.tolist() if final else None))
    race.add(trials)
    text = (
        f"No racer can be widened under way, so {trials[0].name} joins to fill {workers:,} workers."
    )
    return Message(STEERED, text)
