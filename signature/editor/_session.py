"""The object behind the page. It takes messages from each tab, and never makes one wait for a solver.

Every answer carries the revision of the sheet that it is about, and one about an earlier sheet is dropped.
"""

from __future__ import annotations

import base64
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any

from signature.editor._answers import Memory, Message, Tell, tell_about_a_cell, tell_ranges, tell_verdict
from signature.editor._committee import capital, workbook
from signature.editor._history import History
from signature.editor._home import Home
from signature.editor._lane import Lane
from signature.editor._offers import Offer, completion, repairs
from signature.editor._request import Request
from signature.editor._sheet import Pair, Sheet
from signature.editor._typing import pasted, shown, typed
from signature.editor._words import odds_for, pair_of
from signature.errors import InvalidInputError, SignatureError
from signature.spec._measure import MEASURES

_MOST_WAIT_FOR_A_VERDICT = 0.25


@dataclass(eq=False)
class Tab:
    name: str
    send: Tell
    """It may be called from any thread, and must not block."""
    selected: Pair | None = None
    lane: Lane = field(default_factory=Lane)


class Session:
    def __init__(
        self, sheet: Sheet, home: Home | None = None, margins: Mapping[str, Any] | None = None
    ) -> None:
        self._history, self._home, self._margins = History(sheet), home, margins
        self._lock, self._tabs, self._greeting = threading.RLock(), dict[str, Tab](), ""
        self._answers: dict[str, Message] = {}
        self._offers: list[Offer] = []
        self._memory = Memory()
        self._lane, self._exporting, self._decided = Lane(), Lane(), threading.Event()
        if home is not None and (restored := home.restored()) is not None:
            self._history.push(restored[0], "", 0)
            self._greeting = restored[1]
        # Two threads that load one package at the same time can each get half of it.
        import_module("scipy.stats")
        self._start_over()

    @property
    def sheet(self) -> Sheet:
        return self._history.sheet

    def join(self, name: str, send: Tell) -> None:
        with self._lock:
            self._tabs[name] = Tab(name, send)
            for message in self._state(), *self._answers.values():
                send(message)
            if self._greeting:
                send({"type": "notice", "text": self._greeting})

    def leave(self, name: str) -> None:
        with self._lock:
            if (tab := self._tabs.pop(name, None)) is not None:
                tab.lane.replace(lambda: None)

    def close(self) -> None:
        """Stop all work."""
        lanes = [self._lane, self._exporting, *(tab.lane for tab in self._tabs.values())]
        for lane in lanes:
            lane.replace(lambda: None)
        for lane in lanes:
            lane.wait(5)

    def receive(self, name: str, message: Any) -> None:
        """Each message is answered by "done", after the state that it led to."""
        with self._lock:
            tab, before, said = self._tabs[name], self._history.revision, {"text": "", "refused": False}
            try:
                said["text"] = self._act(tab, Request(message, self.sheet.d))
            except InvalidInputError as error:
                said = {"text": str(error), "refused": True}
            if self._history.revision != before:
                said["text"] = f"{said['text']} {self._after_a_change(tab)}".strip()
            tab.send({"type": "done", "n": message.get("n") if isinstance(message, dict) else None, **said})

    def _act(self, tab: Tab, request: Request) -> str:
        """What to tell the user."""
        history, kind, said = self._history, request.field("type", str), ""
        if kind == "select":
            tab.selected = request.place("row"), request.place("column")
            self._look_at_the_cell(tab)
        elif kind in ("undo", "redo"):
            if history.has_news_for(tab.name, request.field("seen", int)):
                raise InvalidInputError("Another tab changed the matrix meanwhile. Look, and then try again.")
            (history.undo if kind == "undo" else history.redo)(tab.name)
        elif kind == "save" and self._home is not None:
            said = self._home.save(self.sheet)
            self._to_all(self._state())
        elif kind == "export":
            self._exporting.replace(
                partial(_guarded, partial(self._export, tab, self.sheet), tab.send, "refusal")
            )
        else:
            sheet, said = self._edited(kind, request)
            history.push(sheet, tab.name, request.field("seen", int))
        return said

    def _edited(self, kind: str, request: Request) -> tuple[Sheet, str]:
        sheet = self.sheet
        match kind:
            case "set":
                return sheet.with_cells(dict.fromkeys(request.pairs(), typed(request.field("text", str)))), ""
            case "chance":
                row, column = request.place("row"), request.place("column")
                value = odds_for(sheet, row, column).value_of(request.field("text", str))
                return sheet.with_cells({pair_of(row, column): value}), ""
            case "paste":
                return pasted(
                    sheet, request.field("text", str), request.place("row"), request.place("column")
                )
            case "lock":
                return sheet.with_locks(request.pairs(), request.field("locked", bool)), ""
            case "add":
                return sheet.with_variable(), ""
            case "rename":
                return sheet.renamed(request.place("row"), request.field("text", str)), ""
            case "remove":
                row = request.place("row")
                return sheet.without_variable(row), f"{sheet.labels[row]} is removed. Undo brings it back."
            case "measure":
                new = sheet.in_measure(request.field("text", str))
                return new, f"The same numbers now count as {new.measure.title}." if sheet.cells else ""
            case "apply":
                number = request.field("offer", int)
                if request.field("seen", int) != self._history.revision or not 0 <= number < len(
                    self._offers
                ):
                    raise InvalidInputError("The matrix has changed since that was offered.")
                return sheet.with_cells(self._offers[number].values), "Applied. Undo takes it back."
        raise InvalidInputError(f"There is no message {kind[:40]!r}.")

    def _after_a_change(self, author: Tab) -> str:
        """What went wrong with the draft, if anything."""
        self._greeting = ""
        self._to_all(self._state())
        for tab in self._tabs.values():
            if tab is not author:
                tab.send({"type": "notice", "text": "The matrix was changed in another tab."})
        self._start_over()
        try:
            if self._home is not None:
                self._home.keep(self.sheet)
        except InvalidInputError as error:
            return f"No draft could be kept, so save soon. {error}"
        return ""

    def _start_over(self) -> None:
        self._answers, self._offers, self._decided = {}, [], threading.Event()
        tell = partial(self._publish, self._history.revision)
        self._lane.replace(
            partial(
                _guarded, partial(self._analyse, self.sheet, self._history.edited, self._decided, tell), tell
            )
        )
        for tab in self._tabs.values():
            self._look_at_the_cell(tab)

    def _analyse(self, sheet: Sheet, edited: Pair | None, decided: threading.Event, tell: Tell) -> None:
        def offer(offers: Any) -> None:
            found: list[Offer] = []
            for own in offers:
                tell({"type": "offers", "offers": (found := [*found, own]), "final": False})
            tell({"type": "offers", "offers": found, "final": True})

        def the_rest() -> None:
            offer(completion(sheet))
            if self._margins is not None:
                tell(capital(sheet, self._margins))

        try:
            verdict, culprit = tell_verdict(sheet, edited, tell)
        except InvalidInputError as error:
            return tell({"type": "verdict", "status": "incomplete", "sentence": str(error), "cells": []})
        finally:
            decided.set()
        if verdict.status == "attainable":
            return tell_ranges(sheet, verdict, self._memory, tell, the_rest)
        return offer(repairs(sheet, culprit))

    def _look_at_the_cell(self, tab: Tab) -> None:
        sheet, revision, decided, cell = self.sheet, self._history.revision, self._decided, tab.selected

        def tell(message: Message) -> None:
            with self._lock:
                if revision == self._history.revision:
                    tab.send(message | {"revision": revision})

        def look() -> None:
            # The verdict matters most, and two threads would share one interpreter.
            decided.wait(_MOST_WAIT_FOR_A_VERDICT)
            if cell is not None and cell[0] != cell[1] and max(cell) < sheet.d and sheet is self.sheet:
                # The verdict says what the sheet still lacks.
                with suppress(InvalidInputError):
                    tell_about_a_cell(sheet, *cell, tell)

        tab.lane.replace(partial(_guarded, look, tell))

    def _export(self, tab: Tab, sheet: Sheet) -> None:
        name = f"{self._home.path.stem if self._home else 'matrix'}-committee.xlsx"
        content = base64.b64encode(workbook(sheet, self._margins)).decode()
        tab.send({"type": "download", "name": name, "content": content})

    def _publish(self, revision: int, message: Message) -> None:
        with self._lock:
            if revision != self._history.revision:
                return
            if message["type"] == "offers":
                self._offers = message["offers"]
                message = message | {"offers": [_described(offer) for offer in self._offers]}
            self._answers[message["type"]] = message = message | {"revision": revision}
            self._to_all(message)

    def _to_all(self, message: Message) -> None:
        for tab in self._tabs.values():
            tab.send(message)

    def _state(self) -> Message:
        sheet, home = self.sheet, self._home
        return {
            "type": "state",
            "revision": self._history.revision,
            "labels": list(map(str, sheet.labels)),
            "cells": [[*pair, shown(ends), *ends] for pair, ends in sheet.cells.items()],
            "locked": sorted(sheet.locked),
            "measure": {
                "name": sheet.measure.name,
                "stated": sheet.measure_name is not None,
                "least": sheet.measure.least,
                "events": sheet.measure.takes_probabilities,
            },
            "measures": [
                [own.name, own.title[0].upper() + own.title[1:], own.meaning] for own in MEASURES.values()
            ],
            "undo": bool(self._history.earlier),
            "redo": bool(self._history.later),
            "has_margins": self._margins is not None,
            "file": home and {"name": home.path.name, "target": home.target.name, "saved": home.holds(sheet)},
        }


def _described(offer: Offer) -> Message:
    cells = [[*pair, shown((value, value))] for pair, value in offer.values.items()]
    return {"title": offer.title, "summary": offer.summary, "cells": cells}


def _guarded(job: Callable[[], None], tell: Tell, kind: str = "failure") -> None:
    """A failure must not leave the page waiting."""
    try:
        job()
    except SignatureError as error:
        tell({"type": kind, "text": str(error)})
    except Exception as error:
        traceback.print_exc()
        tell({"type": kind, "text": f"Internal error: {error!r}. Please report it."})
