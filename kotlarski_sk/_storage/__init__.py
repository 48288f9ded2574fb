"""The forms in which fits are pickled."""
