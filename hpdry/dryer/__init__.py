"""A load joined to its source of air: the right-hand side, its solution and the balances."""
