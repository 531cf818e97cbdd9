"""Running a study: `compare`, `sweep`, their cells, and the store of finished cells."""
