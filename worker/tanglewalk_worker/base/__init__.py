"""Settings, typed values and wording. None of it imports NumPy, whose threads are set first."""
