"""Monte Carlo: many independent walkers, counted at the times asked for."""
