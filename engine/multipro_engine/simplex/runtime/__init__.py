"""What surrounds the method: batches, memory, partial trees, rebuilds and the final proof."""
