"""The Hermite functions, the smoothness class that they define, and its bounds."""
