"""Tools that know nothing of railways: arrays, errors, safe writing and text."""
