"""The best dated plan, and the best one that waits to see how prices and load turn out."""
