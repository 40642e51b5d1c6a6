"""Private. Targets, pairs, cross-sections along tracks, verdicts, suggestions. No I/O."""
