"""What a job found: `Result`, `History`, and their text."""
