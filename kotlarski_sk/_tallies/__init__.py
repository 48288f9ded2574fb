"""What is kept of the rows: sums of bounded size, which can be merged."""
