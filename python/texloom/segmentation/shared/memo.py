"""What is worked out once and kept."""

from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")


class Memo(dict[Hashable, Any]):
    """A dict that threads may fill through :meth:`once`. It pickles if its values do."""

    def __init__(self, *items: Any) -> None:
        super().__init__(*items)
        self._lock = RLock()

    def __reduce__(self) -> Any:
        return Memo, (dict(self),)

    def once(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The value under ``key``. One thread makes it if it is absent, while the others wait."""
        with self._lock:
            if key not in self:
                self[key] = make()
            return cast(_Value, self[key])
