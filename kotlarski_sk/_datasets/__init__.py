"""The data that come with the package, and simulated data."""
