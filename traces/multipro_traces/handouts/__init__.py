"""Pages for a browser and for paper, made from the same pages as the app's panes."""
