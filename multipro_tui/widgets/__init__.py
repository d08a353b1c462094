"""The parts that screens are made of. Each draws only the lines that are in view."""
