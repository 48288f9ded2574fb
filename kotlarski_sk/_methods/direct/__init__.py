"""The band around a linear estimate."""
