"""What a user may tell the reader. `read_panel` documents each option."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gstarx.data.aggregation import Aggregate
from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading.cells import folded


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """All are optional: what is not given is worked out from the files, or else is an error."""

    sheet: str | None = None
    month_column: str | None = None
    year_column: str | None = None
    variable_column: str | None = None
    location_column: str | None = None
    value_columns: Sequence[str] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    variable: str = DEFAULT_VARIABLE
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()
    keep_totals: bool = False
    frequency: str | None = None
    aggregate: Aggregate | None = None
    regressors: Sequence[str] = ()
    # The reader's own: in a file of regressors, dummies are wanted.
    _of_regressors: bool = False

    @property
    def explaining(self) -> frozenset[str]:
        """The folded names of the regressors."""
        return frozenset(map(folded, self.regressors))
