"""The map of a graph: where its nodes lie, and how its topics are coloured and labelled."""
