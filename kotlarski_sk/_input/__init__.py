"""Checking and converting what a user gives: tables, weights, labels and designs."""
