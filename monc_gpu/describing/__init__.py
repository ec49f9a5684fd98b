"""What a reader needs in order to understand topics: labels, statistics, lineage and the map."""
