"""The one-minute example of docs/guide/training.md: a paddle learns to meet a thrown ball."""
