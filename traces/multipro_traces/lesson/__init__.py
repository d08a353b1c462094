"""A first lesson, on a railway so small that its whole basis fits on the screen."""

from multipro_traces.lesson.session import Lesson

__all__ = ["Lesson"]
