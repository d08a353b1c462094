"""The start `tolls` on a large problem, where freight splits among routes. See `rounds.py`."""
