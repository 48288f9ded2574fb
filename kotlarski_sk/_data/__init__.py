"""From the rows that a user gives to the weighted sample that every method starts from."""
