"""The page of a replication, which keeps the thesis's scorecard."""

from gstarx_tools.page.chapter import Page
from gstarx_tools.page.words import counted
from scorecard import STATUSES, Scorecard, tally


class Replication(Page):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.card = Scorecard(name)

    def _table_file(self, name: str) -> str:
        """The theses share one folder."""
        return super()._table_file(f"{self.name}_{name}")

    def close(self) -> None:
        """Show the counts of the scorecard, and store its rows."""
        rows = self.card.rows
        counts = tally(rows, "table").rename(columns=lambda status: status.replace("_", " "))
        self.table("tally", counts, "The scorecard, by table of the thesis", source="scorecard")
        match, differ, apart = ((rows["status"] == status).sum() for status in STATUSES)
        self.say(
            f"Of {counted(len(rows), 'printed value')}, {match:,} match, {differ:,} differ and "
            f"{apart:,} cannot be compared. scorecard.csv lists each with its note, and the "
            "README beside it states the tolerances."
        )
        self.save("scorecard", rows, "The scorecard: each printed value beside the recomputed one")
