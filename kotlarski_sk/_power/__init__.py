"""The Box–Cox power, and the way back from it to a unit's long-run mean."""
