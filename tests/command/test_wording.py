import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from kotlarski_sk._command.wording import FileRows, in_flags
from kotlarski_sk._messages import Advice, Message, Row, Setting
from kotlarski_sk.exceptions import DataError


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.lists(st.integers(1, 6), max_size=8), max_size=4))
def test_every_position_gets_the_number_of_its_row(batches):
    rows = FileRows()
    for numbers in batches:
        rows.extend(np.array(numbers, np.int64))
    expected = [number for numbers in batches for number in numbers]
    assert [rows.number(position) for position in range(len(expected))] == expected


def test_a_remedy_is_worded_for_python_and_for_the_command():
    rows = FileRows()
    rows.extend(np.array([2, 3, 7]))
    remedy = Message(Setting("weight_type", "survey"), " or ", Setting("alpha", 0.1))
    message = Message(Row(2), Advice(" from 0"), ": ", remedy, ", ", Setting("M", "auto"))
    assert message == "row 2 from 0: weight_type='survey' or alpha=0.1, M='auto'"
    assert (
        in_flags(DataError(message), rows) == "row 7: --weight-type survey or --level 0.9, -M auto"
    )


def test_a_column_named_like_a_parameter_is_left_as_it_is():
    assert in_flags(DataError("No column 'alpha=0.05'."), FileRows()) == "No column 'alpha=0.05'."
