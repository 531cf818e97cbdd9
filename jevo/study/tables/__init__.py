"""`Table`, and the tables of a study."""
