"""Opening, running and saving a solve. Nothing here needs a terminal."""
