"""A joint controller for a Franka Research 3. See docs/reference/franka.md."""
