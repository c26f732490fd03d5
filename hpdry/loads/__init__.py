"""Ways to arrange product in an air stream."""
