"""Questions about a plan: what stays behind, what to enlarge, what if, and by which method."""
