"""Finding the columns that the user named."""

import difflib
import itertools
from collections.abc import Sequence

from kotlarski_sk._files.records import Request
from kotlarski_sk._messages import listed, quoted
from kotlarski_sk._spelling import as_seen, code_value

# Titles and notes may fill this many rows above the header.
HEADER_SEARCH_ROWS = 200

HEADER_ROW_HINT = " If the column names are in another row, give its number with --header-row."


def has_all(header: Sequence[str], request: Request) -> bool:
    return set(map(as_seen, request.wanted)) <= set(map(as_seen, header))


def likeness_to_header(row: Sequence[str], request: Request) -> tuple[int, ...]:
    """Rank rows. A wanted name that is a number says little, since data may hold it too."""
    wanted = set(map(as_seen, request.wanted))
    found = wanted.intersection(map(as_seen, row))
    n_words = sum(any(map(str.isalpha, cell)) for cell in row)
    return found == wanted, sum(code_value(key, ".") is None for key in found), n_words, len(found)


def find_columns(header: Sequence[str], request: Request, hint: str = "") -> list[int]:
    """Give the position of each wanted column. `hint` ends the message about an unknown one."""
    keys = [as_seen(column) for column in header]
    positions = [_find_column(header, keys, name, request, hint) for name in request.wanted]
    numeric = positions[: len(request.numeric)]
    for position in numeric:
        if numeric.count(position) > 1:
            raise request.error(
                f"the column {quoted(header[position])} is asked for twice. Name each one once."
            )
    return positions


def refuse_data_row(top: Sequence[Sequence[str]], number: int, request: Request) -> None:
    """Refuse the last of the `top` rows as a header if data happen to match names such as 2."""
    *above, header = top
    values = [value for name in request.wanted if (value := code_value(name, ".")) is not None]
    if not values or request.options.header_row or not has_all(header, request):
        return
    keys = set(map(as_seen, request.wanted))
    places = [at for at, name in enumerate(header) if as_seen(name) in keys]
    # A title, or a caption over several columns, does not give each a name of its own.
    names = ({row[at].strip() for at in places if at < len(row)} - {""} for row in above)
    earlier = next((row for row, own in zip(above, names, strict=True) if len(own) > 1), None)
    # Years, visits and doses that name columns rise from left to right.
    numbers = [value for name in header if (value := code_value(name, ".")) is not None]
    unordered = any(left >= right for left, right in itertools.pairwise(numbers))
    if earlier or (unordered and max(values) <= len(header)):
        remedy = f"An earlier row has {listed(earlier)}" if earlier else "Add a row of names"
        raise request.error(
            f"{listed(request.wanted)} are in row {number}, which seems to hold data. Columns are "
            f"chosen by name, not by position. {remedy}. If row {number} does name the columns, "
            f"pass --header-row {number}."
        )


def numeric_names(
    header: Sequence[str], positions: Sequence[int], request: Request
) -> tuple[str, ...]:
    """Give the numeric columns as the file spells them."""
    return tuple(header[position].strip() for position in positions[: len(request.numeric)])


def _find_column(
    header: Sequence[str], keys: list[str], name: str, request: Request, hint: str
) -> int:
    wanted = as_seen(name)
    alike = [position for position, key in enumerate(keys) if key == wanted]
    # Stata, among others, allows both x and X, and then the exact spelling chooses.
    matches = [position for position in alike if header[position].strip() == name.strip()] or alike
    if len(matches) == 1:
        return matches[0]
    if matches:
        numbers = " and ".join(str(position + 1) for position in matches[:5])
        raise request.error(
            f"more than one column is named {quoted(name)} (columns {numbers}). "
            "Give them different names in the file."
        )
    names = [column.strip() for column in header if column.strip()]
    close = difflib.get_close_matches(wanted, keys, n=1, cutoff=0.75)
    guess = f" Did you mean {quoted(header[keys.index(close[0])].strip())}?" if close else ""
    guess = " Columns are chosen by name, not by position." if name.isdigit() else guess
    present = f"The columns are {listed(names)}." if names else "The header is empty."
    raise request.error(f"there is no column {quoted(name)}.{guess} {present}{hint}")
