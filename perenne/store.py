"""The stored data that a request may refer to. The service supplies it; the plain library has none."""

from typing import Protocol


class Store(Protocol):
    pass


class NoStore:
    pass
