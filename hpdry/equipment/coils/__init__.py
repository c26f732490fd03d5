"""Coils, in which air meets a refrigerant: one given by its rating, and one by its sizes."""
