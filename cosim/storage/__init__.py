"""Run folders: one SQLite journal that is the truth, and the tables that are made from it."""
