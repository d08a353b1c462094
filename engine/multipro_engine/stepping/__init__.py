"""The simplex by names: a rule of the user's own, and a solve that is stepped from Python."""
