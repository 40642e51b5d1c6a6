"""Work that forked processes share out among themselves, through a file in memory."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_LARGEST_BATCH = 10
_SIZE_BYTES = 8


def can_keep_a_ledger() -> bool:
    try:
        os.close(os.memfd_create("ledger"))
    except (AttributeError, OSError):  # WSL 1 has the function, and refuses the call.
        return False
    return True


class Ledger(Generic[Key, Value]):
    """Each process appends what it wants, what it takes on, and what it has found. None ever waits
    for another, so any may die. `work` must give the same for a key in any batch and process."""

    def __init__(self, work: Callable[[list[Key]], list[Value]]) -> None:
        import fcntl  # Deferred: Windows has none.

        self._work, self._file, self._read = work, os.memfd_create("ledger"), 0
        fcntl.fcntl(self._file, fcntl.F_SETFL, os.O_APPEND)
        self._found: dict[Key, Value] = {}
        # Keys are numbered in the file's order, so that each is written once.
        self._keys: list[Key] = []
        self._listed: set[Key] = set()
        self._untaken: dict[int, None] = {}

    def values(self, keys: Sequence[Key]) -> list[Value]:
        """It also helps with all that the others want, so that the load is even."""
        self._catch_up()
        self._post(wanted=[key for key in keys if key not in self._listed])
        while self._untaken:
            size = min(len(self._untaken) // 4 + 1, _LARGEST_BATCH)
            numbers = list(islice(self._untaken, size))
            for number in numbers:
                del self._untaken[number]
            self._post(taken=numbers)
            batch = [self._keys[number] for number in numbers]
            self._post(found=list(zip(numbers, self._work(batch))))
        for key in reversed(keys):
            if key not in self._found:  # Another is still at it, or the file is full.
                (self._found[key],) = self._work([key])
                self._catch_up()
        return [self._found[key] for key in keys]

    def closed(self) -> dict[Key, Value]:
        """All that any process has found."""
        try:
            self._catch_up()
        finally:
            os.close(self._file)
        return self._found

    def _post(
        self,
        wanted: Sequence[Key] = (),
        taken: Sequence[int] = (),
        found: Sequence[tuple[int, Value]] = (),
    ) -> None:
        entry = pickle.dumps((wanted, taken, found))
        with suppress(OSError):
            os.write(self._file, len(entry).to_bytes(_SIZE_BYTES, "little") + entry)
        self._catch_up()

    def _catch_up(self) -> None:
        for wanted, taken, found in self._new_entries():
            for key in wanted:
                if key not in self._listed:
                    self._listed.add(key)
                    self._untaken[len(self._keys)] = None
                    self._keys.append(key)
            for number in taken:
                self._untaken.pop(number, None)
            self._found.update((self._keys[number], value) for number, value in found)

    def _new_entries(self) -> Iterator[Any]:
        """But for a last one that is still being written."""
        new = memoryview(
            os.pread(self._file, os.fstat(self._file).st_size - self._read, self._read)
        )
        while (end := _SIZE_BYTES + int.from_bytes(new[:_SIZE_BYTES], "little")) <= len(new):
            entry, new = new[_SIZE_BYTES:end], new[end:]
            self._read += end
            yield pickle.loads(entry)
