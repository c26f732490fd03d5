"""What happens inside and on a piece of product."""
