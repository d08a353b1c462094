"""Practice: a student makes the pivots, and is asked for each step in turn."""

from multipro_traces.practice.score import Score
from multipro_traces.practice.session import MakePractice, Practice

__all__ = ["MakePractice", "Practice", "Score"]
