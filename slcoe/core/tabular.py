"""The one way into every result."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd


class Tabular(ABC):
    """A result that gives itself as tables, and as plain data."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name; the main one comes first."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain dictionaries, lists and numbers, which JSON can hold."""

    def to_frame(self) -> pd.DataFrame:
        """The main table: the first of `tables()`."""
        return next(iter(self.tables().values()))
