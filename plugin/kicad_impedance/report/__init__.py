"""Private. One result, many renderings."""
