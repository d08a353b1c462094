"""A basis worked out from its statuses alone, for replay and for drawing."""
