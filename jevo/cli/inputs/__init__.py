"""Reading what a command is given: settings, names, study files and the user's code."""
