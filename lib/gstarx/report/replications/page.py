"""The page of a replication, which keeps the thesis's scorecard."""

import pandas as pd

from gstarx.report.page.chapter import Page
from gstarx.report.page.words import counted
from gstarx.report.replications.scorecard import STATUSES, Scorecard, tally


class Replication(Page):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.card = Scorecard(name)

    def save(self, **named_tables: pd.DataFrame) -> None:
        """Write each table to tables/<thesis>_<name>.csv: the theses share that folder."""
        super().save(**{f"{self.name}_{name}": table for name, table in named_tables.items()})

    def close(self) -> None:
        """Show the counts of the scorecard, and store its rows."""
        rows = self.card.rows
        counts = tally(rows, "table").rename(columns=lambda status: status.replace("_", " "))
        self.table(counts, "The scorecard, by table of the thesis")
        match, differ, apart = ((rows["status"] == status).sum() for status in STATUSES)
        self.say(
            f"Of {counted(len(rows), 'printed value')}, {match:,} match, {differ:,} differ and "
            f"{apart:,} cannot be compared. scorecard.csv lists each with its note, and the "
            "README beside it states the tolerances."
        )
        self.save(scorecard=rows)
