"""Fields of a result that are worked out when first looked at."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)


@dataclass(frozen=True)
class Deferred:
    work: Callable[[], Any]


class _Field:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, item: Any, owner: type | None = None) -> Any:
        if item is None:
            return self
        if isinstance(value := vars(item)[self._name], Deferred):
            vars(item)[self._name] = value = value.work()
        return value

    def __set__(self, item: Any, value: Any) -> None:
        vars(item)[self._name] = value


def deferring(*names: str) -> Callable[[_Class], _Class]:
    """Let some fields of a dataclass be given as `Deferred`."""

    def decorate(cls: _Class) -> _Class:
        for name in names:
            setattr(cls, name, _Field(name))
        return cls

    return decorate
