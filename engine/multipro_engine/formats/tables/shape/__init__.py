"""The second stage: from what people keep to plain tables, with one heading to a column."""
