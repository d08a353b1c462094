"""What each pane shows at one moment of a run, as plain data."""
