"""Tools that every stage uses. They know nothing of papers, graphs or topics."""
