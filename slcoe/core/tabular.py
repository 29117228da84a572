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

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(float_format=_plain))


def _plain(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"
