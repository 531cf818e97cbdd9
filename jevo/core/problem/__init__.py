"""What is optimised: problems, static and dynamic, and how their functions are called."""
