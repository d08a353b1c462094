"""Homework on dealt problems: sheets to print, the file that a student hands in, and its marks."""
