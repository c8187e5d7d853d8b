"""A ball-interception task on which controllers are compared. See docs/learning.md."""
