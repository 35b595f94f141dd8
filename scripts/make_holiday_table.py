"""Regenerate the committed tables of holiday dates from the `holidays` package.

The tables are committed because that package revises its estimates between releases, and results
must not move with it.
"""

import datetime as dt
from pathlib import Path

import holidays
from dateutil.easter import easter

YEARS = range(1970, 2061)
# The package lists Nyepi from 1983, when it became a national holiday, and cites sources up to
# 2050. It marks none as an estimate, so those after its confirmed years count as such.
NYEPI_YEARS, LAST_CONFIRMED = range(1983, 2051), 2027
# The package has the printed calendar's day. These are the days that the Minister of Religious
# Affairs set instead. data/raw/README.md lists the years that were checked.
EID_AL_FITR_AS_SET = {dt.date(2011, 8, 30): dt.date(2011, 8, 31)}  # Decree 148 of 2011.
FOLDER = Path(__file__).parents[1] / "lib/gstarx/data"
SOURCE = f"from holidays {holidays.__version__}"


def dates(country: str, name: str, years: range = YEARS) -> dict[dt.date, bool]:
    """Whether each date is an estimate. Exact names leave out the days observed in lieu."""
    calendar = holidays.country_holidays(country, years=years, language="en_US")
    return {
        day: listed != name
        for day in calendar
        for listed in calendar.get_list(day)
        if listed in (name, f"{name} (estimated)")
    }


def write(name: str, about: str, estimated: dict[dt.date, bool]) -> None:
    rows = [f"{day},{estimated[day]}" for day in sorted(estimated)]
    text = "\n".join([f"# {about}", "date,estimated", *rows, ""])
    (FOLDER / f"{name}.csv").write_text(text, encoding="utf-8", newline="\n")


def main() -> None:
    printed = dates("ID", "Eid al-Fitr")
    eid = {EID_AL_FITR_AS_SET.get(day, day): estimated for day, estimated in printed.items()}
    years = ", ".join(str(day.year) for day in EID_AL_FITR_AS_SET)
    about = f"First day of Eid al-Fitr in Indonesia, {SOURCE}; {years} as the government set it"
    write("eid_al_fitr", about, eid)
    write("eid_al_adha", f"Eid al-Adha in Indonesia, {SOURCE}", dates("ID", "Eid al-Adha"))
    nyepi = {day: day.year > LAST_CONFIRMED for day in dates("ID", "Day of Silence", NYEPI_YEARS)}
    write("nyepi", f"Nyepi in Indonesia, {SOURCE}", nyepi)
    # Indonesia's list begins only in 2003. China's holiday lasts several days.
    chinese = sorted(dates("CN", "Chinese New Year (Spring Festival)"), reverse=True)
    first_days = dict.fromkeys({day.year: day for day in chinese}.values(), False)
    about = f"First day of the Chinese New Year, {SOURCE}"
    write("chinese_new_year", about, first_days | dates("ID", "Lunar New Year"))
    about = "Western Easter Sunday, from the Gregorian rule in dateutil"
    write("easter", about, dict.fromkeys(map(easter, YEARS), False))


if __name__ == "__main__":
    main()
