"""Finding the columns that the user named."""

import difflib
import unicodedata
from collections.abc import Sequence

from kotlarski_sk._files.records import Request
from kotlarski_sk._messages import listed, quoted

# Titles and notes may fill this many rows above the header.
HEADER_SEARCH_ROWS = 200

HEADER_ROW_HINT = " If the column names are in another row, give its number with --header-row."


def name_key(name: str) -> str:
    """Reduce a name to what a reader sees, without case, spacing or invisible marks."""
    if not name.isascii():
        normal = unicodedata.normalize("NFKC", name)
        name = "".join(c for c in normal if unicodedata.category(c) != "Cf")
    return " ".join(name.casefold().split())


def count_found(header: Sequence[str], request: Request) -> int:
    """Count the wanted columns that `header` has."""
    keys = {name_key(name) for name in header}
    return sum(name_key(name) in keys for name in request.wanted)


def has_all(header: Sequence[str], request: Request) -> bool:
    return count_found(header, request) == len(request.wanted)


def likeness_to_header(row: Sequence[str], request: Request) -> tuple[int, int]:
    """Rank rows, none of which has every wanted column, to list the likeliest one's names."""
    return count_found(row, request), sum(any(map(str.isalpha, cell)) for cell in row)


def find_columns(header: Sequence[str], request: Request, hint: str = "") -> list[int]:
    """Give the position of each wanted column. `hint` ends the message about an unknown one."""
    positions = [_find_column(header, name, request, hint) for name in request.wanted]
    for position in positions:
        if positions.count(position) > 1:
            raise request.error(
                f"the column {quoted(header[position])} is asked for twice. Name each one once."
            )
    return positions


def numeric_names(
    header: Sequence[str], positions: Sequence[int], request: Request
) -> tuple[str, ...]:
    """Give the numeric columns as the file spells them."""
    return tuple(header[position].strip() for position in positions[: len(request.numeric)])


def _find_column(header: Sequence[str], name: str, request: Request, hint: str) -> int:
    keys = [name_key(column) for column in header]
    alike = [position for position, key in enumerate(keys) if key == name_key(name)]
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
    close = difflib.get_close_matches(name_key(name), keys, n=1, cutoff=0.75)
    guess = f" Did you mean {quoted(header[keys.index(close[0])].strip())}?" if close else ""
    present = f"The columns are {listed(names)}." if names else "The header is empty."
    raise request.error(f"there is no column {quoted(name)}.{guess} {present}{hint}")
