"""The formats of the published multicommodity and minimum-cost flow instances."""
