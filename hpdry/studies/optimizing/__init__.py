"""The best design, by exact gradients."""
