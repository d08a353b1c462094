"""What surrounds the method: batches, memory, rebuilds and the guard against cycling."""
