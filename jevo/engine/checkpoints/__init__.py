"""Saving a job as it goes: its identity, its ledger, and the folder that holds them."""
