"""Checking and timing every algorithm on the device that is there."""
