"""The third stage: from plain tables to a problem."""
