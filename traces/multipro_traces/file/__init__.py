"""The trace file. See docs/traces.md for its format."""
