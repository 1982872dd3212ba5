"""Do a table's columns of times agree?"""

from bmsy.errors import InputError
from bmsy.formats import listed
from bmsy.reading import names
from bmsy.reading.plan.clocks import VALUES, clock_role, disagree, main_year
from bmsy.reading.questions import Question
from bmsy.reading.settings import ERROR_ROLES
from bmsy.reading.table import Table, as_role


def check_times(table: Table) -> None:
    """A column of times that nothing goes by is a rival to one that was taken by its place."""
    measured = [column for column in table.having(*VALUES) if column.role not in ERROR_ROLES]
    clocks = [column.clock for column in measured or table.having(*VALUES) if column.clock]
    unused = [year for year in table.having("year") if year not in clocks]
    for year in unused if clocks else ():
        if year.chosen:
            raise InputError(
                f"{table.place(year)} is set as the year, but no column uses it. Name one "
                "column of years, or say whose each is, as in 'year of NAME'."
            )
    for column in measured:
        clock = column.clock
        assert clock is not None
        own = names.match(clock.name, [other.name for other in measured]) is not None
        plain = names.is_year_name(clock.name) and not any(
            names.is_year_name(y.name) for y in unused
        )
        main = main_year(table)
        if column.timed_by_position and clock.evidence == "guess" and disagree(main, clock):
            raise Question(
                f"{table.place(clock)} holds numbers like years, which differ from those of "
                f"'{main.key}'. Which should '{column.key}' use?",
                as_role(f"It goes by '{main.key}'", "ignore", clock),
                as_role(f"It goes by '{clock.key}'", clock_role(table, clock), clock),
            )
        if clock.chosen or own or plain:
            continue
        if rivals := [year for year in unused if disagree(year, clock)]:
            raise Question(
                f"{table.name}: {listed(c.key for c in [*rivals, clock])} all hold times, and put "
                f"'{column.key}' in different years. Which should it use?",
                *(
                    as_role(f"It goes by '{year.key}'", "year", year)
                    for year in sorted([*rivals, clock], key=lambda year: year.position)
                ),
            )
