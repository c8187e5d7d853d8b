"""The comparison of action modes on table tennis. See docs/reference/table-tennis.md."""
