"""The values that the steps of a run hand on, and the records of an analysis. No driver, no Cypher."""
