"""Early exercise: fit a rule on pilot paths, and bound what it loses."""
