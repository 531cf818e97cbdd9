"""What a study writes: the HTML page, the output folder and the IOHprofiler export."""
