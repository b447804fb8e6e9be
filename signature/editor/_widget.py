"""The same page in a notebook. Each view of the widget is one tab."""

from __future__ import annotations

from importlib.resources import files
from typing import Any

from anywidget import AnyWidget

from signature.editor._session import Session
from signature.spec._spec import Spec


class Editor(AnyWidget):
    """What `edit` returns. Show it as the last line of a cell."""

    _esm, _css = (
        (files("signature.editor") / "page" / name).read_text("utf-8") for name in ("editor.js", "editor.css")
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.on_msg(self._from_a_view)

    @property
    def spec(self) -> Spec:
        """What the grid now holds."""
        return self._session.sheet.spec

    def close(self) -> None:
        self._session.close()
        super().close()

    def _from_a_view(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        tab = str(message.get("tab"))
        if message.get("type") == "join":
            self._session.join(tab, lambda answer: self.send(answer | {"tab": tab}))
        elif message.get("type") == "leave":
            self._session.leave(tab)
        else:
            self._session.receive(tab, message)
