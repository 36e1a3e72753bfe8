"""Runs the notebooks, assembles the documents and writes the folder of a run."""
