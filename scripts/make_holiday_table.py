"""Regenerate the committed table of Eid al-Fitr dates from the `holidays` package.

The table is committed because that package revises its estimates between releases, and results
must not move with it.
"""

from pathlib import Path

import holidays

FIRST_YEAR, LAST_YEAR = 1970, 2060
TABLE = Path(__file__).parents[1] / "lib/gstarx/data/eid_al_fitr.csv"
# Exact names leave out the second day and the days observed in lieu.
ESTIMATED_BY_NAME = {"Eid al-Fitr": False, "Eid al-Fitr (estimated)": True}


def main() -> None:
    calendar = holidays.country_holidays(
        "ID", years=range(FIRST_YEAR, LAST_YEAR + 1), language="en_US"
    )
    rows = [
        f"{day},{ESTIMATED_BY_NAME[name]}"
        for day in sorted(calendar)
        for name in calendar.get_list(day)
        if name in ESTIMATED_BY_NAME
    ]
    header = [
        f"# First day of Eid al-Fitr in Indonesia, from holidays {holidays.__version__}",
        "date,estimated",
    ]
    TABLE.write_text("\n".join([*header, *rows, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
