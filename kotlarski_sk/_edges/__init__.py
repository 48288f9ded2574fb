"""Plots, summaries, files and the command. Optional packages are imported late."""
